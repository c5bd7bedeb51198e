format: 1
economics: {years: 1, discount_rate: 0}
time: {start: 2025-01-01, end: 2025-12-31}
microgrids:
  site:
    components:
      use: {type: load, demand: 1}
      roof: {type: solar, existing_capacity: 10, profile: {type: schedule, rules: [{months: [4, 5, 6, 7, 8, 9], from: "09:00", to: "15:00", value: 1}], default: 0}}
      utility: {type: grid, price: 0.2, net_metering: true, true_up_month: 12}
