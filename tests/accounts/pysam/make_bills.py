"""Writes bills.json with NREL-PySAM, which is no dependency: pip install NREL-PySAM numpy."""

import json
from importlib.metadata import version
from pathlib import Path

from drawn import CREDITS, IS_PEAK, flows, tariffs
from PySAM import Utilityrate5

YEARS = 3  # the last begins with the credit that the year before has left


def rates(tariff):
    periods = [[1 + int(peak) for peak in IS_PEAK[:24]]] * 12
    prices = (tariff["price"], tariff["price"] + tariff["peak_extra"])
    table = [
        [
            period,
            tier,
            most,
            0,
            price + change,
            price if "money" in tariff["credit"] else tariff["sell"],
        ]
        for period, price in enumerate(prices, start=1)
        for tier, most, change in ((1, 300, 0), (2, 1e38, tariff["tier_change"]))
    ]
    if "billing" not in tariff["credit"]:
        periods, table = [[1] * 24] * 12, [[*table[0][:2], 1e38, *table[0][3:]]]
    return {
        "en_electricity_rates": 1,
        "rate_escalation": [0],
        "ur_metering_option": CREDITS.index(tariff["credit"]),
        "ur_ec_sched_weekday": periods,
        "ur_ec_sched_weekend": periods,
        "ur_ec_tou_mat": table,
        "ur_nm_credit_month": tariff["true_up"] - 1,
        "ur_nm_credit_rollover": 0,
        "ur_nb_credit_expire": 1,
        "ur_nb_apply_credit_current_month": 1,
        "ur_nm_yearend_sell_rate": tariff["sell"] if "kWh" in tariff["credit"] else 0,
        "ur_monthly_fixed_charge": tariff["fixed"],
        "ur_monthly_min_charge": tariff["minimum"] * (tariff["minimum_per"] == "month"),
        "ur_annual_min_charge": tariff["minimum"] * (tariff["minimum_per"] == "year"),
        "ur_dc_enable": 1,
        "ur_dc_flat_mat": [[month, 1, 1e38, tariff["demand"]] for month in range(12)],
        "ur_dc_tou_mat": [[1, 1, 1e38, 0]],
        "ur_dc_sched_weekday": [[1] * 24] * 12,
        "ur_dc_sched_weekend": [[1] * 24] * 12,
    }


def monthly_bills(tariff):
    model, (use, sun) = Utilityrate5.new(), flows(tariff)
    model.Lifetime.assign(
        {"analysis_period": YEARS, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": sun.tolist(), "degradation": [0]})
    model.Load.assign({"load": use.tolist(), "load_escalation": [0]})
    model.ElectricityRates.assign(rates(tariff))
    model.execute()
    return [round(bill, 4) for bill in model.Outputs.utility_bill_w_sys_ym[YEARS]]


if __name__ == "__main__":
    rows = ",\n".join(json.dumps(monthly_bills(tariff)) for tariff in tariffs())
    text = f'{{"source": "NREL-PySAM {version("NREL-PySAM")}", "bills": [\n{rows}\n]}}\n'
    Path(__file__).with_name("bills.json").write_text(text)
