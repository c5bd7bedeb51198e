"""The service that solution concepts ask for plans."""

from collections.abc import Iterable, Mapping

from gridpact._errors import InfeasibleError, InputError, UnboundedError
from gridpact._model.assemble import site_users
from gridpact._planning.coalition import Request, plan_coalition
from gridpact._planning.diagnosis import coalition_name
from gridpact._planning.study import Study
from gridpact._plugins.concept import Game
from gridpact._results.plan import Plan
from gridpact._solver.options import Options, Progress


class Planner(Game):
    """Gives the best plan of any coalition. Each is solved once, however often it is asked for."""

    def __init__(self, study: Study, options: Options, progress: Progress) -> None:
        self.members = tuple(study.case.microgrids)
        self._study, self._options, self._progress = study, options, progress
        self._known: dict[Request, Plan | InfeasibleError | UnboundedError] = {}
        self._served: list[Plan] = []

    def plan(self, coalition: Iterable[str], *, sites: Mapping[str, bool] | None = None) -> Plan:
        """The coalition's cheapest plan. Raises InfeasibleError or UnboundedError if it has none.

        `sites` decides some members' sites: True pays for the site, False forbids all that
        needs it.
        """
        members = self._study.coalition(coalition)
        if not set(sites or ()) <= set(members):
            raise InputError("`sites` can only name members of the coalition")
        return self._answer(Request(members, tuple(sorted((sites or {}).items()))))

    def cost(self, coalition: Iterable[str]) -> float:
        """The cost of the coalition's cheapest plan. It is quicker and smaller than `plan`."""
        members = self._study.coalition(coalition)
        full = Request(members)
        request = full if full in self._known else Request(members, with_operation=False)
        return self._answer(request).total_cost

    def can_build(self, member: str) -> bool:
        """Whether the member has anything to build that needs its site."""
        return member in site_users(self._study.case, self._study.coalition([member]))

    def _answer(self, request: Request) -> Plan:
        if request not in self._known:
            try:
                self._known[request] = self._solve(request)
            except (InfeasibleError, UnboundedError) as error:
                self._known[request] = error
        answer = self._known[request]
        if isinstance(answer, Exception):
            raise answer
        self._served.append(answer)
        return answer

    def _solve(self, request: Request) -> Plan:
        task = f"Planning {coalition_name(request.members)}"
        self._progress(task)
        study = self._study
        return plan_coalition(
            study.case,
            study.scenarios,
            request,
            self._options,
            lambda gap: self._progress(f"{task}: gap {gap:.3%}"),
        )
