# Synthetic. A fee that makes joining a loss.
format: 1
economics: {years: 25, discount_rate: 0, payments: year_end}
time: {steps: 3, step_hours: 6}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [246000.0, 425000.0, 332000.0]
        value_of_lost_load: 10200.0
      utility:
        type: grid
        price: [4980.0, 2620.0, 4000.0]
        fixed_charge: 76500000000.0
        export_price: 347.0
        max_import: 6680000.0
        max_export: 6680000.0
      roof:
        type: solar
        profile: [0.0, 0.813, 0.602]
        capital_cost: 3430000.0
        max_capacity: 5000000.0
        existing_capacity: 138000.0
        fixed_cost: 1720000000000.0
        remaining_life: 0
        existing_upkeep: 200000.0
        uses: {area: 5}
      base:
        type: load
        demand: [0.0, 0.0, 0.0]
      area: {type: limit, of: area, at_most: 5010000.0}
  B:
    components:
      use:
        type: load
        demand: [143000.0, 340000.0, 283000.0]
        value_of_lost_load: 248000000.0
      utility:
        type: grid
        peak_charge: 2980000.0
        emissions: [0.659, 0.757, 0.105]
        price: [2290.0, 2120.0, -56.5]
        max_import: 1630000.0
      roof:
        type: solar
        profile: [0.707, 0.0, 0.398]
        capital_cost: 3880000.0
        max_capacity: 5000000.0
        upkeep: 77600.0
    site_cost: 10200000000000.0
  C:
    components:
      use:
        type: load
        demand: [0.269, 0.654, 0.259]
        value_of_lost_load: 66600.0
      utility:
        type: grid
        price: [3870.0, 4110.0, 1010.0]
        export_price: 0
        max_export: 0.268
        fixed_charge: 230000.0
        max_import: 7.880000000000001
      battery: {type: storage, capacity: 3.53, exclusive: true, power: 0.713, max_discharge: 0.558, charge_efficiency: 0.9,
        depth_of_discharge: 0.8, throughput_cost: 4580000.0}
    site_cost: 13900000.0
network:
  community:
    type: energy_sharing
    reward: [980.0, 2220.0, 1820.0]
    fee: 1690.0
    interval: 18
