version: 1
name: Street schemes
units: {costs: $k}

tables:
  schemes:
    file: street_schemes.csv
    keys: {investments: Scheme}
    groups: [Area]
    values:
      costs: Cost
      safety: Safety
      residents: Residents
      jobs: Jobs
      weeks_closed: Weeks closed
      flood_risk: Flood risk

parameters:
  available_capitals: 3600
  people: {formula: "residents + 0.5 * jobs"}
  score:
    criteria:
      safety: {weight: 40, range: [1, 5]}
      people: 35                                        # from 0 to the most that any serves
      weeks_closed: {weight: 10, range: [26, 0]}        # fewer is better
      flood_risk: {weight: {Country: 15}, range: [1, 5]}

objectives:
  Score: {maximize: score}

settings:
  screen: {short closure: "weeks_closed <= 18"}
