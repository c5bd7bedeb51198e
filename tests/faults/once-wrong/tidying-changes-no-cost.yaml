# Synthetic. Tidying that changes a cost of 0.
format: 1
economics: {years: 10, discount_rate: 0}
time: {steps: 4, step_hours: 0.25}
scenarios:
  probabilities: [0.5, 0.5]
  months: [7, 7]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [56200.0, 63700.0, 52600.0, 31300.0, 47000.0, 51500.0, 66500.0, 72900.0]
        value_of_lost_load: 589000000.0
      utility:
        type: grid
        price: [0.000279, 0.000246, 0.000232, 0.000495, 0.000149, 0.000493, 0.000229, 0.000235]
        tiers:
        - {above: 5880000.0, change: 0.0002}
        max_import: 1104000.0
      roof:
        type: solar
        profile: [0.0465, 0.417, 0.826, 0.0, 0.696, 0.308, 0.37, 0.0]
        capital_cost: 1.79
        max_capacity: 150000.0
        lifetime: 12.5
      mast:
        type: wind
        profile: [0.0, 0.063, 0.0192, 0.0]
        capital_cost: 0.517
        max_capacity: 500000.0
        lifetime: 30
        upkeep: 0.0103
      engine:
        type: generator
        capacity: {capital_cost: 1.74}
        fuel_cost: 0.000147
        emissions: 0
        min_load: 0.0
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 180000.0
  B:
    components:
      utility:
        type: grid
        price: [0.000111, 0.000107, 0.00016, 0.000439, 0.000413, 0.000413, 0.000113, 0.00038]
        max_export: 197000.0
        tiers:
        - {above: 386.0, change: 0.0002}
        credit_cap: year
        max_import: 20.0
        net_metering: true
      roof:
        type: solar
        profile: [0.758, 0.347, 0.0111, 0.0]
        capital_cost: 2.12
        max_capacity: 50000000.0
        lifetime: 30
        min_capacity: 91700.0
      mast:
        type: wind
        profile: [0.0, 0.955, 0.492, 0.699]
        capital_cost: 0.521
        max_capacity: 500000000000.0
        existing_capacity: 39600.0
      carbon: {type: carbon_price, price: 0.000102}
      engine:
        type: generator
        capacity: 104000.0
        fuel_cost: [0.000198, 0.000316, 0.000199, 0.000377, 0.000387, 0.000468, 0.000549, 0.00015]
        emissions: 0
        min_load: 0.0
    site_cost: 343000.0
network: {}
