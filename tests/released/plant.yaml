# An invented plan for a two-loop power plant.
version: 1
name: Plant capital plan 2027-2030
units: {value: M$, capital: M$, outage: days}

sets:
  investments: [
    LP turbine, Power uprate, Feedwater heaters, Condenser tubes, Coolant pumps, Main transformer,
    Digital controls, Cooling tower, Diesel generators, Fire protection, Cables, Spent fuel casks,
  ]
  options:
    LP turbine: [Replace, Refurbish]
    Condenser tubes: [Titanium, Steel]
    Coolant pumps: [Early, Late]
  resources: [capital, outage]
  time_periods: [2027, 2028, 2029, 2030]
  groups:
    Safety: [Diesel generators, Fire protection, Cables]
    Steam side: [LP turbine, Power uprate, Feedwater heaters, Condenser tubes, Cooling tower]

parameters:
  net_present_values:
    index: [options]
    values:
      LP turbine: {Replace: 41.5, Refurbish: 19.2}
      Power uprate: 58
      Feedwater heaters: 17.4
      Condenser tubes: {Titanium: 14.9, Steel: 9.8}
      Coolant pumps: {Early: -6.1, Late: -7.4}
      Main transformer: 12.6
      Digital controls: 15.3
      Cooling tower: 6.2
      Diesel generators: 8.7
      Fire protection: -1.3
      Cables: -2.8
      Spent fuel casks: 4.1
  costs:
    index: [options, resources, time_periods]
    default: 0
    values:
      LP turbine:
        Replace: {capital: [9, 14, 0, 0], outage: {2028: 16}}
        Refurbish: {capital: [7.5, 0, 0, 0], outage: {2027: 9}}
      Power uprate: {capital: [0, 0, 13, 15], outage: {2030: 18}}
      Feedwater heaters: {capital: [8.2, 1.1, 0, 0], outage: {2027: 7}}
      Condenser tubes:
        Titanium: {capital: [0, 0, 7.9, 0], outage: {2029: 12}}
        Steel: {capital: [0, 0, 4.6, 0], outage: {2029: 10}}
      Coolant pumps:
        Early: {capital: [6.4, 0, 0, 0], outage: {2027: 8}}
        Late: {capital: [0, 0, 0, 6.9], outage: {2030: 8}}
      Main transformer: {capital: [0, 6.8, 0, 0], outage: {2028: 5}}
      Digital controls: {capital: [3.5, 4.5, 4, 0], outage: {2029: 6}}
      Cooling tower: {capital: [0, 0, 3.3, 3.3]}
      Diesel generators: {capital: [0, 0, 2.1, 2.4], outage: {2030: 3}}
      Fire protection: {capital: [1.2, 0.3, 0, 0]}
      Cables: {capital: [0, 2.6, 0.4, 0], outage: {2028: 2}}
      Spent fuel casks: {capital: [2.5, 0, 0, 2.5]}
  available_capitals:
    index: [resources, time_periods]
    values:
      capital: [25, 25, 22, 25]
      outage: [20, 25, 20, 30]

rules:
  uprate needs the new turbine:
    {type: requires, if: Power uprate, all_of: [{investment: LP turbine, option: Replace}]}

settings:
  mandatory: [Coolant pumps, Fire protection, Cables]
