"""The keys of a grid connection and its tariff, and how they must fit together."""

import math
from typing import Any, Literal, Self

from pydantic import TypeAdapter, ValidationInfo, model_validator

import gridpact as gp
from gridpact_plugins.tariffs.terms import DemandCharge, EnergyTier, least_change
from gridpact_plugins.tariffs.urdb import keys_from_urdb

_FROM_URDB = ("price", "fixed_charge", "minimum_charge", "demand_charges", "tiers", "peak_charge")


class Tariff(gp.Spec):
    """The keys of `grid`."""

    price: gp.Series = gp.field("money/kWh", "Price of imports. `urdb` can stand in its place.")
    max_import: float | None = gp.field("kW", "Limit on imports.", default=None, ge=0)
    export_price: gp.Series | None = gp.field(
        "money/kWh", "Without it or net_metering, nothing is exported.", default=None
    )
    max_export: float | None = gp.field("kW", "Limit on exports.", default=None, ge=0)
    net_metering: bool = gp.field(
        "", "Exports are credited at `price`, and tiers count net energy.", default=False
    )
    credit_cap: Literal["month", "year"] | None = gp.field(
        "", "Credit for exports beyond that span's cost of energy is lost.", default=None
    )
    tiers: tuple[EnergyTier, ...] = gp.field("", "Changes of the price within a month.", default=())
    fixed_charge: float = gp.field("money/year", "Paid whatever is used.", default=0, ge=0)
    minimum_charge: float = gp.field("money/month", "The least bill.", default=0, ge=0)
    peak_charge: float = gp.field("money/kW/year", "On the highest import.", default=0, ge=0)
    demand_charges: tuple[DemandCharge, ...] = gp.field("", "Further charges on peaks.", default=())
    urdb: gp.FilePath | None = gp.field(
        "", "A Utility Rate Database JSON file, for the price and all charges.", default=None
    )
    escalation: float = gp.field(
        "per year", "Rise of the price and all charges: 0.02 is 2%.", default=0, ge=-0.5, le=0.5
    )
    export_escalation: float = gp.field(
        "per year", "Rise of the export_price.", default=0, ge=-0.5, le=0.5
    )
    emissions: gp.Series | None = gp.field("kg/kWh", "Of imports.", default=None, ge=0)
    availability: gp.Series | None = gp.field(
        "", "Share of the limits that is available. 0 is an outage.", default=None, ge=0, le=1
    )
    carrier: str = gp.field("", "What it supplies.", default="electricity")

    @model_validator(mode="before")
    @classmethod
    def _read_urdb(cls, data: Any, info: ValidationInfo) -> Any:
        """The file becomes ordinary keys, so a saved result holds every rate that was used."""
        if not isinstance(data, dict) or data.get("urdb") is None:
            return data
        if given := [key for key in _FROM_URDB if key in data]:
            raise ValueError(f"urdb stands in place of {given[0]}; leave one of them out")
        path = TypeAdapter(gp.FilePath).validate_python(data["urdb"], context=info.context)
        return data | keys_from_urdb(path) | {"urdb": None}

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        sells = self.selling_price is not None
        if self.net_metering and self.export_price is not None:
            raise ValueError("net_metering credits exports at the price; leave export_price out")
        for key in ("max_export", "credit_cap"):
            if getattr(self, key) and not sells:
                raise ValueError(f"{key} needs an export_price; add one, even if it is 0")
        if self.availability is not None and (
            self.max_import is None or (sells and self.max_export is None)
        ):
            raise ValueError("availability is a share of max_import and max_export; add them")
        return self

    @model_validator(mode="after")
    def _months_can_be_billed(self) -> Self:
        falling = [self.tiers, *(charge.tiers for charge in self.demand_charges)]
        if any(map(least_change, falling)) and math.isinf(self.largest_flow):
            limits = "max_import and max_export" if self._exports_count else "max_import"
            raise ValueError(f"a falling tier needs the connection's size; add {limits}, in kW")
        spans = {self.credit_cap, *(charge.per for charge in self.demand_charges)}
        if self.minimum_charge and (self.peak_charge or "year" in spans):
            raise ValueError("minimum_charge cannot be combined with a yearly peak or credit_cap")
        return self

    @model_validator(mode="after")
    def _rises_fit(self) -> Self:
        if self.export_escalation and self.export_price is None:
            raise ValueError(
                "export_escalation needs an export_price; net_metering follows escalation"
            )
        is_netted = self.export_price is not None and (self.credit_cap or self.minimum_charge)
        if is_netted and self.export_escalation != self.escalation:
            raise ValueError(
                "a credit_cap or minimum_charge weighs credit against cost, so both must rise "
                "alike; give escalation and export_escalation the same value"
            )
        return self

    @property
    def rises(self) -> tuple[float, float]:
        """The escalation of what is bought, and of what is sold."""
        return self.escalation, self.escalation if self.net_metering else self.export_escalation

    @property
    def selling_price(self) -> gp.Series | None:
        """What exports earn, or None if there are none."""
        return self.price if self.net_metering else self.export_price

    @property
    def largest_flow(self) -> float:
        """The limit on the flows that tiers count."""
        limits = (self.max_import, self.max_export) if self._exports_count else (self.max_import,)
        return max(math.inf if limit is None else limit for limit in limits)

    @property
    def has_monthly_bill(self) -> bool:
        """Whether any charge needs to know the months."""
        monthly = any(charge.per == "month" for charge in self.demand_charges)
        return bool(monthly or self.tiers or self.minimum_charge or self.credit_cap)

    @property
    def _exports_count(self) -> bool:
        both = any(c.tiers and c.direction == "both" for c in self.demand_charges)
        return self.net_metering or (both and self.export_price is not None)
