"""The field type for anything that can change with time."""

import hashlib
import json
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from pydantic_core import core_schema

from gridpact._arrays import Floats
from gridpact._files.reference import FileColumn
from gridpact._files.stamped import Stamped
from gridpact._plain_errors import number_hint, validation_error
from gridpact._plugins.base import Plugin
from gridpact._plugins.kinds import Conversion
from gridpact._plugins.typed import dump_typed, parse_typed
from gridpact._spec import SCHEMA_MARK, find
from gridpact._wording import quoted

Source = float | tuple[float, ...] | Floats | Stamped | FileColumn | Conversion


class Series:
    """A field type: a number, a list for one period, a column of a file, or a conversion.

    In code it also takes a numpy array, which is cut into periods like a column without stamps,
    or a pandas Series, whose time stamps count like a file's. A plugin gets the values from
    `period.series(...)`.
    """

    def __init__(self, source: Source, spacing: float | None = None) -> None:
        self._source = source

    @cached_property
    def _key(self) -> str:
        """Equal for series that have the same values."""
        source = self._source
        if isinstance(source, np.ndarray):
            return hashlib.sha256(source.tobytes()).hexdigest()
        if isinstance(source, Stamped):
            return source.key
        if isinstance(source, FileColumn):
            return f"{source._folder}{source.model_dump_json()}"
        if isinstance(source, Conversion):
            inputs = [series._key for _, series, _ in find(source, Series)]
            return json.dumps([type(source).__qualname__, dump_typed(source), inputs])
        return repr(source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Series({self._source!r})"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda data, info: data if isinstance(data, cls) else cls(_parse(data, info.context)),
            serialization=core_schema.plain_serializer_function_ser_schema(_dump),
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, str]:
        return {SCHEMA_MARK: "Series"}


def _parse(data: Any, context: Any) -> Source:
    if isinstance(data, FileColumn | Conversion):
        return data
    if isinstance(data, dict):
        if "type" in data:
            return parse_typed(Conversion, data, context)
        return FileColumn.model_validate(data, context=context)
    if isinstance(data, list | tuple):
        return _listed_numbers(data)
    if np.ndim(data) > 0:
        return _array(data)
    if (number := _number(data)) is None:
        raise ValueError(
            f"must be a finite number, a list, or {{file: ..., column: ...}}, not {quoted(data)}"
            f"{number_hint(data)}"
        )
    return number


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) and not isinstance(value, bool) else None


def _listed_numbers(items: list[Any] | tuple[Any, ...]) -> tuple[float, ...]:
    numbers = [_number(item) for item in items]
    faults = [
        ((at,), f"must be a finite number, not {quoted(item)}{number_hint(item)}")
        for at, (item, number) in enumerate(zip(items, numbers, strict=True))
        if number is None
    ]
    if faults:
        raise validation_error("Series", faults)
    return tuple(number for number in numbers if number is not None)


def _array(data: Any) -> Floats | Stamped:
    if np.ndim(data) != 1:
        raise ValueError("must have one dimension; put the periods one after another with .ravel()")
    values: Floats = np.ma.array(data, dtype=float, copy=True).filled(np.nan)
    if not values.size or not np.isfinite(values).all():
        raise ValueError("must hold finite numbers only, and none masked; fill its gaps first")
    values.flags.writeable = False
    index = getattr(data, "index", None)
    if stamped := Stamped.of(index, values, getattr(data, "name", None)):
        return stamped
    if not getattr(index, "is_monotonic_increasing", True):
        raise ValueError("has an index that is out of order; sort it, or pass .to_numpy()")
    return values


def _dump(series: Series) -> Any:
    source = series._source
    if isinstance(source, FileColumn):
        return source.model_dump(mode="json", exclude_defaults=True)
    if isinstance(source, Conversion):
        return dump_typed(source)
    return np.asarray(source.values if isinstance(source, Stamped) else source).tolist()


def plugins_in(value: Any) -> Iterator[Plugin]:
    """Every plugin below `value`, with the conversions inside its series."""
    yield from (plugin for _, plugin, _ in find(value, Plugin))
    for _, series, _ in find(value, Series):
        if isinstance(series._source, Conversion):
            yield series._source
            yield from plugins_in(series._source)
