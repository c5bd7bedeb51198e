# Synthetic. Huge limits that stand for none.
format: 1
economics: {years: 1, discount_rate: 0.03}
time: {steps: 2, step_hours: 0.25, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  months: [1, 1, 7]
  reduce_to: 2
microgrids:
  A:
    components:
      use:
        type: load
        demand: [119.0, 156.0, 387.0, 275.0, 488.0, 547.0]
      utility:
        type: grid
        peak_charge: 202.0
        emissions: [0.168, 0.347, 0.8, 0.386, 0.151, 0.781]
        price: [0.485, 0.151, 0.341, 0.418, 0.238, 0.349]
        demand_charges:
        - rate: 9.62
          per: month
          direction: both
          tiers:
          - {above: 107.0, change: -4.81}
        max_import: 1000000000000.0
      roof:
        type: solar
        profile: [0.637, 0.0793, 0.239, 0.122, 0.758, 0.105]
        capital_cost: 2330.0
        max_capacity: 3750.0
        lifetime: 12.5
        upkeep: 46.6
        unit_size: 386.0
      mast:
        type: wind
        profile: [0.951, 0.583]
        capital_cost: 1060.0
        max_capacity: 1120.0
      battery:
        type: storage
        capacity: {capital_cost: 314.0, max_capacity: 1000000000000.0}
        exclusive: false
        max_discharge: 189.0
        discharge_efficiency: 0.95
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 1910000.0
network: {}
