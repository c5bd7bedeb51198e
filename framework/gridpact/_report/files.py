"""Writes a set of output files, without harming any that gridpact did not write."""

from __future__ import annotations

import hashlib
import io
import json
import signal
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gridpact._ground.errors import InputError
from gridpact._ground.wording import listed
from gridpact._report.atomic_swap import staging_in, swap_in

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
    from gridpact._report.figures.style import house_style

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
def _writing_to(folder: Path) -> Iterator[None]:
    """Reports a full disk or a missing right in the body as InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror}); choose another folder"
        ) from None


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    with _writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _signals_held(), staging_in(folder) as staging:
            yield staging


@contextmanager
def _signals_held() -> Iterator[None]:
    """Ctrl-C takes effect after the body, so that a set of files is never half replaced."""
    caught: list[int] = []
    wanted = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    before = {number: signal.signal(number, lambda got, _: caught.append(got)) for number in wanted}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for got in caught[:1]:
            signal.raise_signal(got)


def require_writable(folder: Path, names: Iterable[str]) -> None:
    """Raise InputError now, before long work, if these files could not be written."""
    with _staging(folder):
        _refuse_foreign(folder, dict.fromkeys(names), _written_earlier(folder))


def create_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files that are then the user's. One that exists and differs stops them all."""
    with _staging(folder) as staging:
        _refuse_foreign(folder, files, {})
        swap_in(staging, files)


def write_files(
    folder: Path, files: Mapping[str, bytes], group: str, replaces_all: bool = False
) -> None:
    """Write a group's files. Only a file that gridpact wrote, and nobody edited, is replaced.

    With `replaces_all`, such files of the group that are not written again are removed.
    """
    with _staging(folder) as staging:
        ours = _written_earlier(folder)
        _refuse_foreign(folder, files, ours)
        stale = [
            name
            for name, (owner, _) in ours.items()
            if replaces_all and owner == group and name not in files
        ]
        manifest = {name: entry for name, entry in ours.items() if name not in stale}
        manifest |= {name: (group, _digest(content)) for name, content in files.items()}
        swap_in(
            staging,
            {**files, _MANIFEST: json.dumps(manifest, indent=1, sort_keys=True).encode()},
            stale,
        )


def _refuse_foreign(
    folder: Path, files: Mapping[str, bytes | None], ours: Mapping[str, object]
) -> None:
    foreign = [
        name
        for name, content in files.items()
        if name not in ours and (folder / name).exists() and (folder / name).read_bytes() != content
    ]
    if foreign:
        raise InputError(
            f"{folder} has its own or an edited {listed(foreign)}; move that, or choose another folder"
        )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _written_earlier(folder: Path) -> dict[str, tuple[str, str]]:
    """Group and digest of each file that is still as gridpact wrote it."""
    try:
        entries = json.loads((folder / _MANIFEST).read_bytes())
        present = {path.name for path in folder.iterdir() if path.is_file()}
        return {
            name: (group, digest)
            for name, (group, digest) in entries.items()
            if name in present and _digest((folder / name).read_bytes()) == digest
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
