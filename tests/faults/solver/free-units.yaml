# Synthetic. A number of units that cost nothing.
format: 1
economics: {years: 20, discount_rate: 0.03}
time: {steps: 4, step_hours: 0.25}
scenarios:
  probabilities: [0.6666666666666666, 0.3333333333333333]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [330000.0, 346000.0, 347000.0, 311000.0, 233000.0, 137000.0, 454000.0, 529000.0]
        value_of_lost_load: 378000000.0
      utility:
        type: grid
        max_import: 100000000000.0
        price: [2990.0, 3600.0, 3930.0, 1240.0, 2530.0, 1090.0, 4470.0, 2410.0]
        availability: [0.5, 1, 1, 0.5]
      roof:
        type: solar
        profile: [0.0, 0.484, 0.361, 0.541, 0.735, 0.227, 0.0, 0.0]
        capital_cost: 15000000.0
        lifetime: 12.5
      mast:
        type: wind
        profile: [0.225, 0.0, 0.0, 0.829, 0.109, 0.416, 0.0, 0.227]
        capital_cost: 16500000.0
        max_capacity: 3630000.0
        lifetime: 7
      battery:
        type: storage
        capacity: {capital_cost: 0, max_capacity: 3630000000000.0, existing_capacity: 142000.0, unit_size: 160000.0}
        exclusive: false
        power: {capital_cost: 405000.0, max_capacity: 363000000.0}
        max_discharge: 715000.0
        charge_efficiency: 0.9
        self_discharge: 0.01
        throughput_cost: 155.0
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [215000.0, 471000.0, 352000.0, 219000.0]
        value_of_lost_load: 74000000000.0
      utility:
        type: grid
        price: [1930.0, -1130.0, 73.4, 1530.0]
        max_import: 823000.0
      roof:
        type: solar
        profile: [0.602, 0.0, 0.947, 0.413, 0.5, 0.0256, 0.749, 0.0]
        capital_cost: 3980000.0
        max_capacity: 1820000.0
        lifetime: 30
        min_capacity: 443000.0
        running_cost: 151.0
      mast:
        type: wind
        profile: [0.579, 0.536, 0.89, 0.0, 0.631, 0.382, 0.0, 0.239]
        capital_cost: 15300000.0
        unit_size: 140000.0
      battery:
        type: storage
        capacity: {capital_cost: 1250000.0, max_capacity: 3630000.0, lifetime: 12.5}
        exclusive: false
        power: {capital_cost: 2090000.0, lifetime: 12.5}
        max_charge: 216000.0
        max_discharge: 627000.0
        depth_of_discharge: 0.8
        throughput_cost: 147.0
  C:
    components:
      use:
        type: load
        demand: [448000.0, 172000.0, 227000.0, 500000.0]
        value_of_lost_load: 209000000.0
      utility:
        type: grid
        max_import: 100000000000.0
        price: [2170.0, 2240.0, 1430.0, 1500.0]
      roof:
        type: solar
        profile: [0.694, 0.573, 0.183, 0.394, 0.713, 0.0, 0.206, 0.606]
        capital_cost: 12700000.0
        unit_size: 212000.0
      battery: {type: storage, capacity: 1980000.0, exclusive: false, charge_efficiency: 0.9, discharge_efficiency: 0.95,
        depth_of_discharge: 0.8, throughput_cost: 1880000.0}
network:
  pool: {type: renewable_exchange, efficiency: 0.97}
