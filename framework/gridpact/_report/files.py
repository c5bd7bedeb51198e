"""Writes a set of output files, without harming any that gridpact did not write."""

from __future__ import annotations

import hashlib
import io
import json
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gridpact._errors import InputError
from gridpact._wording import listed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MANIFEST = ".gridpact-files.json"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as CSV that Excel reads as UTF-8, and in which no name is taken for a formula."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    safe = table.apply(
        lambda column: column if column.dtype.kind in "fiub" else column.map(as_text)
    )
    header = [str(as_text(name)) for name in table.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\n").encode("utf-8-sig")


def figure_files(figures: Mapping[str, Figure]) -> dict[str, bytes]:
    """Each figure as PNG and as SVG."""
    from gridpact._report.style import house_style

    files = {}
    for name, figure in figures.items():
        for kind, metadata in (
            ("png", {"Software": None}),
            ("svg", {"Date": None, "Creator": None}),
        ):
            buffer = io.BytesIO()
            with house_style(), warnings.catch_warnings(action="ignore"):  # of missing glyphs
                figure.savefig(buffer, format=kind, dpi=150, metadata=metadata)
            files[f"{name}.{kind}"] = buffer.getvalue()
    return files


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".gridpact-", dir=folder) as staging:
            yield Path(staging)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror}); choose another folder"
        ) from None


def require_writable(folder: Path) -> None:
    """Raise InputError now, before long work, if the folder cannot take files."""
    with _staging(folder):
        pass


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all files aside, then move them in. A file is only replaced if it is ours, unedited."""
    with _staging(folder) as staging:
        ours = _written_earlier(folder)
        foreign = [
            name
            for name, content in files.items()
            if (folder / name).exists()
            and _digest((folder / name).read_bytes()) not in (ours.get(name), _digest(content))
        ]
        if foreign:
            raise InputError(
                f"{folder} has its own or an edited {listed(foreign)}; move that, or choose another folder"
            )
        manifest = ours | {name: _digest(content) for name, content in files.items()}
        staged = {**files, _MANIFEST: json.dumps(manifest, indent=1).encode()}
        for name, content in staged.items():
            (staging / name).write_bytes(content)
        for name in staged:
            (staging / name).replace(folder / name)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _written_earlier(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
