"""Cuts one long period into linked days, where that is the same problem.

A period is stated once and stamped for every scenario, so 365 short ones build far faster than a
long one.
"""

from dataclasses import replace

import numpy as np

from gridpact._case.durations import step_seconds
from gridpact._case.schema import Case
from gridpact._contract.spec import find
from gridpact._contract.technology import Technology
from gridpact._ground.arrays import Floats
from gridpact._ground.zones import DAY
from gridpact._series.scenarios import Scenarios

_FEWEST_DAYS = 14


def in_days(case: Case, scenarios: Scenarios) -> tuple[Case, Scenarios]:
    """The same problem as linked days, or else both as they are."""
    steps, rest = divmod(DAY, step_seconds(case.time))
    if rest or steps < 2 or case.time.steps % steps or case.time.steps < _FEWEST_DAYS * steps:
        return case, scenarios
    parts = (part for _, part, _ in find(case, Technology))
    is_stepwise = all("is_stepwise" in vars(type(part)) and part.is_stepwise for part in parts)
    if len(scenarios) > 1 or case.scenarios.reduce_to or case.risk.weight or not is_stepwise:
        return case, scenarios
    count = round(case.time.steps / steps)
    return _case_of(case, count), _scenarios_of(scenarios, count, case.time.linked)


def _case_of(case: Case, count: int) -> Case:
    time = case.time.model_dump() | {"steps": case.time.steps // count, "linked": True}
    economics = case.economics
    if economics.period_weight is not None:
        economics = economics.model_copy(update={"period_weight": economics.period_weight * count})
    return case.model_copy(update={"time": time, "economics": economics, "scenarios": {}})


def _scenarios_of(whole: Scenarios, count: int, is_linked: bool) -> Scenarios:
    def rows(values: Floats) -> Floats:
        days = values.reshape(count, -1)
        return days[:1] if (days == days[0]).all() else days

    starts, months = (
        None if a is None else a.reshape(count, -1)
        for a in (whole.calendar.starts, whole.calendar.months)
    )
    return Scenarios(
        {key: rows(values) for key, values in whole.values.items()},
        np.full(count, 1 / count),
        np.arange(1, count + 1),
        replace(whole.calendar, starts=starts, months=months),
        cut_from="a linked period" if is_linked else "a period",
    )
