"""What one cell of a table holds."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

Cell = str | float
Cells = Sequence[Cell]

UNCALCULATED = "=uncalculated"  # stands for a workbook's formula that has no saved value

_STARTS_AS_DATA = re.compile(r"[-+−]?[.,]?\d|=uncalculated")

_NO_VALUE = frozenset(
    [
        *("", "-", "--", "---", "***", "?", ".", "nan", "na", "n/a", "n.a.", "null", "none"),
        *("#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"),
        *("unavailable", "unknown", "n/e"),
    ]
)


def as_text(cell: Cell) -> str:
    """A cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(maxsize=4096)
def folded(cell: Cell) -> str:
    """A name without the differences that people do not see."""
    text = unicodedata.normalize("NFKC", as_text(cell)).replace("’", "'").replace("\u200b", "")
    return " ".join(text.casefold().split())


def means_no_value(cell: Cell) -> bool:
    """Whether the cell is empty, or holds a usual mark for a missing value."""
    return folded(cell) in _NO_VALUE if isinstance(cell, str) else math.isnan(cell)


def is_data(cell: Cell) -> bool:
    """Whether the cell begins like a number or a date."""
    return not isinstance(cell, str) or cell[:1].isdecimal() or bool(_STARTS_AS_DATA.match(cell))


def has_data(cells: Cells) -> bool:
    """Whether any cell of a row does."""
    return any(map(is_data, cells))


def is_prose(cell: Cell) -> bool:
    """Whether the cell holds words."""
    return not is_data(cell) and not means_no_value(cell)


def filled(cells: Cells) -> list[str]:
    """The cells that are not empty."""
    return [as_text(cell) for cell in cells if cell != ""]


def spaced(header: str) -> str:
    """A header with the words of HourUTC or start_time set apart."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", header)
