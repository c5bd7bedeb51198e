# Synthetic. A stand-alone cost that is rounding.
format: 1
economics: {years: 20, discount_rate: 0.03}
time: {steps: 2, step_hours: 0.25, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  months: [1, 7, 7]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [28200.0, 61600.0, 18500.0, 56300.0, 62700.0, 60800.0]
        value_of_lost_load: 487000000000.0
      utility:
        type: grid
        max_import: 138000.0
        price: [0.000367, 0.000187, 0.000437, 0.000495, 0.000394, 0.000437]
        tiers:
        - {above: 13700000.0, change: 0.0002}
        minimum_charge: 6440.0
      roof:
        type: solar
        profile: [0.577, 0.683, 0.169, 0.984, 0.648, 0.0]
        capital_cost: 1.96
        max_capacity: 500000.0
      warmth:
        type: load
        demand: [15900.0, 71700.0, 32000.0, 27300.0, 46300.0, 72500.0]
        value_of_lost_load: 697000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.49, 3.6]
        capacity: {capital_cost: 1.5, lifetime: 30}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      utility:
        type: grid
        price: [0.00036, 0.000396, 0.000277, 0.000456, 0.000189, 0.000388]
        export_price: [1.08e-05, 3.3e-05]
        max_export: 5.0
        demand_charges:
        - rate: 0.0197
          per: month
          tiers:
          - {above: 0.445, change: -0.00985}
        credit_cap: year
        max_import: 20.0
      roof:
        type: solar
        profile: [0.507, 0.0478]
        capital_cost: 0
        max_capacity: 1000000.0
        existing_capacity: 0.196
      battery: {type: storage, capacity: 0.406, exclusive: false, power: 0.187, max_charge: 0.14, self_discharge: 0.0001}
  C:
    components:
      utility:
        type: grid
        peak_charge: 0.253
        emissions: [0.555, 0.244]
        price: [0.000412, 0.000127, 0.000141, 0.000342, 0.000204, 0.000313]
        demand_charges:
        - rate: 0.00657
          per: month
          tiers:
          - {above: 0.325, change: 0.00657}
        max_import: 20.0
      roof:
        type: solar
        profile: [0.0, 0.614]
        capital_cost: 2.08
network:
  pool: {type: renewable_exchange, efficiency: 1}
  AC:
    type: line
    between: [A, C]
    capacity: {capital_cost: 0.764, existing_capacity: 15300.0, lifetime: 12.5}
    efficiency: 0.95
