format: 1
economics: {years: 1, discount_rate: 0}
time: {steps: 4, step_hours: 6, start: 2025-01-01, end: 2025-12-31}
microgrids:
  site:
    components:
      use: {type: load, demand: 1}
      roof: {type: solar, existing_capacity: 10, profile: [0, 0.5, 0.5, 0]}
      utility: {type: grid, price: 0.27, export_price: 0.08, credit_cap: month, non_offsettable: 0.07}
