"""Reads and writes a plugin as a mapping whose `type` key names its class."""

from typing import Any, TypeVar

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo

from gridpact._contract.internals.blame import blamed_on
from gridpact._contract.internals.registry import registry_in
from gridpact._contract.plugin import Plugin, kind_of, name_of
from gridpact._ground.plain_errors import validation_error
from gridpact._ground.wording import listed, quoted

P = TypeVar("P", bound=Plugin)
_IN_PYTHON = "gridpact_in_python"


def parse_typed(base: type[P], data: Any, context: Any) -> P:
    """The plugin of kind `base` that `data` describes."""
    if isinstance(data, base):
        return data
    if not isinstance(data, dict):
        raise ValueError(f"must be a {kind_of(base)}, such as {{type: ...}}, not {quoted(data)}")
    registry = registry_in(context)
    if data.get("type") is None:
        advice = f"is missing; add one of {listed(registry.of_kind(base))}"
        raise validation_error(base.__name__, [(("type",), advice)])
    try:
        plugin = registry.lookup(base, str(data["type"]))
    except ValueError as error:
        raise validation_error(base.__name__, [(("type",), str(error))]) from None
    return parse_settings(plugin, {key: data[key] for key in data if key != "type"}, context)


def parse_settings(plugin: type[P], settings: Any, context: Any) -> P:
    """An instance of `plugin`. A crash in its validators is the plugin's fault."""
    try:
        return plugin.model_validate(settings, context=context)
    except ValueError:
        raise
    except Exception:
        with blamed_on(plugin.model_construct()):
            raise


def dump_typed(plugin: Plugin, info: SerializationInfo | None = None) -> dict[str, Any]:
    """The mapping that `parse_typed` reads back."""
    context = {_IN_PYTHON: is_for_python(info)}
    return {"type": name_of(plugin), **plugin.model_dump(mode="json", context=context)}


def is_for_python(info: SerializationInfo | None) -> bool:
    """Whether the outermost dump stays in the program, where it lies in no case's folder."""
    return info is not None and (info.mode == "python" or info.context == {_IN_PYTHON: True})


def typed_validator(base: type[Plugin]) -> PlainValidator:
    """The annotation that makes a field hold any plugin of kind `base`."""

    def validate(data: Any, info: ValidationInfo) -> Plugin:
        return parse_typed(base, data, info.context)

    return PlainValidator(validate)


TYPED_SERIALIZER = PlainSerializer(lambda plugin, info: dump_typed(plugin, info))
