"""Finds the plans that play some role in a run, whichever concepts gave them."""

from gridpact._contract.finance import Finance
from gridpact._contract.plan import Plan, solved_together
from gridpact._contract.sharing import plans_behind
from gridpact._results.run import Outcome, Run, details_of_run


def has_trusted_bound(outcome: Outcome) -> bool:
    """Whether the gap of the plan, or of a plan behind the split, rests on a solver's word."""
    how = solved_together([outcome] if isinstance(outcome, Plan) else plans_behind(outcome))
    return how is not None and how["bound"] == "trusted"


def joint_plan(run: Run) -> Plan | None:
    """The plan of all members together."""
    return _plan_that_is(run, together=True) or details_of_run(run).shared[0]


def apart_plan(run: Run) -> Plan | None:
    """The plans without a deal. In a later stage, the splits know those best."""
    details = details_of_run(run)
    plans = (_plan_that_is(run, together=False), details.shared[1])
    return next(filter(None, plans[::-1] if details.built else plans), None)


def plans_of(run: Run) -> dict[str, Plan]:
    """The concepts that are plans, and any that only the splits rest on."""
    plans = {name: o for name, o in run.concepts.items() if isinstance(o, Plan)}
    for label, together in (("together", True), ("alone", False)):
        if not _plan_that_is(run, together) and (plan := details_of_run(run).shared[not together]):
            plans[label] = plan
    return plans


def members_of(run: Run) -> list[str]:
    """The members' names."""
    return next((list(outcome.microgrids) for outcome in run.concepts.values()), [])


def emissions_unit(run: Run) -> str:
    """The unit in which the case's components tally them."""
    members = (own for plan in plans_of(run).values() for own in plan.microgrids.values())
    return next(filter(None, (own.yearly_units.get("emissions") for own in members)), "amount")


def _plan_that_is(run: Run, together: bool) -> Plan | None:
    plans = (outcome for outcome in run.concepts.values() if isinstance(outcome, Plan))
    return next((plan for plan in plans if plan.together == together), None)


def business_cases(outcome: Outcome) -> list[tuple[str, str, Finance]]:
    """Each that an outcome has, with its member and its baseline."""
    found = [
        (member, baseline, getattr(own, key, None))
        for member, own in outcome.microgrids.items()
        for baseline, key in (("doing nothing", "finance"), ("building alone", "against_alone"))
    ]
    return [(member, baseline, finance) for member, baseline, finance in found if finance]
