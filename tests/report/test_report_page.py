"""The report in a real browser."""

import io
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import CASES, fixed_solar, grid, load, make_case, solar
from playwright.sync_api import sync_playwright
from pytest import approx
from rich.console import Console

import gridpact as gp
from gridpact._report.text.terminal import print_result

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page, and fails the test on any error, dialog or request."""
    page, faults, address = browser.new_page(), [], (tmp_path / "report.html").as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda request: request.url == address or faults.append(request.url))

    def open_page(result):
        result.save(tmp_path)
        page.goto(address)
        return page

    yield open_page
    page.close()
    assert faults == []


def traces(page, selector):
    return dict(
        page.eval_on_selector(selector, "chart => chart.data.map(trace => [trace.name, trace.y])")
    )


def test_charts_are_drawn_and_selectors_work(opened):
    result = gp.solve(gp.load_case(CASES / "loose-limits"))
    page = opened(result)
    assert "saves 223.7 million HKD (52.7%)" in page.inner_text(".answer")
    assert page.locator(".chart").count() == page.locator(".chart .plot-container").count() >= 8
    assert page.locator("#bars-costs .bars .point").count() == 9
    assert page.locator("#flows .sankey-link").count() >= 3
    for choice, label in (("#plan", "alone"), ("#member", "B"), ("#scenario", "3 (25.0%)")):
        page.select_option(choice, label=label)
    expected = result["noncooperative"].dispatch().query("microgrid == 'B' and scenario == 3")
    assert traces(page, "#operation .chart")["utility"] == approx(
        expected.query("quantity == 'imported'").value.tolist(), abs=1
    )
    page.select_option("#series", label="C.turbines.profile")
    assert traces(page, "#scenarios")["Scenario 3"] == approx(
        np.loadtxt(CASES / "loose-limits" / "series.csv", delimiter=",", skiprows=1)[48:72, 3]
    )


def test_hostile_names_and_a_strangers_component_on_a_phone(opened):
    class Tidal(gp.Component):
        def operate(self, block, period):
            block.output = period.variable("kW", upper=3)
            period.supply(block.output, renewable=True)

    name = "</script><img src=x onerror=alert(1)><b>&amp;"
    members = {
        name: {name: Tidal(), "pv": fixed_solar(1, 1)},
        "__proto__": {"use": load(9), "g": grid()},
    }
    case = make_case(
        network={"bus": {"type": "renewable_exchange"}}, options={"name": name}, **members
    )
    page = opened(gp.solve(case))
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    assert page.inner_text("h1") == name
    assert name in page.locator("#operation .legendtext").all_text_contents()
    assert page.locator("img, main b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_page_with_many_scenarios_holds_some_and_says_so(opened, monkeypatch):
    monkeypatch.setattr("gridpact._report.html._MOST_NUMBERS", 1000)
    page = opened(
        gp.solve(make_case(A={"use": load(np.arange(730.0)), "g": grid()}), "cooperative")
    )
    assert page.locator("#scenario option").count() < 365
    assert "of the 365 scenarios" in page.inner_text("main")


def test_linked_days_show_a_week_and_the_level_over_the_year(opened):
    """A week of sun fills the store by 24 kWh a day, and a dark one empties it."""
    sun = pd.Series(np.repeat([1.0, 0.0], 7), pd.date_range("2025-03-03", periods=14))
    store = {"type": "storage", "capacity": 168}
    options = {"time": {"steps": 1, "step_hours": 24, "linked": True}}
    parts = {"sun": fixed_solar(sun, 2), "use": load(1), "utility": grid(), "store": store}
    case = make_case(A=parts, options=options | {"scenarios": {"reduce_to": 2}})
    page = opened(gp.solve(case, ["cooperative"]))
    (levels,) = traces(page, "#carried .chart").values()
    assert levels == approx(24 * np.r_[1:8, 6:-1:-1], abs=0.1)
    page.select_option("#week", label="2025-03-10 00:00")
    assert traces(page, "#weekly .chart")["use"] == approx([-1] * 7)
    assert not any(traces(page, "#weekly .chart").get("sun", []))


def street(buyers):
    roof = {"roof": solar([1, 0.5], 3000, max_capacity=2 * buyers), "g": grid(0.3, export_price=0)}
    homes = {f"home{n}": {"use": load([1 + n / 10, 2]), "g": grid(0.3)} for n in range(buyers)}
    options = {"economics": {"years": 10, "discount_rate": 0}, "currency": "EUR"}
    return make_case(
        network={"bus": {"type": "renewable_exchange"}},
        options=options,
        barn=roof,
        idle={},
        **homes,
    )


def test_the_page_opens_with_a_stable_deal_or_the_way_to_one(opened):
    unstable = opened(gp.solve(street(2))).inner_text(".answer")
    assert unstable.startswith("No deal to recommend yet")
    assert "--concept marginal_prices" in unstable
    assert "Nash bargaining: Not stable" in unstable
    assert " pays " not in unstable
    page = opened(gp.solve(street(2), ["nash_bargaining", "marginal_prices"]))
    assert page.inner_text(".answer h2") == "The deal to recommend: Marginal prices"


def test_a_members_statement_prints_on_one_page(opened):
    result = gp.solve(street(2), ["simple_tariff"])
    page = opened(result)
    assert "It builds 4.000 kW of roof" in page.inner_text("#sheet")
    assert traces(page, "#sheet .chart")["investment"][0] == approx(-12_000)
    page.select_option("#signer", label="home1")
    assert "It builds nothing" in page.inner_text("#sheet")
    assert page.inner_text("#sheet .total").split()[1] == f"{1.55 * 8760 * 0.3:,.2f}"
    page.evaluate("window.print = () => {}")
    page.click("#print")
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1


def test_many_members_get_a_summary(opened):
    result = gp.solve(street(22), ["noncooperative", "marginal_prices"], workers=1)
    page, console = opened(result), Console(record=True, file=io.StringIO(), width=200)
    print_result(console, result)
    for text in (
        page.inner_text("main").partition("A member's statement")[0],
        console.export_text(),
    ):
        assert "Median" in text
        assert "home7" not in text
    assert page.locator("#signer option").count() == 24
