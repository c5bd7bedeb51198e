# Synthetic. A cost that is all self-discharge.
format: 1
economics: {years: 20, discount_rate: 0}
time: {steps: 2, step_hours: 6, linked: true}
scenarios:
  probabilities: [0.25, 0.25, 0.25, 0.25]
  months: [7, 7, 7, 7]
  reduce_to: 2
microgrids:
  A:
    components:
      utility:
        type: grid
        price: [0.117, 0.418, 0.168, 0.272, 0.322, 0.233, 0.167, 0.179]
        export_price: [0.0717, 0.0736, 0.0083, 0.00336, 0.0401, 0.0871, 0.00072, 0.0666]
        max_export: 2.41
        demand_charges:
        - {rate: 8.75, per: month}
      roof:
        type: solar
        profile: [0.537, 0.0]
        capital_cost: 1200.0
        max_capacity: 2.5
        running_cost: -0.00457
      carbon: {type: carbon_price, price: 0.187}
      battery: {type: storage, capacity: 3.11, exclusive: true, depth_of_discharge: 0.8, self_discharge: 0.0001,
        throughput_cost: 0.000148}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 2660.0
  B:
    components:
      use:
        type: load
        demand: [0.346, 0.633, 0.745, 0.14, 0.459, 0.235, 0.496, 0.401]
      battery: {type: storage, capacity: 3.04, exclusive: false, power: 0.282, max_charge: 0.709, charge_efficiency: 0.9,
        self_discharge: 0.0001}
    site_cost: 3590.0
network:
  AB:
    type: line
    between: [A, B]
    capacity: 0.267
    efficiency: 0.95
