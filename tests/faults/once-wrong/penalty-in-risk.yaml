# Synthetic. Small prices beside a penalty in the measure of risk.
format: 1
economics: {years: 10, discount_rate: 0.08}
time: {steps: 2, step_hours: 1}
scenarios:
  probabilities: [0.4, 0.6]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [170000.0, 558000.0, 219000.0, 234000.0]
        value_of_lost_load: 17000.0
      roof:
        type: solar
        profile: [0.149, 0.324, 0.629, 0.811]
        capital_cost: 2.18
        max_capacity: 2500000.0
        existing_capacity: 970000.0
        upkeep: 0.0436
        min_capacity: 397000.0
        running_cost: -0.000143
      mast:
        type: wind
        profile: [0.0, 0.233, 0.825, 0.399]
        capital_cost: 2.3
      user:
        type: elastic_demand
        preferred: [146000.0, 293000.0]
        discomfort: 2.99e-11
        min: 50000.0
      engine: {type: generator, capacity: 1460000.0, fuel_cost: 0.000535, emissions: 0, min_load: 0.0}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [0.0584, 0.074]
        value_of_lost_load: 29800.0
      utility:
        type: grid
        peak_charge: 0.263
        price: [0.000305, 0.00044, 0.000448, 0.000443]
        export_price: 0
        max_export: 0.0824
      roof:
        type: solar
        profile: [0.748, 0.00379, 0.153, 0.633]
        capital_cost: 0.653
        max_capacity: 100.0
      mast:
        type: wind
        profile: [0.445, 0.324, 0.371, 0.895]
        capital_cost: 1.41
        max_capacity: 0.3
        existing_capacity: 0.0655
      user:
        type: elastic_demand
        preferred: [0.0524, 0.0599, 0.0277, 0.0437]
        discomfort: 0.00379
        min: 0.01
        max: 0.08
      battery: {type: storage, capacity: 0.599, exclusive: false, charge_efficiency: 0.9, depth_of_discharge: 0.8,
        throughput_cost: 1.22e-09}
      warmth:
        type: load
        demand: [0.138, 0.0708]
        value_of_lost_load: 3450000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.06, 2.91]
        capacity: {capital_cost: 0.56, lifetime: 12.5, upkeep: 0.0112}
network:
  pool: {type: renewable_exchange, efficiency: 1}
risk: {weight: 0.9, level: 0.5}
