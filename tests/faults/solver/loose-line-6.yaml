# Synthetic. Lines between members up to a million times apart, with negative prices or shared energy.
format: 1
economics: {years: 1, discount_rate: 0.08}
time: {steps: 4, step_hours: 1, linked: true}
scenarios:
  probabilities: [0.25, 0.25, 0.25, 0.25]
  reduce_to: 3
  months: [1, 1, 1, 1]
microgrids:
  A:
    components:
      utility:
        type: grid
        max_import: 1330.0
        price: [0.000204, 0.000499, 0.000353, 0.000167, 0.000332, 0.000477, 0.000175, 0.000385, 0.000135, 0.00038,
          0.000297, 0.000395, 0.000223, 0.000319, 0.000318, 0.000133]
      cap: {type: emissions_cap, limit: 741000.0, pooled: true}
      engine: {type: generator, capacity: 863.0, fuel_cost: 0.000579, emissions: 0.7, min_load: 0.0}
      warmth:
        type: load
        demand: [361.0, 260.0, 140.0, 290.0, 247.0, 483.0, 553.0, 286.0, 294.0, 476.0, 142.0, 282.0, 239.0, 158.0,
          452.0, 315.0]
        value_of_lost_load: 0.00919
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.37, 3.09, 3.52, 3.04]
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 1420.0
  B:
    components:
      use:
        type: load
        demand: [0.0555, 0.12, 0.104, 0.102, 0.154, 0.0282, 0.0654, 0.118, 0.145, 0.158, 0.159, 0.133, 0.148, 0.0293,
          0.1, 0.141]
      utility:
        type: grid
        price: [0.000354, 0.000272, 0.000106, 0.000393]
      roof:
        type: solar
        profile: [0.983, 0.517, 0.668, 0.0104, 0.895, 0.0, 0.277, 0.81, 0.686, 0.172, 0.813, 0.0, 0.36, 0.408, 0.0,
          0.943]
        capital_cost: 2.24
        max_capacity: 1.1
        fixed_cost: 0.246
      cap: {type: emissions_cap, limit: 419.0, pooled: false}
  C:
    components:
      use:
        type: load
        demand: [643.0, 269.0, 228.0, 870.0]
        value_of_lost_load: 0.00782
      utility:
        type: grid
        max_import: 2820.0
        price: [0.000261, -9.28e-05, -0.000178, 0.000107, 0.000375, -0.000159, 3.14e-05, 0.00029, -5.53e-05, -0.000166,
          0.000325, -0.000176, -5.54e-05, 0.000293, -7.13e-05, 0.00018]
        availability: [1, 1, 1, 1]
      engine: {type: generator, capacity: 598.0, fuel_cost: 0.000364, emissions: 0, min_load: 0.0}
      warmth:
        type: load
        demand: [706.0, 508.0, 846.0, 762.0]
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.3, 3.96, 3.58, 3.3, 2.96, 4.0, 2.94, 3.01, 2.99, 3.36, 2.33, 2.09, 3.79, 3.13, 3.85, 3.03]
  D:
    components:
      use:
        type: load
        demand: [3590.0, 892.0, 520.0, 947.0, 2000.0, 3420.0, 1590.0, 1400.0, 1550.0, 2590.0, 1450.0, 1970.0, 2640.0,
          2770.0, 520.0, 2850.0]
      utility:
        type: grid
        max_import: 5280.0
        price: [0.000495, 0.000258, 0.000474, 0.000371, 0.000391, 0.00028, 0.000372, 0.000262, 0.000456, 0.000334,
          0.000254, 0.000304, 0.000164, 0.000424, 0.000112, 0.000406]
        availability: [0, 1, 1, 0.5]
      roof:
        type: solar
        profile: [0.407, 0.261, 0.776, 0.461, 0.0, 0.0, 0.415, 0.778, 0.827, 0.549, 0.0, 0.0, 0.205, 0.66, 0.29,
          0.0485]
        capital_cost: 2.49
        max_capacity: 25100.0
      engine: {type: generator, capacity: 4220.0, fuel_cost: 0.000257, emissions: 0, min_load: 0.0}
network:
  pool:
    type: renewable_exchange
    efficiency: 0.97
    pairs:
    - between: [A, B]
      efficiency: 0.6
  BC:
    type: line
    between: [B, C]
    efficiency: 0.95
    capacity: 38400.0
  CD:
    type: line
    between: [C, D]
    capacity: 401.0
