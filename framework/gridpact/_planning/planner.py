"""The service that solution concepts ask for plans."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gridpact._arrays import Mask
from gridpact._compute.cache import Memo
from gridpact._compute.runner import Runner
from gridpact._errors import InfeasibleError, InputError, UnboundedError
from gridpact._games.game import Coalition, Game, Objection, scale_of
from gridpact._games.search import CoalitionSearch, CostCut
from gridpact._games.splitting import Rule, share_plan
from gridpact._games.staged import StagedGame
from gridpact._model.assemble import site_users
from gridpact._model.compile import Compiled
from gridpact._model.template import Template
from gridpact._planning.coalition import CoalitionModel, Found, Request
from gridpact._planning.diagnosis import coalition_name
from gridpact._planning.idling import coalition_that_differs
from gridpact._planning.job import Job
from gridpact._planning.price_bounds import PriceBounds, has_price_bounds
from gridpact._plugins.blame import core_work
from gridpact._results.plan import Plan
from gridpact._results.sharing import Sharing
from gridpact._solver.options import DEFAULT_GAP, Options, relative_gap
from gridpact._wording import Notice


class Planner(Game):
    """Gives the best plan of any coalition. Each is solved once, however often it is asked for."""

    def __init__(self, job: Job, runner: Runner) -> None:
        self.members = tuple(job.case.microgrids)
        self._job, self._case, self._runner = job, job.case, runner
        self._plans: dict[Request, Found | InfeasibleError | UnboundedError] = {}
        self._costs: dict[Coalition, dict[str, Any]] = {}
        self._gaps_served: list[float] = []
        self._compared: set[Request] = set()
        self._revisions = 0
        self._warnings: list[str] = []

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
            with core_work():
                tasks = [(self._job, [list(members), self._job.care]) for members in new]
                answers = self._runner.map(coalition_cost, tasks, "coalition plan")
            self._costs.update(zip(new, answers, strict=True))
        known = [self._costs[members] for members in wanted]
        self._gaps_served += [relative_gap(answer["cost"], answer["bound"]) for answer in known]
        return [answer["cost"] for answer in known]

    def can_build(self, member: str) -> bool:
        """Whether the member has anything to build that needs its site."""
        return member in site_users(self._case, self._case._coalition([member]))

    @cached_property
    def tolerance(self) -> float:
        """The default gap, of the sum of the stand-alone costs, or else of the joint cost."""
        return DEFAULT_GAP * scale_of(self)

    def objection(self, costs: Mapping[str, float], max_solves: int | None = None) -> Objection:
        """The worst-treated coalition. With `max_solves`, it is searched for and not listed."""
        if max_solves is None or len(self.members) < 3:
            return super().objection(costs)
        with core_work():
            found = self._search.objection(costs, max_solves)
        return super().objection(costs) if math.isinf(found.bound) and self.is_small else found

    def priced_split(self) -> dict[str, float] | None:
        """A split at the network's marginal prices, which lies near the core, if there is one."""
        with core_work():
            return self._search.priced_split()

    def announce(self, text: str) -> None:
        """Tell the user beforehand how much work is coming."""
        self._runner.progress(Notice(text))

    @cached_property
    def _search(self) -> CoalitionSearch:
        options, bounds = replace(self._runner.options, care=self._job.care), self._price_bounds()
        alone = np.array(self.costs([member] for member in self.members))

        def cut_at(inside: Mask) -> CostCut | None:
            self._runner.progress("Searching for the worst-treated coalition")
            return bounds.cost_cut(inside, alone, options) if bounds else None

        return CoalitionSearch(self, cut_at, lambda: options.seconds_left <= 0, self._distrust)

    def _price_bounds(self) -> PriceBounds | None:
        compiled = Compiled(Template(self._case, self._job.scenarios, self.members))
        if not has_price_bounds(compiled):
            return None
        size = compiled.problem.size_range[1]
        if differing := coalition_that_differs(self._case, self._job.scenarios, size):
            self._distrust(differing)
            return None
        return PriceBounds(compiled)

    def _distrust(self, members: Coalition) -> None:
        self._warnings.append(
            f"A network plugin declares can_idle, but {coalition_name(members)} does better on "
            "its own than with the others idle. So coalitions cannot be searched with proof."
        )

    def _uncertainty(self, coalition: Coalition) -> float:
        known = self._costs[self._case._coalition(coalition)]
        return known["cost"] - known["bound"] if math.isfinite(known["cost"]) else 0.0

    def _plan(self, request: Request) -> Plan:
        if request not in self._plans:
            try:
                self._plans[request] = self._solve(request)
            except (InfeasibleError, UnboundedError) as error:
                self._plans[request] = error
        self._keep_below_apart()
        answer = self._plans[request]
        if isinstance(answer, Exception):
            raise answer
        self._gaps_served.append(answer.plan.gap)
        if request == Request(request.members):
            self._costs[request.members] = {"cost": answer.plan.total_cost, "bound": answer.bound}
        return answer.plan

    def _solve(self, request: Request) -> Found:
        task, progress = f"Planning {coalition_name(request.members)}", self._runner.progress
        progress(task)
        with core_work():
            model = CoalitionModel(self._case, self._job.scenarios, request)
            return model.plan(
                self._options_for(request),
                lambda gap: progress(f"{task}: gap {gap:.3%}"),
                self._runner.memo,
            )

    def _options_for(self, request: Request) -> Options:
        is_whole = request.members == self.members  # its own matrices show how much care it needs
        return (
            self._runner.options if is_whole else replace(self._runner.options, care=self._job.care)
        )

    def _keep_below_apart(self) -> None:
        """Within its gap, the joint plan may be worse than the members' own. Then it adopts those."""
        request = Request(self.members)
        joint = self._plans.get(request)
        apart = [self._plans.get(Request((member,))) for member in self.members]
        own = [found for found in apart if isinstance(found, Found)]
        if not isinstance(joint, Found) or len(own) < len(apart) or request in self._compared:
            return
        self._compared.add(request)
        choices = {name: values for found in own for name, values in found.choices.items()}
        is_same = all(np.array_equal(joint.choices.get(n, v), v) for n, v in choices.items())
        if is_same or joint.plan.total_cost <= math.fsum(found.plan.total_cost for found in own):
            return
        with core_work():
            model = CoalitionModel(self._case, self._job.scenarios, request)
            other = model.plan_with(choices, joint.bound, self._runner.options)
        if other and other.plan.total_cost < joint.plan.total_cost:
            self._plans[request] = other
            self._revisions += 1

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


def coalition_cost(job: Job, item: list[Any], options: Options, memo: Memo) -> dict[str, Any]:
    """A task for a worker: one coalition's cost and bound."""
    members, care = item
    model = CoalitionModel(job.case, job.scenarios, Request(tuple(members), with_operation=False))
    return model.cost(replace(options, care=care), memo)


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
