"""Tells from a series' labels whether it is energy that was fed in, and not taken."""

import re
from collections.abc import Iterable

from gridpact._files.raw.cells import folded, spaced

_FED_IN = re.compile(
    r"\b(export(s|ed|a\w+)?|feed[- ]?in|fed in|inje[ck]t\w*|terug\w*|immess\w|immissione|vertid\w+|"
    r"excedent\w*|surplus|generat(ion|ed)|produ[ck]tion|opwek\w*|oddan\w+)\b|einspeis|erzeugung|"
    r"überschuss|(?<![\d.])2\.(8|9|29)\.\d"
)
_TAKEN = re.compile(
    r"\b(import\w*|consum\w*|conso\w*|load|demand|use|usage|offtake|afname|prelev\w+|soutir\w+|net)\b"
    r"|verbr|forbrug|bezug"
)


def is_export(labels: Iterable[str]) -> bool:
    """Whether a label speaks of export or generation, and not also of use."""
    texts = (folded(spaced(label)) for label in labels)
    return any(_FED_IN.search(text) and not _TAKEN.search(text) for text in texts)
