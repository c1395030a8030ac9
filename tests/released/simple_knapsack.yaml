# The figures are from the LOGOS manual (Idaho National Laboratory). The optimum is 106.
version: 1
name: One budget

sets:
  investments: ["1", "2", "3", "4", "5", "6", "7", "8", "9", "10"]

parameters:
  net_present_values:
    index: [investments]
    values:
      "1": 18
      "2": 20
      "3": 17
      "4": 19
      "5": 25
      "6": 21
      "7": 27
      "8": 23
      "9": 25
      "10": 24
  costs:
    index: [investments]
    values:
      "1": 1
      "2": 3
      "3": 7
      "4": 4
      "5": 8
      "6": 9
      "7": 6
      "8": 10
      "9": 2
      "10": 5
  available_capitals: 15

settings:
  sense: maximize
