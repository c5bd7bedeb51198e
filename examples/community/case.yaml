# Ten households and shops, whose equal savings do not hold.
#
# All numbers are made up, and days.csv is synthetic.
format: 1
name: Mill Street
currency: EUR
economics: {years: 20, discount_rate: 0.03}
time: {steps: 12, step_hours: 2}

defaults:
  solar: {profile: {file: days.csv, column: sun}, capital_cost: 1100}
  grid: {price: 0.3}

microgrids:
  barn:                               # a large roof, and hardly any load
    site_cost: 6000
    components:
      roof: {type: solar, max_capacity: 90}
      use: {type: load, demand: 0.3}
      utility: &utility {type: grid}
  school:
    site_cost: 9000
    components:
      roof: {type: solar, max_capacity: 45}
      use: {type: load, demand: [1, 1, 1, 4, 8, 9, 8, 5, 2, 1, 1, 1]}
      utility: *utility
  bakery:
    components:
      use: {type: load, demand: [4, 14, 18, 16, 12, 10, 8, 6, 3, 2, 2, 2]}
      utility: *utility
  grocer:
    components:
      use: {type: load, demand: [5, 5, 5, 8, 11, 12, 13, 13, 12, 10, 6, 5]}
      cooling: {type: elastic_demand, preferred: 4, max: 10, discomfort: 0.01}
      utility: *utility
  cafe:
    components:
      use: {type: load, demand: [1, 1, 1, 3, 6, 7, 7, 6, 5, 2, 1, 1]}
      utility: *utility
  house1:
    site_cost: 1500
    components:
      roof: {type: solar, max_capacity: 8}
      use: &household {type: load, demand: [0.2, 0.2, 0.3, 0.7, 0.4, 0.4, 0.5, 0.4, 0.7, 1.1, 0.9, 0.4]}
      utility: *utility
  house2:
    components:
      use: *household
      battery: {type: storage, capacity: 10, charge_efficiency: 0.92, throughput_cost: 0.02}
      utility: *utility
  house3:
    components:
      use: *household
      car: {type: elastic_demand, preferred: 0.4, max: 3.7, discomfort: 0.02}
      utility: *utility
  flat1:
    components: &flat
      use: {type: load, demand: [0.1, 0.1, 0.1, 0.4, 0.2, 0.2, 0.2, 0.2, 0.4, 0.6, 0.5, 0.2]}
      utility: *utility
  flat2:
    components: *flat

network:
  street: {type: renewable_exchange, efficiency: 0.98}
