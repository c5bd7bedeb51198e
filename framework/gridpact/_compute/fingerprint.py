"""A digest of everything that a solve's answer depends on."""

import hashlib
import inspect
import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridpact._planning.job import Job
from gridpact._plugins.base import Plugin
from gridpact._series.series import Series
from gridpact._spec import find

LIBRARIES = ("clarabel", "highspy", "numpy", "piqp", "pyomo", "scipy")


def digest(*parts: bytes | str) -> str:
    """A hash of the parts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


@cache
def package_digest(module_name: str) -> str | None:
    """Of all source files of a module's top package, so that an edit counts as a new version."""
    module = sys.modules.get(module_name.partition(".")[0])
    file = getattr(module, "__file__", None)
    if file is None or module_name == "__main__":
        return None
    files = sorted(Path(file).parent.rglob("*.py")) if hasattr(module, "__path__") else [Path(file)]
    return digest(*(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


def plugin_modules(job: Job, *others: Plugin) -> dict[str, str]:
    """The module of each plugin that the case uses, with the plugin's name."""
    plugins = [plugin for _, plugin, _ in find(job.case, Plugin)] + list(others)
    return {
        base.__module__: getattr(plugin, "type_name", base.__name__)
        for plugin in plugins
        for base in inspect.getmro(type(plugin))
        if issubclass(base, Plugin)
    }


def job_digest(job: Job, *others: Plugin) -> str | None:
    """None if some plugin's code cannot be identified, as with a class from a notebook."""
    code = [package_digest(name) for name in sorted({"gridpact", *plugin_modules(job, *others)})]
    if None in code or any(
        "<locals>" in type(p).__qualname__ for _, p, _ in find(job.case, Plugin)
    ):
        return None
    settings = repr([_settings(part, job) for part in (job.case, *others)])
    return digest(
        *filter(None, code), _library_versions(), settings, job.scenarios.probabilities.tobytes()
    )


@cache
def _library_versions() -> str:
    return repr([metadata.version(name) for name in LIBRARIES])


def _settings(value: Any, job: Job) -> Any:
    """The value with each series replaced by a digest of its numbers."""
    if isinstance(value, Series):
        return digest(job.scenarios.of(value).tobytes())
    if isinstance(value, BaseModel):
        return type(value).__qualname__, _settings(dict(value), job)
    if isinstance(value, dict):
        return [(key, _settings(item, job)) for key, item in value.items()]
    return [_settings(item, job) for item in value] if isinstance(value, list | tuple) else value
