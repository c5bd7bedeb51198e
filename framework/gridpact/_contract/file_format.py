"""The base class of file formats, and the series that one finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridpact._contract.plugin import Plugin


@dataclass(frozen=True, kw_only=True, eq=False)
class FileSeries:
    """One series in a file. Sorting, gaps, repeats, units and resampling are left to gridpact."""

    name: str
    """What a case gives as `column`."""
    values: Any
    """A number for each interval, with NaN or None for a gap."""
    starts: Any = None
    """When each interval begins, as datetimes or ISO text. Without them, each value is one step."""
    minutes: Any = None
    """The intervals' length: one number, or one for each. Without it, the starts tell."""
    timezone: str | None = None
    """The clock of starts that carry no zone, if the format fixes it. No key overrides it."""
    unit: str | None = None
    """Such as `kWh`. An energy is the amount in each interval."""
    cumulative: bool = False
    """Whether the values are a meter's running total, read at `starts`."""
    description: str = ""
    """What the name leaves open, in words such as `export` or `wind speed at 10 m`."""
    aliases: Sequence[str] = ()
    """Other names that `column` may give."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What tells series of one name apart, such as the meter. A case chooses with `where`."""
    lines: Any = None
    """The line of each value, for messages."""
    typical: bool = False
    """Whether the year has no meaning, so that the series can be laid on any dates."""
    sampled_at: float | None = None
    """Minutes into each interval, if the values are instants."""
    location: tuple[float, float] | None = None
    """Latitude and longitude."""


class FileFormat(Plugin, kind="file format"):
    """A kind of text file that the general table reader cannot make out by itself.

    Define `read`, or only `conventions` if the file is an ordinary table. A format has no keys.
    Each sheet of a workbook comes to it as comma-separated text.
    """

    def recognises(self, head: str) -> bool:
        """Whether a file that begins with these 4,000 characters is in this format.

        A case can also name the format with the key `format`.
        """
        return False

    def read(self, text: str) -> Sequence[FileSeries] | None:
        """Every series in the file, or None to leave it to the table reader.

        Raise `InputError` or `ValueError` if it cannot be read. gridpact adds the file's name.
        """
        return None

    def conventions(self, column: str) -> Mapping[str, Any]:
        """Keys that a table in this format has unless the case says otherwise: `{"stamp": "end"}`."""
        return {}
