"""Describes the keys of a plugin or section, for the terminal and the docs."""

import operator
from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from gridpact._contract.reducer import Reducer
from gridpact._contract.series import Series
from gridpact._contract.spec import MicrogridName, Spec, bounds_of, keys_of, unit_of
from gridpact._contract.technologies.investment import Investment

_TYPE_WORDS = {
    float: "number",
    int: "whole number",
    bool: "true or false",
    str: "text",
    Series: "series",
    Investment: "investment",
    MicrogridName: "name",
    Reducer: "mapping",
    dict: "mapping",
    tuple: "list",
    list: "list",
}


def field_rows(spec: type[Spec]) -> list[list[str]]:
    """Key, type, unit, default and meaning of each field, the required ones first."""
    fields = sorted(keys_of(spec).items(), key=lambda item: not item[1].is_required())
    return [
        [
            key,
            _allowed(info),
            unit_of(info),
            _default(info),
            info.description or "",
        ]
        for key, info in fields
    ]


def nested_specs(spec: type[Spec]) -> Iterator[tuple[str, type[Spec]]]:
    """The keys that hold further keys."""
    for key, info in keys_of(spec).items():
        for part in (info.annotation, *get_args(info.annotation)):
            if isinstance(part, type) and issubclass(part, Spec) and part is not Investment:
                yield key, part


def _allowed(info: FieldInfo) -> str:
    """The type with its range, such as "number from 0 to 1"."""
    kind = _type_words(info.annotation)
    bounds = {test: _number(bound) for test, bound, _ in bounds_of(info)}
    least, above, most = (bounds.get(test) for test in (operator.ge, operator.gt, operator.le))
    if bounds:  # they hold for each item
        kind = {"list": "list of numbers", "mapping": "mapping to numbers"}.get(kind, kind)
    if least and most:
        return f"always {least}" if least == most else f"{kind} from {least} to {most}"
    if least:
        return f"{kind}, {least} or more"
    ends = [f"{words} {end}" for words, end in (("above", above), ("up to", most)) if end]
    return f"{kind} {' and '.join(ends)}".strip()


def _number(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1 else f"{value:,.12g}"


def _type_words(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type_words(parts[0])
    if origin is Literal:
        return " or ".join(str(choice).lower() for choice in parts)
    if (origin or annotation) in _TYPE_WORDS:
        return _TYPE_WORDS[origin or annotation]
    kinds = [part for part in parts if isinstance(part, type) or get_origin(part)]
    return " or ".join(_type_words(kind) for kind in kinds if kind is not type(None)) or "mapping"


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    value = info.default
    if isinstance(value, bool):
        return str(value).lower()
    return (
        f"{value:g}" if isinstance(value, int | float) else value if isinstance(value, str) else ""
    )
