version: 1
name: Two-year plant plan
units: {value: M$, capital: M$, labour: crew-weeks}

sets:
  investments: [Turbine, Pumps, Uprate]
  options:
    Turbine: [Replace, Refurbish]
  resources: [capital, labour]
  time_periods: [2027, 2028]
  groups: {secondary side: [Turbine, Uprate]}

parameters:
  net_present_values:
    index: [options]
    values: {Turbine: {Replace: 16.8, Refurbish: 9.1}, Pumps: -1.9, Uprate: 22}
  costs:
    index: [options, resources, time_periods]
    default: 0
    values:
      Turbine:
        Replace:   {capital: [12, 6], labour: {2028: 30}}
        Refurbish: {capital: [5, 0],  labour: [12, 0]}
      Pumps:  {capital: [4, 0], labour: [10, 0]}
      Uprate: {capital: [0, 9], labour: [0, 15]}
  available_capitals:
    index: [resources, time_periods]
    values: {capital: [16, 15], labour: [25, 45]}

rules:
  uprate needs the new turbine:
    {type: requires, if: Uprate, all_of: [{investment: Turbine, option: Replace}]}

settings:
  mandatory: [Pumps]
