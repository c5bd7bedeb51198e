"""What the runner knows of the work that it is given."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self


class Shared(Protocol):
    """The data that many tasks have in common. It is sent to each worker once."""

    @property
    def name(self) -> str:
        """The same for the same data, so that it can name a file of the cache."""

    @property
    def modules(self) -> dict[str, str]:
        """The modules that a worker needs, each with the name of the plugin that it holds."""


class Settings(Protocol):
    """How all tasks of a batch are to be done."""

    @property
    def name(self) -> str:
        """The same for settings that give the same answers."""

    def on_one_core(self) -> Self:
        """The settings for a task that runs beside others."""


Task = tuple[Any, Any]  # something Shared, and a small item of its own
Work = Callable[[Any, Any, bool], Any]  # takes those two, and whether it may use several cores
Answers = Iterator[tuple[int, Any]]  # each task's position and answer, as it finishes
