"""The service that solution concepts ask for plans."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gridpact._case.contents import coalition_of
from gridpact._case.durations import present_years
from gridpact._compute.cache import Memo
from gridpact._compute.runner import Runner
from gridpact._contract.game import Coalition, Game, Objection, Rule, scale_of, worst_of
from gridpact._contract.internals.blame import core_work
from gridpact._contract.plan import Plan, details_of
from gridpact._contract.planner import Planner
from gridpact._contract.sharing import Sharing
from gridpact._games.search import CoalitionSearch, CostCut
from gridpact._games.splitting import share_plan
from gridpact._games.staged import StagedGame
from gridpact._ground.arrays import Mask
from gridpact._ground.errors import InfeasibleError, InputError, UnboundedError
from gridpact._ground.wording import Notice
from gridpact._model.assemble import site_users
from gridpact._model.compile import Compiled
from gridpact._model.template import Template
from gridpact._planning.coalitions.diagnosis import coalition_name
from gridpact._planning.coalitions.idling import coalition_that_differs
from gridpact._planning.coalitions.job import Job
from gridpact._planning.coalitions.own_model import CoalitionModel, Found, Request
from gridpact._planning.coalitions.price_bounds import PriceBounds, has_price_bounds
from gridpact._solver.options import DEFAULT_GAP, Options, relative_gap


class CasePlanner(Planner):
    """The planner of one case. Its attributes tell the run how the plans went."""

    def __init__(self, job: Job, options: Options, runner: Runner) -> None:
        self.members, self.case, self.options = tuple(job.case.microgrids), job.case, options
        self.gaps_served: list[float] = []
        self.revisions = 0  # how often a plan that was served has been improved since
        self.warnings: list[str] = []
        self._job, self._runner = job, runner
        self._plans: dict[Request, Found | InfeasibleError | UnboundedError] = {}
        self._costs: dict[Coalition, dict[str, Any]] = {}
        self._compared: set[Request] = set()

    def plan(self, coalition: Iterable[str], *, sites: Mapping[str, bool] | None = None) -> Plan:
        members = coalition_of(self.case, coalition)
        if not set(sites or ()) <= set(members):
            raise InputError("`sites` can only name members of the coalition")
        return self.plan_for(Request(members, tuple(sorted((sites or {}).items()))))

    def cost(self, coalition: Iterable[str]) -> float:
        members = coalition_of(self.case, coalition)
        cost = self.costs([members])[0]
        return cost if math.isfinite(cost) else self.plan(members).total_cost  # which says why

    def costs(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        wanted = [coalition_of(self.case, coalition) for coalition in coalitions]
        if new := [members for members in dict.fromkeys(wanted) if members not in self._costs]:
            with core_work():
                tasks = [(self._job, list(members)) for members in new]
                options = replace(self.options, care=self._job.care)
                answers = self._runner.map(coalition_cost, tasks, options, "coalition plan")
            self._costs.update(zip(new, answers, strict=True))
        known = [self._costs[members] for members in wanted]
        self.gaps_served += [relative_gap(answer["cost"], answer["bound"]) for answer in known]
        return [answer["cost"] for answer in known]

    def can_build(self, member: str) -> bool:
        return member in site_users(self.case, coalition_of(self.case, [member]))

    @cached_property
    def tolerance(self) -> float:
        return DEFAULT_GAP * scale_of(self)

    def objection(self, costs: Mapping[str, float], max_solves: int | None = None) -> Objection:
        if max_solves is not None and len(self.members) > 2:
            with core_work():
                found = self._search.objection(costs, max_solves)
            if math.isfinite(found.bound) or not self.is_small:
                return found
        return worst_of(self, self.coalitions()[:-1], costs, self._uncertainty)

    def priced_split(self) -> dict[str, float] | None:
        with core_work():
            return self._search.priced_split()

    def announce(self, text: str) -> None:
        self._runner.progress(Notice(text))

    @cached_property
    def _search(self) -> CoalitionSearch:
        options, bounds = replace(self.options, care=self._job.care), self._price_bounds()
        alone = np.array(self.costs([member] for member in self.members))

        def cut_at(inside: Mask) -> CostCut | None:
            self._runner.progress("Searching for the worst-treated coalition")
            return bounds.cost_cut(inside, alone, options) if bounds else None

        return CoalitionSearch(
            self, self._uncertainty, cut_at, lambda: options.seconds_left <= 0, self._distrust
        )

    def _price_bounds(self) -> PriceBounds | None:
        compiled = Compiled(Template(self.case, self._job.scenarios, self.members))
        if not has_price_bounds(compiled):
            return None
        size = compiled.problem.size_range[1]
        if differing := coalition_that_differs(self.case, self._job.scenarios, size):
            self._distrust(differing)
            return None
        return PriceBounds(compiled)

    def _distrust(self, members: Coalition) -> None:
        self.warnings.append(
            f"A network plugin declares can_idle, but {coalition_name(members)} does better on "
            "its own than with the others idle. So coalitions cannot be searched with proof."
        )

    def _uncertainty(self, coalition: Coalition) -> float:
        known = self._costs[coalition_of(self.case, coalition)]
        return known["cost"] - known["bound"] if math.isfinite(known["cost"]) else 0.0

    def plan_for(self, request: Request) -> Plan:
        """The plan for any request."""
        if request not in self._plans:
            try:
                self._plans[request] = self._solve(request)
            except (InfeasibleError, UnboundedError) as error:
                self._plans[request] = error
        self._keep_below_apart()
        answer = self._plans[request]
        if isinstance(answer, Exception):
            raise answer
        self.gaps_served.append(answer.plan.gap)
        if request == Request(request.members):
            self._costs[request.members] = {"cost": answer.plan.total_cost, "bound": answer.bound}
        return answer.plan

    def _solve(self, request: Request) -> Found:
        task, progress = f"Planning {coalition_name(request.members)}", self._runner.progress
        progress(task)
        with core_work():
            model = CoalitionModel(self.case, self._job.scenarios, request)
            return model.plan(
                self._options_for(request),
                lambda gap: progress(f"{task}: gap {gap:.3%}"),
                self._runner.memo,
            )

    def _options_for(self, request: Request) -> Options:
        is_whole = request.members == self.members  # its own matrices show how much care it needs
        return self.options if is_whole else replace(self.options, care=self._job.care)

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
            model = CoalitionModel(self.case, self._job.scenarios, request)
            other = model.plan_with(choices, joint.bound, self.options)
        if other and other.plan.total_cost < joint.plan.total_cost:
            self._plans[request] = other
            self.revisions += 1

    def share(self, rule: Rule) -> Sharing:
        apart = self._fallback()
        return share_plan(
            self.shared_game(), rule, apart, self.plan(self.members), present_years(self.case)
        )

    def shared_game(self) -> Game:
        """The game that is shared: this one, or the next stage of an earlier deal."""
        partners = self.case.built.partners
        if len(partners) < 2:
            return self
        costs = {name: own.total_cost for name, own in self._fallback().microgrids.items()}
        return StagedGame(self, self._uncertainty, partners, costs)

    def _fallback(self) -> Plan:
        """What happens without a new deal."""
        partners = self.case.built.partners
        if len(partners) < 2:
            return Plan.side_by_side(self.plan([member]) for member in self.members)
        newcomers = [self.plan([member]) for member in self.members if member not in partners]
        try:
            carrying_on = self.plan_for(Request(coalition_of(self.case, partners), builds=False))
        except InfeasibleError as error:
            advice = "They cannot carry on with what is built, so leave out built.partners."
            raise InfeasibleError(f"{error} {advice}") from None
        if newcomers:  # what the partners could gain without them is not theirs to share
            carrying_on = _with_equal_gains(self.plan(partners), carrying_on)
        return Plan.side_by_side([carrying_on, *newcomers])


def coalition_cost(job: Job, members: list[str], options: Options, memo: Memo) -> dict[str, Any]:
    """A task for a worker: one coalition's cost and bound."""
    model = CoalitionModel(job.case, job.scenarios, Request(tuple(members), with_operation=False))
    return model.cost(options, memo)


def _with_equal_gains(plan: Plan, before: Plan) -> Plan:
    """The plan, with its investment shared so that all gain the same over `before`."""
    gain = (before.total_cost - plan.total_cost) / len(plan.microgrids)
    members = {
        name: replace(
            own, investment_cost=before.microgrids[name].total_cost - gain - own.operating_cost
        )
        for name, own in plan.microgrids.items()
    }
    return replace(plan, microgrids=members, _details=replace(details_of(plan), designs={}))
