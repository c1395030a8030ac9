# The figures are from the LOGOS manual (Idaho National Laboratory). The optimum is 452.
version: 1
name: Two units with their own budgets

sets:
  investments: ["1", "2", "3", "4", "5", "6", "7", "8", "9", "10"]
  capitals: [unit_1, unit_2]

parameters:
  net_present_values:
    index: [investments]
    values:
      "1": 78
      "2": 35
      "3": 89
      "4": 36
      "5": 94
      "6": 75
      "7": 74
      "8": 79
      "9": 80
      "10": 16
  costs:
    index: [investments]
    values:
      "1": 18
      "2": 9
      "3": 23
      "4": 20
      "5": 59
      "6": 61
      "7": 70
      "8": 75
      "9": 76
      "10": 30
  available_capitals:
    index: [capitals]
    values: {unit_1: 103, unit_2: 156}

settings:
  sense: maximize
