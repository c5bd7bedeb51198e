# Synthetic. A stand-alone cost that leans on a tolerance.
format: 1
economics: {years: 20, discount_rate: -0.01}
time: {steps: 3, step_hours: 1}
scenarios:
  probabilities: [0.4, 0.4, 0.2]
  months: [1, 7, 7]
microgrids:
  A:
    components:
      utility:
        type: grid
        emissions: [0.388, 0.785, 0.162, 0.664, 0.784, 0.292, 0.422, 0.673, 0.792]
        price: [0.447, 0.437, 0.324, 0.18, 0.284, 0.466, 0.206, 0.498, 0.454]
        max_import: 20.0
        minimum_charge: 73.1
      battery:
        type: storage
        capacity: {capital_cost: 415.0, existing_capacity: 70800.0, lifetime: 7}
        exclusive: false
        max_charge: 70000.0
        max_discharge: 20300.0
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
        throughput_cost: 5.52e-05
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 65100000.0
  B:
    components:
      use:
        type: load
        demand: [0.0868, 0.0967, 0.137, 0.0565, 0.0758, 0.116, 0.0245, 0.0529, 0.039]
      utility:
        type: grid
        peak_charge: 231.0
        price: [0.306, 0.397, 0.243, 0.241, 0.377, 0.431, 0.494, 0.274, 0.376]
        max_import: 1.522
      mast:
        type: wind
        profile: [0.251, 0.756, 0.0, 0.387, 0.289, 0.612, 0.345, 0.0403, 0.799]
        capital_cost: 2290.0
        max_capacity: 1000000.0
        unit_size: 0.106
        fixed_cost: 229.0
      battery: {type: storage, capacity: 0.349, exclusive: false, max_charge: 0.155, charge_efficiency: 0.9, discharge_efficiency: 0.95,
        self_discharge: 0.0001, throughput_cost: 9.22e-05}
network: {}
