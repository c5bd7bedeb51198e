"""A digest of everything that a solve's answer depends on."""

import hashlib
import inspect
import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from gridpact._planning.job import Job
from gridpact._plugins.base import Plugin, name_of
from gridpact._series.series import Series, plugins_in

LIBRARIES = ("clarabel", "highspy", "numpy", "piqp", "pyomo", "scipy")


def digest(*parts: bytes | str) -> str:
    """A hash of the parts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


def package_digest(module_name: str) -> str | None:
    """Of all source files of a module's top package, so that an edit counts as a new version."""
    top = module_name.partition(".")[0]
    return _core_digest() if top == "gridpact" else _source_digest(top)


@cache
def _core_digest() -> str | None:
    return _source_digest("gridpact")


def _source_digest(top: str) -> str | None:
    module = sys.modules.get(top)
    file = getattr(module, "__file__", None)
    if file is None or top == "__main__":
        return None
    files = sorted(Path(file).parent.rglob("*.py")) if hasattr(module, "__path__") else [Path(file)]
    return digest(*(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


def plugin_modules(job: Job) -> dict[str, str]:
    """The module of each plugin that the case uses, with the plugin's name."""
    return {
        base.__module__: name_of(plugin)
        for plugin in plugins_in(job.case)
        for base in inspect.getmro(type(plugin))
        if issubclass(base, Plugin)
    }


def job_digest(job: Job) -> str | None:
    """None if some plugin's code cannot be identified, as with a class from a notebook."""
    packages = {"gridpact", *(name.partition(".")[0] for name in plugin_modules(job))}
    code = [package_digest(name) for name in sorted(packages)]
    if None in code or any("<locals>" in type(p).__qualname__ for p in plugins_in(job.case)):
        return None
    settings, chances = repr(_settings(job.case, job)), job.scenarios.probabilities.tobytes()
    return digest(*filter(None, code), _library_versions(), settings, chances)


@cache
def _library_versions() -> str:
    return repr([metadata.version(name) for name in LIBRARIES])


def _settings(value: Any, job: Job) -> Any:
    """The value with each series replaced by a digest of its numbers."""
    if isinstance(value, Series):
        return digest(job.scenarios.of(value).tobytes())
    if isinstance(value, np.ndarray):  # its repr leaves values out
        return value.tolist()
    if isinstance(value, BaseModel):
        return type(value).__qualname__, _settings(dict(value), job)
    if isinstance(value, dict):
        return [(key, _settings(item, job)) for key, item in value.items()]
    return [_settings(item, job) for item in value] if isinstance(value, list | tuple) else value
