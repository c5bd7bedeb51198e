"""Finds the column that tells several series in one table apart, and what `where` should say."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.notation.flow_direction import is_export
from gridpact._files.raw.cells import as_text, folded, is_prose
from gridpact._files.tables.table import BLOCK, Table
from gridpact._files.times.time_columns import (
    TimeColumns,
    role_of,
    time_columns,
    time_of_day_beside,
)
from gridpact._ground.arrays import Ints
from gridpact._ground.errors import InputError, Mistake
from gridpact._ground.wording import as_yaml, listed


@dataclass(frozen=True)
class Choice:
    """Keys that pick one series of a file, and the words that advise them."""

    keys: dict[str, Any]
    advice: str


class ChoiceError(InputError):
    """A file holds several series. With `keys`, the first of them can be read."""

    def __init__(self, mistakes: Iterable[Mistake], keys: Mapping[str, Any] | None = None) -> None:
        super().__init__(mistakes)
        self.keys = dict(keys or {})


def choice_of(source: FileColumn, name: str, chosen: Sequence[str], among: Iterable[str]) -> Choice:
    """Adds to the `where` that the case has."""
    where = {**source.where, name: chosen[0] if len(chosen) == 1 else list(chosen)}
    advice = (
        f"the file holds several series ({listed(among, 6)}), so add `where: "
        f"{as_yaml(where)}` with what you want; a list is summed"
    )
    return Choice({"where": where}, advice)


def choice_for(
    table: Table, columns: TimeColumns, values: int, source: FileColumn, lines: Ints
) -> Choice | None:
    """From the lines of rows that have one time."""
    if (clock := time_of_day_beside(table, columns)) is not None:
        names = [table.header[at] for at in (*columns.positions, clock)]
        advice = f"each date has several rows, so write `time: {as_yaml(names)}`"
        return Choice({"time": names}, advice)
    table = table.with_blocks()
    by_line = dict(table.rows)
    one, other = by_line[int(lines[0])], by_line[int(lines[-1])]
    differing = [
        at
        for at in range(len(table.header))
        if one[at] != other[at] and at != values and at not in columns.positions
        if role_of(table, at) not in ("clock", "hour", "minute")
    ]
    for at in sorted(differing, key=lambda at: not is_prose(one[at])):
        times = _times_by_label(table, columns, at)
        is_label = (
            len(times) <= len(table.rows) / 4
            and len(times[as_text(other[at])]) > len(table.rows) / len(times) / 4
        )
        if table.header[at] == BLOCK and table.header_repeats:
            firsts = (table.header_line, *table.header_repeats)
            among = (f"block {n} from line {line}" for n, line in enumerate(firsts, 1))
            return choice_of(source, BLOCK, _taking_turns([as_text(one[at])], times), among)
        if is_label and table.header[at]:
            first = min([as_text(one[at]), *times], key=lambda label: is_export([label]))
            return choice_of(source, table.header[at], _taking_turns([first], times), times)
    return None


def one_time_of_day(whole: Table, source: FileColumn) -> Iterator[str]:
    """A warning for each time of day that `where` singles out."""
    for name in source.where:
        at = whole.position(name)
        is_time = role_of(whole, at) in ("clock", "hour", "minute")
        if is_time and len(set(whole.cells(at))) > len(source.wanted[name]):
            names = as_yaml([*source.time, name]) if source.time else ""
            yield (
                f"`where` keeps only one time of day in '{name}', which then stands for all; remove "
                f"it{f', and write `time: {names}`' if names else ''}"
            )


def missing_registers(whole: Table, source: FileColumn) -> str:
    """Advice, if `where` leaves out rows of the same kind that would close its holes."""
    columns = time_columns(whole, source.time or None, None) if len(source.where) == 1 else None
    for name, wanted in source.wanted.items() if columns else ():
        assert columns is not None
        times = _times_by_label(whole, columns, whole.position(name))
        chosen = [label for label in times if folded(label) in map(folded, wanted)]
        if len(more := _taking_turns(chosen, times)) > len(chosen):
            where = as_yaml({name: more})
            return (
                f"those times are under {listed(more[len(chosen) :])}, so write "
                f"`where: {where}` to sum the registers"
            )
    return ""


def _times_by_label(table: Table, columns: TimeColumns, at: int) -> dict[str, set[object]]:
    seconds = columns.numbering.seconds.tolist() if columns.numbering else columns.texts
    times: dict[str, set[object]] = {}
    for cell, text, second in zip(table.cells(at), columns.texts, seconds, strict=True):
        times.setdefault(as_text(cell), set()).add((text, second))
    return times


def _taking_turns(chosen: list[str], times: Mapping[str, set[object]]) -> list[str]:
    """With the labels that are most alike and have other times: Offtake Night beside Offtake Day."""
    chosen, covered = list(chosen), set().union(*(times[label] for label in chosen))
    for label in sorted(times, key=lambda label: -SequenceMatcher(None, chosen[0], label).ratio()):
        is_alike = is_export([label]) == is_export(chosen[:1])
        if label not in chosen and is_alike and not times[label] & covered:
            chosen.append(label)
            covered |= times[label]
    return chosen
