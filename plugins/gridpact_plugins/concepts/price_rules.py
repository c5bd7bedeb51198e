"""The usual rules for the price of electricity within a community."""

import numpy as np

import gridpact as gp
from gridpact_plugins.concepts._savings import Floats

Prices = tuple[Floats, Floats]


class MidMarket(gp.PriceRule):
    """Matched energy is traded midway between the import and export prices.

    So buyers and sellers each get half of the gain, pro rata. The rest is traded with the grid.
    """

    type_name = "mid_market"

    def prices(self, market: gp.Market) -> Prices:
        return _with_sellers_getting(market.gain / 2, market)


class SupplyDemandRatio(gp.PriceRule):
    r"""The selling price falls from the import price $b$ to the export price $s$ as supply grows.

    $$\text{selling} = \frac{b \, s}{(b - s) \, r + s}, \qquad
    r = \min\Big(1, \frac{\text{supply}}{\text{demand}}\Big)$$

    Buyers get the rest of the gain. With losses or a reward, $b$ is $s$ plus the gain on each
    matched kWh. Where $s$ is 0 or less, sellers get $s$.
    """

    type_name = "supply_demand_ratio"

    def prices(self, market: gp.Market) -> Prices:
        least = market.ratio(_worth_of_exports(market), market.supply)
        spread = market.ratio(market.gain, market.matched)
        ratio = market.ratio(market.matched, market.demand)
        formula = market.ratio((least + spread) * least, spread * ratio + least)
        premium = np.where((least > 0) & (spread > 0), formula - least, 0)
        return _with_sellers_getting(premium * market.matched, market)


class BillSharing(gp.PriceRule):
    """Matched energy is free. Buyers share the remaining bill pro rata, and sellers the income."""

    type_name = "bill_sharing"

    def prices(self, market: gp.Market) -> Prices:
        given = market.ratio(market.matched, market.supply)
        buying, _ = _with_sellers_getting(-given * _worth_of_exports(market), market)
        return buying, (1 - given) * market.export_price


class FixedPrice(gp.PriceRule):
    """Matched energy is bought at one fixed price and sold at another, pro rata.

    The rest is traded with the grid. Any surplus or deficit is shared by the energy traded.
    """

    type_name = "fixed_price"

    buying: float = gp.field("money/kWh", "What a member pays for matched energy.")
    selling: float | None = gp.field(
        "money/kWh", "What it gets. Without it, the same.", default=None
    )

    def prices(self, market: gp.Market) -> Prices:
        selling = self.buying if self.selling is None else self.selling
        return with_matched_at(self.buying, selling, market)


def with_matched_at(buying: float | Floats, selling: float | Floats, market: gp.Market) -> Prices:
    """The prices of all that members trade, if matched energy has these and the rest the grid's."""
    bought, sold = (market.ratio(market.matched, side) for side in (market.demand, market.supply))
    return (
        market.price + bought * (buying - market.price),
        market.export_price + sold * (selling - market.export_price),
    )


def _worth_of_exports(market: gp.Market) -> Floats:
    return market.netted((market.export_price * market.sold).sum(axis=0))


def _with_sellers_getting(part: Floats, market: gp.Market) -> Prices:
    """The prices that give the sellers this part of the gain, and the buyers the rest."""
    return (
        market.price - market.ratio(market.gain - part, market.demand),
        market.export_price + market.ratio(part, market.supply),
    )


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [MidMarket, SupplyDemandRatio, BillSharing, FixedPrice]
