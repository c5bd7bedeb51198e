"""What the tests of the report share between browsers."""

from helpers import grid, load, make_case, solar

NOTHING_IS_CUT_OFF = """() => {
    const end = (element) => element.getBoundingClientRect().right;
    const edge = end(document.querySelector("main"));
    return [...document.querySelectorAll("td, th")].every((cell) => end(cell) <= edge);
}"""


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
