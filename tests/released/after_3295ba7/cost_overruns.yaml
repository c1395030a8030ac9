version: 1
name: Works that may overrun
units: {value: $k, costs: $k}

sets:
  time_periods: [2027, 2028, 2029]

tables:
  works:
    file: cost_overruns.csv
    keys: {investments: Project}
    duration: Years to build
    values:
      net_present_values: Benefit
      costs: Cost
      likeliest: Cost       # a copy, so that a what-if on the costs moves their ranges along
      best_case: Best case
      worst_case: Worst case

parameters:
  available_capitals: {index: [time_periods], values: [7500, 7500, 6500]}
  low: {formula: "best_case / likeliest"}
  high: {formula: "worst_case / likeliest"}

timing: {latest: 2029}
economics: {discount_rate: 0.05}

cost_risk:
  low: low
  high: high
  distribution: triangular
  correlation: 0.3
  confidence: 0.8
