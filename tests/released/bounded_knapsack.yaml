# The figures are from the LOGOS manual (Idaho National Laboratory). The optimum is 1010.
version: 1
name: Several copies of each investment

sets:
  investments: [
    "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "17",
    "18", "19", "20", "21", "22",
    ]

parameters:
  net_present_values:
    index: [investments]
    values:
      "1": 150
      "2": 35
      "3": 200
      "4": 60
      "5": 60
      "6": 45
      "7": 60
      "8": 40
      "9": 30
      "10": 10
      "11": 70
      "12": 30
      "13": 15
      "14": 10
      "15": 40
      "16": 70
      "17": 75
      "18": 80
      "19": 20
      "20": 12
      "21": 50
      "22": 10
  costs:
    index: [investments]
    values:
      "1": 9
      "2": 13
      "3": 153
      "4": 50
      "5": 15
      "6": 68
      "7": 27
      "8": 39
      "9": 23
      "10": 52
      "11": 11
      "12": 32
      "13": 24
      "14": 48
      "15": 73
      "16": 42
      "17": 43
      "18": 22
      "19": 7
      "20": 18
      "21": 4
      "22": 30
  available_capitals: 400

settings:
  sense: maximize
  upper_bounds:
    "3": 2
    "4": 2
    "5": 2
    "6": 3
    "7": 3
    "8": 3
    "10": 3
    "13": 2
    "14": 2
    "20": 2
    "22": 2
