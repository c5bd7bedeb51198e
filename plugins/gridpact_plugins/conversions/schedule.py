"""A series from rules about the calendar and the clock, such as a time-of-use price."""

import math
import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

import gridpact as gp
from gridpact_plugins.conversions.public_holidays import WithHolidays

_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "holidays")
_GROUPS = {"weekdays": _NAMES[:5], "weekends": _NAMES[5:]}
_DAY = 24 * 60  # minutes

Day = Literal["weekdays", "weekends", "holidays", "mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Minutes = NDArray[np.int64]


class Rule(gp.Spec):
    """A value, and when it holds. A key that is left out sets no condition."""

    value: float = gp.field("", "In the unit of the key that the schedule stands for.")
    months: tuple[int, ...] | None = gp.field("", "From 1 to 12.", default=None, ge=1, le=12)
    days: tuple[Day, ...] | None = gp.field(
        "", "Of `weekdays`, `weekends`, `holidays`, and `mon` to `sun`.", default=None
    )
    start: str = gp.field("", "Local time of day, such as 17:00.", default="00:00", key="from")
    end: str = gp.field(
        "", "Where it ends. Before `from` means overnight.", default="24:00", key="to"
    )

    @field_validator("months", "days", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | str) else value

    @field_validator("start", "end")
    @classmethod
    def _a_time_of_day(cls, text: str) -> str:
        if not re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d)?|24(:00)?", text):
            raise ValueError(f"must be a time from 00:00 to 24:00, such as 17:30, not {text}")
        return text

    @property
    def minutes(self) -> list[int]:
        """`from` and `to` as minutes after midnight."""
        parts = (text.partition(":") for text in (self.start, self.end))
        return [60 * int(hour) + int(minute or 0) for hour, _, minute in parts]


class Schedule(WithHolidays, gp.Conversion):
    """A series from rules on the month, the day and the local time. It follows summer time.

    The first rule that fits gives the value, and a step that spans several gets their mean. A
    holiday counts among `weekends`, and not as its day of the week. A typical year has the
    weekdays and clock changes of 2001, which began on a Monday, unless `time.start` sets the year.
    Where a country's list of holidays begins later, the next year with those weekdays lends its own.
    """

    type_name = "schedule"

    rules: tuple[Rule, ...] = gp.field("", "The rules, the most special first.")
    default: float | None = gp.field("", "The value where no rule fits.", default=None)

    def convert(self, inputs: gp.SeriesInputs) -> NDArray[np.float64]:
        if not self.holidays and any("holidays" in (rule.days or ()) for rule in self.rules):
            raise gp.InputError("has a rule for holidays, but lists none; add `holidays`")
        hours, dates = inputs.hours(), inputs.dates()
        if hours is None:
            raise gp.InputError(
                "needs the time of day; make periods whole days, or set `time.start`"
            )
        middles = 60 * hours + (0 if dates is None else _DAY * dates.astype(np.int64))
        # Each part of a step lies wholly within one rule.
        length = max(round(60 * inputs.step_hours), 1)
        edges = [minute for rule in self.rules for minute in rule.minutes]
        grain = math.gcd(length, _DAY, round(middles[0] - length / 2), *edges)
        parts = np.arange(grain / 2, length, grain) - length / 2
        values = self._values(np.floor(middles[:, None] + parts).astype(np.int64), inputs)
        return np.where(np.ptp(values, axis=1) == 0, values[:, 0], values.mean(axis=1))

    def _values(self, minutes: Minutes, inputs: gp.SeriesInputs) -> NDArray[np.float64]:
        values = np.full(minutes.shape, np.nan if self.default is None else self.default)
        for rule in reversed(self.rules):
            start, end = rule.minutes
            fits = (minutes - start) % _DAY < ((end - start) % _DAY or _DAY)
            if rule.months is not None:
                fits &= np.isin(_months(minutes, inputs), rule.months)
            if rule.days is not None:
                names = [name for day in rule.days for name in _GROUPS.get(day, [day])]
                fits &= np.isin(self._days(minutes, inputs), list(map(_NAMES.index, names)))
            values[fits] = rule.value
        if np.isnan(values).any():
            moment = str(minutes[np.isnan(values)][0].astype("datetime64[m]")).replace("T", " ")
            shown = moment if inputs.dates() is not None else moment[-5:]
            raise gp.InputError(f"has no rule for {shown}; add one, or a `default`")
        return values

    def _days(self, minutes: Minutes, inputs: gp.SeriesInputs) -> Minutes:
        """Each moment's place in `_NAMES`."""
        if inputs.dates() is None:
            raise gp.InputError("has a rule for days, which needs dates; set `time.start`")
        days = (minutes // _DAY).astype("datetime64[D]")
        weekday = (days.astype(np.int64) + 3) % 7  # 1970 began on a Thursday
        return np.where(np.isin(days, self.holidays_in(days, inputs)), 7, weekday)


def _months(minutes: Minutes, inputs: gp.SeriesInputs) -> Minutes:
    if inputs.dates() is not None:
        return minutes.astype("datetime64[m]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    if (months := inputs.months()) is None:
        raise gp.InputError("has a rule for months; set `time.start`, or `scenarios.months`")
    return np.broadcast_to(months[:, None], minutes.shape)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Schedule]
