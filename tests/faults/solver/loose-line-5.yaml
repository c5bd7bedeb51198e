# Synthetic. Lines between members up to a million times apart, with negative prices or shared energy.
format: 1
economics: {years: 10, discount_rate: 0.08}
time: {steps: 3, step_hours: 6}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.0329, 0.134, 0.118]
      utility:
        type: grid
        max_import: 0.337
        peak_charge: 554000.0
        emissions: [0.674, 0.147, 0.725]
        price: [2710.0, 2400.0, 4290.0]
      roof:
        type: solar
        profile: [0.552, 0.336, 0.0]
        capital_cost: 23100000.0
      battery:
        type: storage
        capacity: {capital_cost: 4640000.0, max_capacity: 100.0, lifetime: 12.5}
        exclusive: true
        power: {capital_cost: 2350000.0, max_capacity: 0.3, min_capacity: 0.092}
        max_charge: 0.079
        max_discharge: 0.0665
      base:
        type: load
        demand: [0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [735000.0, 378000.0, 113000.0]
      utility:
        type: grid
        max_import: 1710000.0
        price: [3990.0, -1180.0, -422.0]
        export_price: 0
        max_export: 2260000.0
      mast:
        type: wind
        profile: [0.0, 0.0, 0.296]
        capital_cost: 0
        max_capacity: 2500000.0
        existing_capacity: 687000.0
        lifetime: 7
        upkeep: 318000.0
        running_cost: -1200.0
    site_cost: 20100000000000.0
  C:
    components:
      use:
        type: load
        demand: [0.0378, 0.139, 0.101]
      utility:
        type: grid
        price: [3120.0, 2970.0, 1960.0]
      battery:
        type: storage
        capacity: {capital_cost: 4230000.0, existing_capacity: 0.187}
        exclusive: false
        max_discharge: 0.0547
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
        self_discharge: 0.01
      engine:
        type: generator
        capacity: {capital_cost: 3440000.0, existing_capacity: 0.148, lifetime: 12.5, upkeep: 68800.0}
        fuel_cost: 3950.0
        emissions: 0
        min_load: 0.0
    site_cost: 6930000.0
  D:
    components:
      use:
        type: load
        demand: [0.683, 0.422, 0.318]
        value_of_lost_load: 63300.0
      utility:
        type: grid
        price: [1990.0, 3750.0, 3340.0]
        export_price: 0
        max_export: 0.438
      battery: {type: storage, capacity: 1.74, exclusive: true, charge_efficiency: 0.9}
      engine:
        type: generator
        capacity: {capital_cost: 8730000.0}
        fuel_cost: 2580.0
        emissions: 0
        min_load: 0.0
    site_cost: 15200000.0
network:
  pool: {type: renewable_exchange, efficiency: 1}
  AD:
    type: line
    between: [A, D]
    capacity: 8180000.0
  BC:
    type: line
    between: [B, C]
    capacity: 0.0208
  BD:
    type: line
    between: [B, D]
    capacity: 570000.0
    efficiency: 0.95
