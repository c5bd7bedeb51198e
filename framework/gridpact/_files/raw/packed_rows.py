"""Holds a wide file's rows and columns as one text each, where a list would take ten times the memory."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from gridpact._files.raw.cells import Cells

BETWEEN = "\0"  # no text file has one
_ROWS_AT_ONCE = 200


class Packed(Sequence[str]):
    """Cells of text, which are split again whenever they are asked for."""

    __slots__ = ("_length", "_text")

    def __init__(self, cells: Sequence[str]) -> None:
        self._text, self._length = BETWEEN.join(cells), len(cells)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return iter(self._text.split(BETWEEN))

    def __getitem__(self, at: Any) -> Any:
        needed = at + 1 if isinstance(at, int) and at >= 0 else -1
        return self._text.split(BETWEEN, needed)[at]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Packed) and self[0] == other[0] and [*self] == [*other]


class PackedColumns:
    """The columns of rows of text that are all at least `width` long."""

    def __init__(self, rows: Sequence[Cells], width: int) -> None:
        self._pieces: list[list[str]] = [[] for _ in range(width)]
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[first : first + _ROWS_AT_ONCE]
            cells: list[Any] = list(chain.from_iterable(islice(row, width) for row in some))
            for at, pieces in enumerate(self._pieces):
                pieces.append(BETWEEN.join(cells[at::width]))

    def joined(self, at: int) -> str:
        """One column, with BETWEEN between its cells."""
        return BETWEEN.join(self._pieces[at])
