"""What one cell of a table holds."""

import math
import unicodedata

Cell = str | float

_NO_VALUE = frozenset(
    [
        *("", "-", "--", "---", "***", "?", ".", "nan", "na", "n/a", "n.a.", "null", "none"),
        *("#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"),
    ]
)


def as_text(cell: Cell) -> str:
    """A cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def folded(cell: Cell) -> str:
    """A name without the differences that people do not see."""
    text = unicodedata.normalize("NFKC", as_text(cell)).replace("’", "'").replace("\u200b", "")
    return " ".join(text.casefold().split())


def means_no_value(cell: Cell) -> bool:
    """Whether the cell is empty, or holds a usual mark for a missing value."""
    return folded(cell) in _NO_VALUE if isinstance(cell, str) else math.isnan(cell)
