"""Keeps a file's rows and stamps for as long as a case is being read, and no longer."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_clearers: list[Callable[[], None]] = []


def remembered(results: int) -> Callable[[Function], Function]:
    """Keeps a function's latest results until `reading` ends."""

    def decorate(function: Function) -> Function:
        cached = lru_cache(maxsize=results)(function)
        _clearers.append(cached.cache_clear)
        return cast(Function, cached)

    return decorate


@contextmanager
def reading() -> Iterator[None]:
    """Also pauses the collector of cycles, which would scan all rows again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        for clear in _clearers:
            clear()
        if was_enabled:
            gc.enable()
