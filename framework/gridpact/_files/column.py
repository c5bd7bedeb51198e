"""A column of numbers as read from a file, before it is fitted to the case's steps."""

from dataclasses import dataclass

from gridpact._ground.arrays import Floats, Ints


@dataclass(frozen=True)
class Clock:
    """When the values of a column apply."""

    starts: Ints  # each interval's start, ascending: seconds of UTC, or of an unnamed clock
    step: int
    offset: int | None  # of the file's clock from UTC at its start; None if it names no zone
    typical: bool = False  # the year has no meaning
    dated: bool = True  # False if the file gives only the time of day
    sampled_at: int | None = None  # seconds into the interval, if values are instants
    changes: bool = False  # whether its offset does, as with summer time
    zone: str | None = None  # the name of the zone whose changes it follows

    @property
    def span(self) -> int:
        """Seconds from the first interval's start to the last one's end."""
        return int(self.starts[-1] - self.starts[0]) + self.step


@dataclass(frozen=True)
class Column:
    """Values in time order, NaN where the file has none, with the line of each."""

    file: str
    name: str
    values: Floats
    lines: Ints
    clock: Clock | None = None
    unit: str | None = None  # where the file's format fixes it
    labels: tuple[str, ...] = ()  # header and units row, which may hint at a unit
    location: tuple[float, float] | None = None
    sha256: str = ""  # of its file
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.file}, column '{self.name}'" if self.name else self.file
