"""JSON Schema of the case file, for editors."""

from typing import Any

from pydantic.json_schema import models_json_schema

from gridpact._case.schema import Case
from gridpact._files.reference import FileColumn
from gridpact._plugins.base import Plugin
from gridpact._plugins.concept import Concept
from gridpact._plugins.kinds import Component, Conversion, NetworkComponent
from gridpact._plugins.registry import Registry
from gridpact._spec import SCHEMA_MARK

Schema = dict[str, Any]


def case_schema(registry: Registry) -> Schema:
    """It cannot know what `defaults` supplies, so no key of a plugin is required in it."""
    bases: list[type[Plugin]] = [Component, NetworkComponent, Conversion, Concept]
    kinds = {base: registry.of_kind(base) for base in bases}
    plugins: list[Any] = [plugin for found in kinds.values() for plugin in found.values()]
    models: list[Any] = [Case, FileColumn, *plugins]
    keyed, whole = models_json_schema([(model, "validation") for model in models])
    definitions = whole["$defs"]

    def own(model: type) -> Schema:
        return definitions[keyed[model, "validation"]["$ref"].rpartition("/")[2]]

    def by_name(*chosen: type[Plugin]) -> Schema:
        found = {
            name: keyed[plugin, "validation"]
            for base in chosen
            for name, plugin in kinds[base].items()
        }
        return {"type": "object", "properties": found, "additionalProperties": False}

    for model in (FileColumn, *plugins):
        for key in own(model).pop("required", []):
            own(model)["properties"][key]["description"] = (
                f"Required. {own(model)['properties'][key].get('description', '')}"
            )
    for base in bases[:3]:
        for name, plugin in kinds[base].items():
            own(plugin).setdefault("properties", {})["type"] = {"const": name}
        definitions[base.__name__] = _chosen_by_type(by_name(base)["properties"])
    column = keyed[FileColumn, "validation"]
    own(FileColumn)["properties"]["time"] = {
        "type": ["string", "array", "boolean"],
        "description": FileColumn.model_fields["time"].description,
    }
    definitions["Series"] = {
        "type": ["number", "array", "object"],
        "items": {"type": "number"},
        "if": {"type": "object"},
        "then": {
            "if": {"required": ["type"]},
            "then": {"$ref": "#/$defs/Conversion"},
            "else": column,
        },
    }
    case = own(Case)
    case["required"] = ["format", *case["required"]]
    case["properties"] |= {
        "concepts": by_name(Concept),
        "defaults": by_name(*bases[:3]),
        "files": {"type": "object", "additionalProperties": column},
        "variants": {"type": "object", "additionalProperties": {"type": "object"}},
    }
    return _with_references(
        {"$schema": "https://json-schema.org/draft/2020-12/schema", **case, "$defs": definitions}
    )


def _chosen_by_type(references: Schema) -> Schema:
    return {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"enum": list(references)}},
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}}, "then": reference}
            for name, reference in references.items()
        ],
    }


def _with_references(schema: Any) -> Any:
    """pydantic refuses references to definitions that it did not make, so they come as marks."""
    if isinstance(schema, list):
        return [_with_references(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    linked = {key: _with_references(item) for key, item in schema.items() if key != SCHEMA_MARK}
    return linked | ({"$ref": f"#/$defs/{schema[SCHEMA_MARK]}"} if SCHEMA_MARK in schema else {})
