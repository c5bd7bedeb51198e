"""Turns an exception inside a plugin into a message that points at the author's line."""

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from gridpact._errors import GridpactError, KeyPath, Mistake, PluginError
from gridpact._plugins.base import Plugin, name_of

_BRANCHED_ON_SERIES = ("Cannot convert non-constant Pyomo", "Error evaluating Param value")
_SERIES_ADVICE = (
    "it used the value of a variable or series, as in `if`, `max` or `float`. One period "
    "stands for all scenarios, so these can only go into expressions and bounds"
)


def plugin_error(plugin: Plugin, path: KeyPath, fault: str) -> PluginError:
    """An error that names the plugin, and the place where the case uses it."""
    return PluginError([Mistake(f"plugin '{name_of(plugin)}' {fault}", path)])


@contextmanager
def blamed_on(plugin: Plugin, path: KeyPath = ()) -> Iterator[None]:
    """Report any unexpected exception in the body as this plugin's."""
    try:
        yield
    except (GridpactError, MemoryError):
        raise
    except Exception as error:
        fault = f"failed: {_cause(error)}{_authors_line(plugin, error)}"
        raise plugin_error(plugin, path, fault) from error


def _cause(error: Exception) -> str:
    if any(sign in str(error) for sign in _BRANCHED_ON_SERIES):
        return _SERIES_ADVICE
    return f"{type(error).__name__}: {error}"


def _authors_line(plugin: Plugin, error: Exception) -> str:
    own_files = {
        member.__code__.co_filename
        for cls in type(plugin).__mro__
        if cls.__module__.partition(".")[0] not in ("gridpact", "pydantic")
        for member in vars(cls).values()
        if inspect.isfunction(member)
    }
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own_files]
    if not frames:
        return ""
    return f"\n  {frames[-1].filename}, line {frames[-1].lineno}: {frames[-1].line}"
