# Synthetic. A useless pool, and a joint plan above the members apart.
format: 1
economics: {years: 10, discount_rate: -0.01}
time: {steps: 3, step_hours: 1}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [586.0, 534.0, 968.0]
        value_of_lost_load: 228000000.0
      utility:
        type: grid
        price: [1060.0, 3900.0, 4420.0]
      battery: {type: storage, capacity: 5410.0, exclusive: false, max_discharge: 1170.0, depth_of_discharge: 0.8,
        throughput_cost: 338000000.0}
      engine:
        type: generator
        capacity: 1380.0
        fuel_cost: [3580.0, 1620.0, 5500.0]
        emissions: 0
        min_load: 0.0
      warmth:
        type: load
        demand: [502.0, 923.0, 208.0]
        value_of_lost_load: 14800000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.38, 3.02, 3.64]
        capacity: {capital_cost: 3250000.0, max_capacity: 6980.0}
      base:
        type: load
        demand: [0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [15900.0, 21800.0, 26100.0]
        value_of_lost_load: 89300000000.0
      utility:
        type: grid
        peak_charge: 1220000.0
        price: [1190.0, 2720.0, 3110.0]
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
