"""The second peer: gridpact's plain Pyomo model on SCIP. python peer_scip.py CASE"""

import json
import sys

from pyomo.contrib.solver.common.factory import SolverFactory

import gridpact as gp

if __name__ == "__main__":
    model = gp.build_model(gp.load_case(sys.argv[1]))
    options = {"nlp/disable": True, "display/verblevel": 0}
    results = SolverFactory("scip_direct").solve(
        model,
        rel_gap=1e-5,
        time_limit=60,
        solver_options=options,
        raise_exception_on_nonoptimal_result=False,
    )
    print(json.dumps({"total_cost": results.incumbent_objective, "bound": results.objective_bound}))
