"""The errors that users are meant to see. Each has a status, and each status an exit code."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

KeyPath = tuple[str | int, ...]
_MOST_SHOWN = 50
EXIT_CODES = {"solved": 0, "failed": 1, "bad_input": 2, "infeasible": 3, "unbounded": 3, "limit": 4}


def dotted(path: KeyPath) -> str:
    """A path as `microgrids.A.components.pv.profile[3]`, with list items counted from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    return "".join(parts).removeprefix(".")


def short_key(path: KeyPath) -> str:
    """A component's key as `A.pv.profile`."""
    return dotted((path[1], *path[3:]) if path[0] == "microgrids" else path)


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input, and where it is."""

    message: str
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None

    @property
    def key(self) -> str:
        """The path as text."""
        return dotted(self.path)

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.file and self.line else self.file
        return ": ".join(part for part in (place, self.key, self.message) if part)


class GridpactError(Exception):
    """Base of every error that gridpact raises on purpose."""

    status: ClassVar[str] = "failed"


class InputError(GridpactError):
    """The case, a data file or an option is wrong. `mistakes` lists every fault found."""

    status = "bad_input"

    def __init__(self, mistakes: str | Iterable[Mistake]) -> None:
        self.mistakes = (Mistake(mistakes),) if isinstance(mistakes, str) else tuple(mistakes)
        lines = [str(mistake) for mistake in self.mistakes[:_MOST_SHOWN]]
        if len(self.mistakes) > _MOST_SHOWN:
            lines.append(f"... and {len(self.mistakes) - _MOST_SHOWN} more")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.mistakes,)


class PluginError(InputError):
    """A plugin raised an error, or stated something that cannot be solved exactly."""


class InfeasibleError(GridpactError):
    """No plan meets every limit."""

    status = "infeasible"


class UnboundedError(GridpactError):
    """The cost can fall without end."""

    status = "unbounded"


class SolverError(GridpactError):
    """No solver gave an answer that passed the checks."""


@contextmanager
def scratch_space() -> Iterator[None]:
    """Reports a failure to write temporary files in the body as InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write temporary files ({error.strerror}); free some space, or set TMPDIR to "
            "another folder"
        ) from None
