format: 1
currency: EUR
economics: {years: 1, discount_rate: 0}
time: {steps: 4, step_hours: 6}
microgrids:
  a:
    components:
      genset: {type: generator, capacity: 10, fuel_cost: 0.16, emissions: 0.6}
      utility: {type: grid, price: 0.26, max_import: 50, export_price: 0.1, max_export: 50}
  b:
    components:
      use: {type: load, demand: 10}
      utility: {type: grid, price: 0.26, max_import: 50}
network:
  community: {type: energy_sharing, reward: 0.11, renewable_only: true}
