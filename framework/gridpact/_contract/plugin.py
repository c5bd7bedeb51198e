"""What every kind of plugin has in common."""

from typing import Any, ClassVar

from gridpact._contract.spec import Spec


class Plugin(Spec):
    """A named, frozen group of settings with behaviour beside them."""

    type_name: ClassVar[str]
    """The name by which case files and commands refer to the plugin."""

    def __init_subclass__(cls, kind: str | None = None, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        if kind:
            _KINDS[cls] = kind


_KINDS: dict[type, str] = {}


def kind_of(plugin: type[Plugin]) -> str:
    """The family within which a plugin's name must be unique. It is empty for a mere base."""
    return next((_KINDS[base] for base in plugin.__mro__ if base in _KINDS), "")


def name_of(plugin: Plugin) -> str:
    """The plugin's name, or its class's name if it is only ever used from code."""
    return getattr(plugin, "type_name", type(plugin).__name__)
