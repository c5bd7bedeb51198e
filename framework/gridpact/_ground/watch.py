"""Lets a long computation show that it is alive, and end at a deadline."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

BEAT = 0.5  # seconds between signs of life

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class OutOfTimeError(Exception):
    """The deadline has passed."""


@contextmanager
def ending_at(deadline: float) -> Iterator[None]:
    """In the body, solves raise OutOfTimeError after this moment of `time.time`."""
    token = _deadline.set(min(deadline, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def heard_by(listener: Callable[[str], None] | None) -> Iterator[None]:
    """In the body, long solves tell the listener how far they are."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def seconds_left() -> float:
    """Until the deadline. Raises OutOfTimeError once there are none."""
    if (left := _deadline.get() - time.time()) <= 0:
        raise OutOfTimeError
    return left


def beat(news: str = "") -> None:
    """A sign of life."""
    if listener := _listener.get():
        listener(news)
