"""The service that solution concepts ask for plans."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gridpact._arrays import Mask
from gridpact._compute.runner import Runner
from gridpact._errors import InfeasibleError, InputError, UnboundedError
from gridpact._games.game import Coalition, Game, Objection
from gridpact._games.search import CoalitionSearch, CostCut
from gridpact._games.splitting import Rule, share_plan
from gridpact._games.staged import StagedGame
from gridpact._model.assemble import site_users
from gridpact._planning.coalition import Request, plan_coalition
from gridpact._planning.diagnosis import coalition_name
from gridpact._planning.job import Job, coalition_cost
from gridpact._results.plan import Plan
from gridpact._results.sharing import Sharing
from gridpact._solver.options import DEFAULT_GAP
from gridpact._wording import Notice


class Planner(Game):
    """Gives the best plan of any coalition. Each is solved once, however often it is asked for."""

    def __init__(self, job: Job, runner: Runner) -> None:
        self.members = tuple(job.case.microgrids)
        self._job, self._case, self._runner = job, job.case, runner
        self._plans: dict[Request, Plan | InfeasibleError | UnboundedError] = {}
        self._costs: dict[Coalition, dict[str, Any]] = {}
        self._gaps_served: list[float] = []

    def plan(self, coalition: Iterable[str], *, sites: Mapping[str, bool] | None = None) -> Plan:
        """The coalition's cheapest plan. Raises InfeasibleError or UnboundedError if it has none.

        `sites` decides some members' sites: True pays for the site, False forbids all that
        needs it.
        """
        members = self._case._coalition(coalition)
        if not set(sites or ()) <= set(members):
            raise InputError("`sites` can only name members of the coalition")
        return self._plan(Request(members, tuple(sorted((sites or {}).items()))))

    def cost(self, coalition: Iterable[str]) -> float:
        """The cost of the coalition's cheapest plan. It is quicker and smaller than `plan`."""
        members = self._case._coalition(coalition)
        cost = self.costs([members])[0]
        return cost if math.isfinite(cost) else self.plan(members).total_cost  # which says why

    def costs(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        """Many coalitions' costs, found in parallel. An infeasible one's is infinite."""
        wanted = [self._case._coalition(coalition) for coalition in coalitions]
        if new := [members for members in dict.fromkeys(wanted) if members not in self._costs]:
            tasks = [(self._job, list(members)) for members in new]
            answers = self._runner.map(coalition_cost, tasks, "coalition plan")
            self._costs.update(zip(new, answers, strict=True))
        self._gaps_served.append(
            max((self._costs[members]["gap"] for members in wanted), default=0)
        )
        return [self._costs[members]["cost"] for members in wanted]

    def can_build(self, member: str) -> bool:
        """Whether the member has anything to build that needs its site."""
        return member in site_users(self._case, self._case._coalition([member]))

    @cached_property
    def tolerance(self) -> float:
        """The default gap, of the sum of the stand-alone costs. A smaller gain counts as none."""
        alone = self.costs([member] for member in self.members)
        return DEFAULT_GAP * math.fsum(abs(cost) for cost in alone if math.isfinite(cost))

    def objection(self, costs: Mapping[str, float], max_solves: int | None = None) -> Objection:
        """The worst-treated coalition. With `max_solves`, it is searched for and not listed."""
        if max_solves is None or len(self.members) < 3:
            return super().objection(costs)
        return self._search.objection(costs, max_solves)

    def priced_split(self) -> dict[str, float] | None:
        """A split at the network's marginal prices, which lies near the core, if there is one."""
        return self._search.priced_split()

    def announce(self, text: str) -> None:
        """Tell the user beforehand how much work is coming."""
        self._runner.progress(Notice(text))

    @cached_property
    def _search(self) -> CoalitionSearch:
        options, gated = self._runner.options, self._job.gated
        alone = np.array(self.costs([member] for member in self.members))

        def cut_at(inside: Mask) -> CostCut | None:
            self._runner.progress("Searching for the worst-treated coalition")
            return gated.cost_cut(inside, alone, options) if gated else None

        return CoalitionSearch(self, cut_at, lambda: options.seconds_left <= 0)

    def _uncertainty(self, coalition: Coalition) -> float:
        known = self._costs[self._case._coalition(coalition)]
        if known["gap"] >= 1:  # the gap is capped, so it no longer bounds anything
            return math.inf
        return known["gap"] * abs(known["cost"]) if known["gap"] else 0.0

    def _plan(self, request: Request) -> Plan:
        if request not in self._plans:
            try:
                self._plans[request] = self._solve(request)
            except (InfeasibleError, UnboundedError) as error:
                self._plans[request] = error
        answer = self._plans[request]
        if isinstance(answer, Exception):
            raise answer
        self._gaps_served.append(answer.gap)
        if request == Request(request.members):
            self._costs[request.members] = {"cost": answer.total_cost, "gap": answer.gap}
        return answer

    def _solve(self, request: Request) -> Plan:
        task, progress = f"Planning {coalition_name(request.members)}", self._runner.progress
        progress(task)
        return plan_coalition(
            self._case,
            self._job.scenarios,
            request,
            self._runner.options,
            lambda gap: progress(f"{task}: gap {gap:.3%}"),
        )

    def _shared_by(self, rule: Rule) -> Sharing:
        apart = self._fallback()
        return share_plan(
            self._game(), rule, apart, self.plan(self.members), self._case._present_years
        )

    def _game(self) -> Game:
        """The game that is shared: this one, or the next stage of an earlier deal."""
        partners = self._case.built.partners
        if len(partners) < 2:
            return self
        costs = {name: own.total_cost for name, own in self._fallback().microgrids.items()}
        return StagedGame(self, partners, costs)

    def _fallback(self) -> Plan:
        """What happens without a new deal."""
        partners = self._case.built.partners
        if len(partners) < 2:
            return Plan.side_by_side(self.plan([member]) for member in self.members)
        newcomers = [self.plan([member]) for member in self.members if member not in partners]
        try:
            carrying_on = self._plan(Request(self._case._coalition(partners), builds=False))
        except InfeasibleError as error:
            advice = "They cannot carry on with what is built, so leave out built.partners."
            raise InfeasibleError(f"{error} {advice}") from None
        if newcomers:  # what the partners could gain without them is not theirs to share
            carrying_on = _with_equal_gains(self.plan(partners), carrying_on)
        return Plan.side_by_side([carrying_on, *newcomers])


def _with_equal_gains(plan: Plan, before: Plan) -> Plan:
    """The plan, with its investment shared so that all gain the same over `before`."""
    gain = (before.total_cost - plan.total_cost) / len(plan.microgrids)
    members = {
        name: replace(
            own, investment_cost=before.microgrids[name].total_cost - gain - own.operating_cost
        )
        for name, own in plan.microgrids.items()
    }
    return replace(plan, microgrids=members, _designs={})
