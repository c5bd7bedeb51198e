"""A case that is small enough to work out by hand."""

from helpers import grid, load, make_case, solar

EXCHANGE = {"bus": {"type": "renewable_exchange"}}
LINES = {f"a{end}": {"type": "line", "between": ["A", end]} for end in "BC"}


def three(network=LINES, site_cost=0, demand=(50, 10), options=None):
    """Together they build 100 kW for 20, and buy 15 kWh for 4.5."""
    return make_case(
        site_cost=site_cost,
        network=network,
        options=options,
        A={"pv": solar([1, 0.25], 0.2, max_capacity=500), "use": load(10), "grid": grid(0.3)},
        B={"use": load(list(demand)), "grid": grid(0.3)},
        C={"use": load([40, 20]), "grid": grid(0.3)},
    )
