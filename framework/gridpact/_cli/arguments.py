"""Turns the shared arguments into what the Python API takes."""

from pathlib import Path
from typing import Any

from gridpact._case.load import load_case
from gridpact._case.overrides import value_of
from gridpact._case.schema import Case
from gridpact._errors import InputError
from gridpact._plugins.from_file import register_file
from gridpact._solver.parallel import usable_cores


def use_plugins(files: list[Path] | None) -> None:
    """Register the classes of each `--plugin` file."""
    for file in files or ():
        register_file(file)


def case_from(
    path: Path, plugins: list[Path] | None, variant: str | None, settings: list[str] | None
) -> Case:
    """The case, with `--plugin`, `--variant` and `--set` applied."""
    use_plugins(plugins)
    return load_case(path, variant=variant, overrides=assignments("--set", settings))


def assignments(option: str, texts: list[str] | None, form: str = "{}") -> dict[str, Any]:
    """PATH=VALUE pairs. Each value is put into `form` and read as YAML."""
    found = {}
    for text in texts or ():
        path, equals, value = text.partition("=")
        if not equals or not path.strip() or path.strip() in found:
            raise InputError(f"{option} takes PATH=VALUE, with each path once, not '{text}'")
        found[path.strip()] = value_of(form.format(value), f"{option} {path}")
    return found


def solver_options(
    gap: str,
    time_limit: str | None,
    solver: str,
    workers: str | None,
    scheduler: str | None,
    cache: Path | None,
    no_cache: bool,
) -> dict[str, Any]:
    """The keywords that `solve` and `sweep` share."""
    from platformdirs import user_cache_path

    return {
        "gap": _number("--gap", gap, float),
        "time_limit": None if time_limit is None else _number("--time-limit", time_limit, float),
        "solver": solver,
        "workers": usable_cores() if workers is None else _number("--workers", workers, int),
        "scheduler": scheduler,
        "cache": None if no_cache else cache or user_cache_path("gridpact"),
    }


def _number(option: str, text: str, kind: type) -> Any:
    try:
        return kind(text)
    except ValueError:
        example = "0.01" if kind is float else "4"
        raise InputError(
            f"{option} takes a plain number, such as {example}, not '{text}'"
        ) from None
