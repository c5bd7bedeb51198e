"""A coalition's model with one period that stands for every scenario."""

from collections.abc import Mapping, Sequence

import pyomo.core as pyo

from gridpact._case.schema import Case
from gridpact._contract.design import Expr
from gridpact._contract.series import Series
from gridpact._ground.arrays import Floats
from gridpact._ground.errors import InputError
from gridpact._model.assemble import add_design, add_period, owners_in
from gridpact._model.period import MAX_PERIOD_SIZE
from gridpact._series.scenarios import Scenarios


class Template:
    """A series that varies enters as Pyomo parameters that have no value.

    A plugin therefore cannot read one scenario's number by accident. `parameters` gives each
    one's values over the scenarios, by its id.
    """

    def __init__(self, case: Case, scenarios: Scenarios, members: Sequence[str]) -> None:
        self.case, self.scenarios, self.members = case, scenarios, tuple(members)
        self.model = pyo.ConcreteModel()
        self.model.period = pyo.Block()
        self.parameters: dict[int, Floats] = {}
        self._series: dict[Series, Mapping[int, Expr]] = {}
        owners = owners_in(case, members)
        if len(owners) * case.time.steps > MAX_PERIOD_SIZE:
            raise InputError(
                f"{len(owners):,} components in {case.time.steps:,} steps pass the limit of "
                f"{MAX_PERIOD_SIZE:,} for their product; use shorter periods"
            )
        self.design = add_design(self.model, case, owners, members)
        self.period = add_period(self.model.period, case, self.design, self._values_of)

    @property
    def warnings(self) -> list[str]:
        """What looks wrong with the components, in the same words for every coalition."""
        found = (*self.design.warnings, *self.period.warnings)
        return list(dict.fromkeys(map(str, found)))

    def _values_of(self, series: Series) -> Mapping[int, Expr]:
        if series not in self._series:
            rows = self.scenarios.of(series)
            same_in_all = len(rows) == 1
            values = rows[0].tolist() if same_in_all else self._placeholders(rows)
            self._series[series] = dict(enumerate(values, start=1))
        return self._series[series]

    def _placeholders(self, rows: Floats) -> list[Expr]:
        steps = range(rows.shape[1])
        parameter = pyo.Param(steps, mutable=True, domain=pyo.Reals)
        self.model.add_component(f"series_{len(self._series)}", parameter)
        placeholders = [parameter[step] for step in steps]
        self.parameters.update(zip(map(id, placeholders), rows.T, strict=True))
        return placeholders
