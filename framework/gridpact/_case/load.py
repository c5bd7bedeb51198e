"""Loads a case file, and reports every mistake in it at once."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridpact._case import yaml_tree
from gridpact._case.checks import check_case
from gridpact._case.defaults import SECTIONS, apply_defaults
from gridpact._case.overrides import VARIANTS, changed, changes_for
from gridpact._case.salvage import sound_part
from gridpact._case.schema import Case
from gridpact._case.source import Source
from gridpact._errors import InputError, KeyPath, Mistake
from gridpact._files.text import MEGABYTE, Decoded, decode, read_bytes, sha256_of
from gridpact._formats import CASE_FORMAT
from gridpact._plugins.base import Plugin
from gridpact._plugins.registry import Registry, available
from gridpact._wording import closest, quoted

MAX_BYTES = 10 * MEGABYTE


def load_case(
    path: str | os.PathLike[str],
    *,
    plugins: Iterable[type[Plugin]] = (),
    variant: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Case:
    """Read and validate a case file and its data files.

    `plugins` are classes to use beside the installed ones. `variant` names one of the file's
    variants, and `overrides` then sets values by path: `{"microgrids.A.site_cost": 0}`.
    Raises InputError, which lists every mistake with its file, line and key.
    """
    file = _case_file(Path(path))
    registry = available().extended(plugins)
    data, source, mistakes = _read(file, registry, variant, overrides or {})
    context = {"registry": registry, "folder": file.parent}
    case: Case | None
    try:
        case = Case.model_validate(data, context=context)
    except ValidationError as error:
        faults = [Mistake(_with_section_hint(item), item["loc"]) for item in error.errors()]
        mistakes += faults
        case = sound_part(data, [fault.path for fault in faults], context)
    if case is not None:
        case._source, case._extended_registry = source, registry
        mistakes += check_case(case)
    if mistakes or case is None:
        raise InputError(source.locate(mistakes))
    return case


def _case_file(path: Path) -> Path:
    return path / "case.yaml" if os.path.isdir(path) else path  # noqa: PTH112 (never raises)


def _read(
    file: Path, registry: Registry, variant: str | None, overrides: Mapping[str, Any]
) -> tuple[dict[str, Any], Source, list[Mistake]]:
    decoded = decode(data := read_bytes(file, MAX_BYTES), file)
    # Text copied from a web page has no-break spaces, which YAML would take for letters.
    root, mistakes = yaml_tree.parse(decoded.text.replace("\xa0", " "), str(file))
    if not isinstance(root.value, dict):
        message = "is not a case; run `gridpact example` to get one to start from"
        raise InputError([Mistake(message, file=str(file))])
    lines: dict[KeyPath, int] = {}
    source = Source(
        str(file), lines, _doubtful_letters(decoded, file), {file.name: sha256_of(data)}
    )
    written = yaml_tree.plain(root, lines)
    with source.locating():
        mistakes += _format_mistakes(written)
        changes = changes_for(root, variant, overrides)
        root, faults = apply_defaults(changed(root, changes), registry, changes)
    return yaml_tree.plain(root, lines), source, mistakes + faults


def _format_mistakes(data: dict[str, Any]) -> list[Mistake]:
    if "format" not in data:
        return [Mistake(f"is missing; add the line `format: {CASE_FORMAT}`", ("format",))]
    if isinstance(data["format"], int | float) and data["format"] > CASE_FORMAT:
        # Any other complaint about a later format would be a guess.
        message = (
            f"is {data['format']}, but this gridpact reads up to {CASE_FORMAT}; upgrade gridpact"
        )
        raise InputError([Mistake(message, ("format",))])
    return []


def _with_section_hint(detail: Any) -> str:
    """The shared sections are gone before validation, so the schema cannot suggest them."""
    if len(detail["loc"]) == 1 and (section := closest(detail["loc"][0], [*SECTIONS, VARIANTS])):
        return f"unknown key; did you mean {section}?"
    return detail["msg"]


def _doubtful_letters(decoded: Decoded, file: Path) -> tuple[str, ...]:
    """A warning, if a guessed code page may have changed anything but comments."""
    for number, line in enumerate(decoded.text.split("\n") if decoded.guessed else (), start=1):
        if not line.partition("#")[0].isascii():
            return (
                f"{file}, line {number}: is not UTF-8, so its encoding is taken to be "
                "Windows-1252; if names look wrong, save it as UTF-8",
            )
    return ()


def as_case(case: Case | str | os.PathLike[str]) -> Case:
    """A case as it is, or the one in a file."""
    if isinstance(case, str | os.PathLike):
        return load_case(case)
    if not isinstance(case, Case):
        raise InputError(f"a Case or the path of a case file is needed, not {quoted(case)}")
    return case
