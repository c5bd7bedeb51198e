# Synthetic. The most units, by a division that falls just short.
format: 1
economics: {years: 25, discount_rate: -0.01}
time: {steps: 2, step_hours: 1}
scenarios:
  probabilities: [0.3333333333333333, 0.6666666666666666]
  reduce_to: 1
microgrids:
  A:
    components:
      use:
        type: load
        demand: [46.0, 46.4]
      utility:
        type: grid
        emissions: [0.18, 0.559, 0.256, 0.177]
        price: [3160.0, 4780.0]
      battery:
        type: storage
        capacity: {capital_cost: 1210000.0}
        exclusive: false
        self_discharge: 0.0001
        throughput_cost: 939.0
        c_rate: 0.1
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [0.108, 0.16]
        value_of_lost_load: 18000000.0
      utility:
        type: grid
        price: [3580.0, 4850.0, 4310.0, 1080.0]
      battery:
        type: storage
        capacity: {capital_cost: 1630000.0, max_capacity: 1.16, upkeep: 32600.0, unit_size: 0.116}
        exclusive: false
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
        throughput_cost: 0.246
network:
  pool: {type: renewable_exchange, efficiency: 1}
  AB:
    type: line
    between: [A, B]
    efficiency: 0.95
risk: {weight: 0.5, level: 0.9}
