# A shop that sizes a battery against a time-of-use tariff with demand charges.
#
# The load is synthetic, and all rates are illustrative.
format: 1
name: Shop
currency: USD
economics: {years: 15, discount_rate: 0.06}
time: {steps: 12, step_hours: 2, start: 2025-01-01, end: 2025-12-31, linked: true}

microgrids:
  shop:
    components:
      use:
        type: load
        demand:
          type: schedule
          default: 15
          rules:
            - {months: [6, 7, 8, 9], days: weekdays, from: "14:00", to: "18:00", value: 80}
            - {from: "08:00", to: "20:00", value: 45}
      battery:
        type: storage
        capacity: {capital_cost: 500, lifetime: 15}
        c_rate: 0.5
        charge_efficiency: 0.9
      utility:
        type: grid
        fixed_charge: 2400
        price:
          type: schedule
          default: 0.1
          rules: [{days: weekdays, from: "16:00", to: "20:00", value: 0.24}]
        demand_charges:
          - {rate: 12, per: month}
          - rate: 9
            per: month
            during:
              type: schedule
              default: 0
              rules: [{months: [6, 7, 8, 9], days: weekdays, from: "16:00", to: "20:00", value: 1}]
