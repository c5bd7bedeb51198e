# Synthetic. A credit cap leaves a cost of 0.
format: 1
economics: {years: 20, discount_rate: 0}
time: {steps: 4, step_hours: 0.25, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  months: [1, 1, 7]
microgrids:
  A:
    components:
      utility:
        type: grid
        max_import: 33400.0
        price: [4600.0, 1830.0, 1180.0, 4950.0]
        availability: [0, 0, 1, 1]
        tiers:
        - {above: 105.0, change: 2000.0}
        minimum_charge: 1550000.0
      roof:
        type: solar
        profile: [0.541, 0.975, 0.374, 0.958]
        capital_cost: 14400000.0
        max_capacity: 116000.0
        existing_capacity: 19100.0
        min_capacity: 7200.0
      user:
        type: elastic_demand
        preferred: [5210.0, 4310.0, 2330.0, 5420.0, 6540.0, 5920.0, 4000.0, 3970.0, 6030.0, 4620.0, 4970.0, 3410.0]
        discomfort: 0.286
      battery:
        type: storage
        capacity: {capital_cost: 576000.0, lifetime: 30, upkeep: 11500.0, unit_size: 4600.0}
        exclusive: false
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
      engine:
        type: generator
        capacity: {capital_cost: 8440000.0, max_capacity: 116000.0, upkeep: 169000.0}
        fuel_cost: [5490.0, 1260.0, 3580.0, 5400.0, 4260.0, 5220.0, 5610.0, 3790.0, 4110.0, 5670.0, 1360.0, 1180.0]
        emissions: 0.7
        min_load: 0.0
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      utility:
        type: grid
        max_import: 100000000000.0
        emissions: [0.42, 0.434, 0.521, 0.633, 0.359, 0.155, 0.28, 0.504, 0.605, 0.284, 0.243, 0.59]
        price: [1540.0, 2060.0, 2750.0, 4420.0]
        max_export: 12500.0
        availability: [0.5, 1, 0.5, 0.5]
        tiers:
        - {above: 258.0, change: 2000.0}
        credit_cap: month
        net_metering: true
      roof:
        type: solar
        profile: [0.876, 0.298, 0.0644, 0.0184, 0.279, 0.0, 0.0, 0.367, 0.0, 0.804, 0.599, 0.0]
        capital_cost: 11200000.0
        max_capacity: 34800.0
      battery: {type: storage, capacity: 73600.0, exclusive: false, max_charge: 20900.0, charge_efficiency: 0.9,
        self_discharge: 0.0001}
      engine:
        type: generator
        capacity: {capital_cost: 2520000.0}
        fuel_cost: [4480.0, 3200.0, 5500.0, 5760.0]
        emissions: 0
        min_load: 0.0
  C:
    components:
      use:
        type: load
        demand: [9100.0, 13200.0, 6750.0, 2370.0, 3460.0, 3730.0, 8420.0, 12700.0, 9660.0, 15100.0, 15500.0, 4490.0]
      utility:
        type: grid
        price: [1450.0, 4390.0, 3060.0, 2790.0]
        export_price: [338.0, 444.0, 124.0, 40.3]
        max_export: 13000.0
        tiers:
        - {above: 2490000.0, change: -100.0}
        credit_cap: year
        max_import: 174200.0
      roof:
        type: solar
        profile: [0.0411, 0.912, 0.438, 0.983, 0.0, 0.328, 0.278, 0.0, 0.773, 0.863, 0.713, 0.0655]
        capital_cost: 11900000.0
        max_capacity: 11600000.0
      engine: {type: generator, capacity: 26800.0, fuel_cost: 3710.0, emissions: 0, min_load: 0.0}
    site_cost: 448000000000.0
network:
  pool: {type: renewable_exchange, efficiency: 0.97}
