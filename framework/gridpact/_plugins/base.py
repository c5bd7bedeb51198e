"""What every kind of plugin has in common."""

from typing import ClassVar

from gridpact._spec import Spec


class Plugin(Spec):
    """A named, frozen group of settings with behaviour beside them."""

    type_name: ClassVar[str]
    """The name by which case files and commands refer to the plugin."""

    _kind: ClassVar[str]


def kind_of(plugin: type[Plugin]) -> str:
    """The family within which a plugin's name must be unique."""
    return plugin._kind


def name_of(plugin: Plugin) -> str:
    """The plugin's name, or its class's name if it is only ever used from code."""
    return getattr(plugin, "type_name", type(plugin).__name__)
