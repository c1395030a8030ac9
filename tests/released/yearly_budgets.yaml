# The figures are from the LOGOS manual (Idaho National Laboratory). The optimum is 4.388.
version: 1
name: A budget for each of five years

sets:
  investments: ["1", "2", "3", "4", "5", "6", "7", "8", "9"]
  time_periods: ["1", "2", "3", "4", "5"]

parameters:
  net_present_values:
    index: [investments]
    values:
      "1": 2.315
      "2": 0.824
      "3": 22.459
      "4": 60.589
      "5": 0.667
      "6": 5.173
      "7": 4.003
      "8": 0.582
      "9": 0.122
  costs:
    index: [investments, time_periods]
    values:
      "1": [0.219, 0.257, 0.085, 0, 0]
      "2": [0, 0, 0.122, 0.103, 0.013]
      "3": [5.044, 1.839, 0, 0, 0]
      "4": [6.74, 6.134, 10.442, 0, 0]
      "5": [0.425, 0, 0, 0, 0]
      "6": [2.125, 2.122, 0, 0, 0]
      "7": [2.387, 0.19, 0.012, 2.383, 0.192]
      "8": [0, 0.95, 0, 0, 0]
      "9": [0.03, 0.03, 0.688, 0, 0]
  available_capitals:
    index: [time_periods]
    values: {"1": 0.665, "2": 4.712, "3": 9.642, "4": 3.458, "5": 1.683}

settings:
  sense: maximize
