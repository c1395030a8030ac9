version: 1
name: Water utility, base case
units: {value: $, costs: $}

tables:
  projects:
    file: projects.csv
    keys: {investments: Project}
    values:
      net_present_values: NPV
      costs: {time_periods: {FY27: FY27 cost, FY28: FY28 cost, FY29: FY29 cost}}
    mandatory: Must do
    groups: [Department]
    skip: [Total]

parameters:
  available_capitals:
    index: [time_periods]
    values: {FY27: 5_000_000, FY28: 6_000_000, FY29: 5_000_000}
