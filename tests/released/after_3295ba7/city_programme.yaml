# A city's six-year capital programme, in the prices of each year. The figures are invented.
version: 1
name: Capital programme, 2027 to 2032
units: {costs: $k}

sets:
  time_periods: [2027, 2028, 2029, 2030, 2031, 2032]

tables:
  requests:
    file: city_programme.csv
    keys: {investments: Project}
    values: {costs: Total cost, score: Score, running_costs: Running cost}
    start: Requested
    earliest: Earliest
    latest: Latest
    duration: Years
    under_way: Under way
    groups: [Department]

parameters:
  available_capitals:
    index: [time_periods]
    values: [7500, 7500, 7500, 7000, 7000, 7000]
  running_costs: {accrues: after}       # each year once the project is finished

timing:
  latest: 2032                          # for the projects whose row gives none
  phasing: {Transit hub: [0.1, 0.5, 0.4]}
  escalation: 0.04
  past_horizon: 7000                    # one more year's money may be committed

objectives:
  Benefit: {maximize: score, discount: 0.05}

rules:
  road before hub: {type: precedence, first: Hub access road, then: Transit hub}
  operating budget: {type: limit, parameter: running_costs, per: [time_periods], max: 400}
