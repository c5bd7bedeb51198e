format: 1
economics: {years: 1, discount_rate: 0}
time: {steps: 4, step_hours: 6}
microgrids:
  site:
    components:
      use: {type: load, demand: 1}
      battery: {type: storage, capacity: 30, power: 5}
      utility: {type: grid, price: [0.1, 0.3, 0.3, 0.3], net_metering: true, renewable_exports: true}
