"""`check` finds the size of a year's model from a sample of its days."""

import numpy as np
import pytest
from helpers import grid, load, make_case, solar

from gridpact._model.assembly.template import Template
from gridpact._model.matrices.compile import Compiled
from gridpact._planning.preparing.study import prepare
from gridpact._planning.preparing.trial import trial_of


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("scenarios", [{}, {"reduce_to": 20}])
def test_the_size_is_that_of_the_whole_model(linked, scenarios):
    use, sun = np.random.default_rng(0).random((2, 4 * 365))
    components = {
        "use": load(use),
        "pv": solar(sun, 100, max_capacity=5),
        "battery": {"type": "storage", "capacity": 2},
        "utility": grid(demand_charges=[{"rate": 5, "per": "month"}]),
    }
    time = {"steps": 4, "step_hours": 6, "start": "2025-01-01", "linked": linked}
    study = prepare(
        make_case(site_cost=9, options={"time": time, "scenarios": scenarios}, A=components)
    )
    whole = Compiled(Template(study.case, study.scenarios, ["A"])).problem
    trial = trial_of(study)
    assert (trial.constraints, trial.variables) == whole.matrix.shape
    assert trial.integer_variables == whole.integer.sum() == 1
