"""One page for each member: what it builds, pays and saves under each concept."""

from collections.abc import Callable
from typing import Any

from gridpact._contract.finance import Finance
from gridpact._contract.plan import MemberPlan, Plan
from gridpact._contract.sharing import MemberShare, Sharing
from gridpact._ground.wording import listed
from gridpact._report.deals import deals_in, price_table, recommended, stability_sentence
from gridpact._report.formatting import Money, number, size, title_of
from gridpact._results.run import Run
from gridpact._results.views import apart_plan, emissions_unit, joint_plan

Table = list[list[str]]  # the first row is its header
_FEW_PRICES = 6  # rows; a longer table would not leave the statement on one page


def statements(result: Run, money: Money) -> list[tuple[str, list[dict[str, Any]]]]:
    """For each course, the recommended one first, every member's sentences, tables and flows."""
    joint, apart, deals = joint_plan(result), apart_plan(result), deals_in(result)
    if apart is None:
        return []
    found = [
        (
            title_of(name),
            _under(
                deals[name],
                joint if deals[name].saving else apart,
                apart,
                money,
                emissions_unit(result),
            ),
        )
        for name in sorted(deals, key=lambda name: name != recommended(result))
        if joint
    ]
    alone = [_alone(name, own, money) for name, own in apart.microgrids.items()]
    return (
        [*found, ("Planning alone", alone)]
        if not found or any(s["flows"] for s in alone)
        else found
    )


def return_cells(finance: Finance | None, money: Money) -> list[str]:
    """What it invests beyond its baseline, its NPV, its IRR and its payback time."""
    if finance is None:
        return [""] * 4
    return [
        money(-finance.cash_flows[0]),
        money(finance.npv),
        _shown(finance.irr, _percent),
        _shown(finance.payback_years, lambda years: number(years, 1)),
    ]


def _under(
    sharing: Sharing, plan: Plan, apart: Plan, money: Money, emitted: str
) -> list[dict[str, Any]]:
    common = [f"The deal as a whole: {stability_sentence(sharing.stability, money)}"]
    header, prices = price_table(sharing)
    tariff = [[[f"{header[0]}, {money.currency or 'money'} per kWh", *header[1:]], *prices]]
    found = []
    for name, share in sharing.microgrids.items():
        own, alone = plan.microgrids[name], apart.microgrids[name]
        cases = {
            "Against doing nothing": share.finance,
            "Against building alone": share.against_alone,
        }
        tables = [
            _comparison(share, money, emitted),
            _returns(cases, money),
            _bill(alone, own, money),
        ]
        tables += tariff * (0 < len(prices) <= _FEW_PRICES)
        sentences = [_builds(own), *_pays(name, share, sharing, money), *common]
        found.append(_statement(name, sentences, tables, cases))
    return found


def _alone(name: str, own: MemberPlan, money: Money) -> dict[str, Any]:
    cases = {"Against doing nothing": own.finance}
    sentences = [_builds(own), f"It pays {money.named(own.total_cost)} in all, as a present value."]
    return _statement(name, sentences, [_returns(cases, money)], cases)


def _statement(
    name: str, sentences: list[str], tables: list[Table], cases: dict[str, Finance | None]
) -> dict[str, Any]:
    baseline, finance = next(((label, own) for label, own in cases.items() if own), ("", None))
    items = finance.items.items() if finance else ()
    return {
        "name": name,
        "sentences": sentences,
        "tables": [table for table in tables if len(table) > 1],
        "baseline": baseline.lower(),
        "flows": [[item, [float(f"{gain:.5g}") for gain in flows]] for item, flows in items],
    }


def _builds(own: MemberPlan) -> str:
    built = [f"{size(c)} {own.capacity_units[n]} of {n}" for n, c in own.capacities.items() if c]
    built += [f"{share:.1%} of {name}" for name, share in own.shares.items()]
    return f"It builds {listed(built) or 'nothing'}."


def _pays(name: str, share: MemberShare, sharing: Sharing, money: Money) -> list[str]:
    change = "less" if share.saving >= 0 else "more"
    sentences = [
        f"It pays {money.named(share.total_cost)} in all, as a present value. That is "
        f"{money.named(abs(share.saving))} {change} than without the deal."
    ]
    if share.fee is not None:
        return [
            *sentences,
            f"Beside the prices, its fee is {money.named(round(share.fee, 2))} a year.",
        ]
    owed = sum(p.yearly * ((p.payer == name) - (p.payee == name)) for p in sharing.payments)
    verb = "pays the others" if owed > 0 else "gets from the others"
    return sentences + [f"Beside its own bills, it {verb} {money.named(abs(owed))} a year."] * bool(
        owed
    )


def _comparison(share: MemberShare, money: Money, emitted: str) -> Table:
    own = share.finance or share.against_alone
    if own is None:
        return []
    cases = {"Doing nothing": share.finance, "Building alone": share.against_alone}
    courses = {label: case.baseline for label, case in cases.items() if case}
    courses["With the deal"] = {key: getattr(own, key) for key in own.baseline}
    forms: dict[str, tuple[str, Callable[[float], str]]] = {
        "cost_per_kwh": (f"Cost, {money.currency or 'money'} per kWh", size),
        "self_sufficiency": ("Self-sufficiency", _percent),
        "emissions": (f"Emissions, {emitted} a year", size),
    }
    rows = [
        [label, *(_shown(c[key], form) for c in courses.values())]
        for key, (label, form) in forms.items()
    ]
    return [["", *courses], *(row for row in rows if any(row[1:]))]


def _returns(cases: dict[str, Finance | None], money: Money) -> Table:
    columns = {label: return_cells(own, money) for label, own in cases.items() if own}
    labels = (
        f"Extra investment, {money.unit}",
        f"Net present value, {money.unit}",
        "Rate of return",
        "Payback, years",
    )
    rows = [list(row) for row in zip(labels, *columns.values(), strict=True)]
    return [["", *columns], *(row for row in rows if any(row[1:]))]


def _bill(alone: MemberPlan, together: MemberPlan, money: Money) -> Table:
    rows = [
        [
            title_of(item),
            *(size(round(sum(own.bill.get(item, {}).values()), 2)) for own in (alone, together)),
        ]
        for item in {**alone.bill, **together.bill}
    ]
    return [
        [f"A year's bill, {money.currency or 'money'}", "Building alone", "With the deal"],
        *rows,
    ]


def _percent(share: float) -> str:
    return f"{number(100 * share, 1)}%"


def _shown(value: float | None, form: Callable[[float], str]) -> str:
    return "" if value is None else form(value)
