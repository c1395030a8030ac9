# The plant plan when neither the budget nor the price of power is known.
extends: plant.yaml
name: Plant priorities under an uncertain budget

uncertainties:
  available_capitals:
    deep cut: {probability: 0.15, values: {capital: [16, 16, 14, 16]}}
    cut: {probability: 0.25, values: {capital: [21, 21, 19, 22]}}
    as planned: {probability: 0.45}
    windfall: {probability: 0.15, values: {capital: [30, 31, 28, 30]}}
  net_present_values:
    cheap power: {probability: 0.3, values: {Power uprate: 24}}
    forecast: {probability: 0.7}

risk: {measure: cvar, aversion: 0.2, confidence: 0.9}
