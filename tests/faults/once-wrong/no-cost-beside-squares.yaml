# Synthetic. A cost of 0 beside squares.
format: 1
economics: {years: 20, discount_rate: 0.03}
time: {steps: 2, step_hours: 6}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [1080.0, 676.0]
        value_of_lost_load: 23400.0
      utility:
        type: grid
        emissions: [0.681, 0.422]
        price: [0.352, 0.216]
        export_price: 0
        max_export: 6620.0
      roof:
        type: solar
        profile: [0.227, 0.0]
        capital_cost: 1040.0
        max_capacity: 1790000.0
        lifetime: 30
        upkeep: 20.8
        fixed_cost: 1860000.0
      mast:
        type: wind
        profile: [0.423, 0.662]
        capital_cost: 2460.0
        max_capacity: 17900.0
        existing_capacity: 1820.0
        upkeep: 49.2
      user:
        type: elastic_demand
        preferred: [1010.0, 988.0]
        discomfort: 0.000244
        min: 179.0
      carbon: {type: carbon_price, price: 0.0825}
      battery:
        type: storage
        capacity: {capital_cost: 268.0}
        exclusive: false
        max_discharge: 2650.0
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
        depth_of_discharge: 0.8
        throughput_cost: 0.00761
      base:
        type: load
        demand: [0.0, 0.0]
    site_cost: 8780000.0
  B:
    components:
      use:
        type: load
        demand: [7990.0, 3290.0]
        value_of_lost_load: 1610000.0
      utility:
        type: grid
        price: [0.369, 0.209]
        max_import: 48900.0
        export_price: 0
      roof:
        type: solar
        profile: [0.462, 0.527]
        capital_cost: 0
        max_capacity: 131000.0
      user:
        type: elastic_demand
        preferred: [5210.0, 5810.0]
        discomfort: 1.14e-06
        min: 1310.0
  C:
    components:
      use:
        type: load
        demand: [245.0, 660.0]
        value_of_lost_load: 7810000.0
      utility:
        type: grid
        price: [0.431, 0.335]
      roof:
        type: solar
        profile: [0.952, 0.0]
        capital_cost: 1780.0
        upkeep: 35.6
        unit_size: 622.0
      user:
        type: elastic_demand
        preferred: [136.0, 306.0]
        discomfort: 0.00126
        max: 454.0
  D:
    components:
      use:
        type: load
        demand: [5.84, 5.33]
        value_of_lost_load: 262000.0
      utility:
        type: grid
        price: [0.486, 0.309]
      roof:
        type: solar
        profile: [0.348, 0.943]
        capital_cost: 1650.0
        max_capacity: 11.8
        existing_capacity: 6.87
        upkeep: 33.0
        min_capacity: 3.17
      mast:
        type: wind
        profile: [0.0464, 0.0]
        capital_cost: 1890.0
        max_capacity: 11.8
        lifetime: 30
      user:
        type: elastic_demand
        preferred: [1.02, 2.02]
        discomfort: 0.235
        min: 0.394
        max: 3.15
    site_cost: 22700.0
network:
  pool: {type: renewable_exchange, efficiency: 0.97}
  AC:
    type: line
    between: [A, C]
    capacity: 653.0
    efficiency: 0.95
  BC:
    type: line
    between: [B, C]
    capacity: {capital_cost: 29.4, max_capacity: 5680.0, lifetime: 12.5, upkeep: 0.588}
