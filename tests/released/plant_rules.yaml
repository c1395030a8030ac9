# The plant plan with delays, carry-over and one rule of each further type.
extends: plant.yaml
name: Plant capital plan with rules
units: {dose: person-mSv}

economics: {discount_rate: 0.07}
deferrals: {Feedwater heaters: 2, Main transformer: 2, Digital controls: 1}

parameters:
  dose:
    index: [investments]
    default: 0
    values: {Coolant pumps: 90, Feedwater heaters: 35, Condenser tubes: 20, Cables: 15}
  complexity:
    index: [investments]
    default: 2
    values: {Power uprate: 5, Digital controls: 5, LP turbine: 4}

rules:
  one cooling project: {type: exclusive, of: [Cooling tower, Condenser tubes]}
  uprate with its transformer: {type: together, of: [Power uprate, Main transformer]}
  safety programme: {type: count, of: [{group: Safety}], min: 3}
  shared crane hire:
    {type: synergy, of: [LP turbine, Feedwater heaters], value: 1.5, costs: {capital: {2028: -1}}}
  heaters by 2029: {type: window, of: [Feedwater heaters], latest: 2029}
  fire work before diesels: {type: precedence, first: Fire protection, then: Diesel generators}
  dose budget: {type: limit, parameter: dose, max: 160}
  manageable portfolio: {type: average, parameter: complexity, max: 3}
  engineering teams:
    type: linear
    terms:
      - {choice: Power uprate, weight: 2}
      - {choice: Digital controls, weight: 2}
      - {choice: LP turbine, weight: 1}
    max: 4

settings:
  carry_over: [capital]
