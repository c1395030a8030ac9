# A utility replaces its worst assets first. The figures are invented.
# An asset's exposure is its chance of failing in a year times what that would cost.
version: 1
name: Asset renewal, 2027 to 2034
units: {costs: $k, exposure: $k}

sets:
  investments:
    - Transformer T1
    - Transformer T2
    - Switchgear East
    - Switchgear West
    - Harbour cable
    - Hill feeder
    - Relay panels
    - North poles
    - Control room
  time_periods: [2027, 2028, 2029, 2030, 2031, 2032, 2033, 2034]

parameters:
  costs:                      # of replacing it, at the prices of 2027
    index: [investments]
    values:
      Transformer T1: 2400
      Transformer T2: 2400
      Switchgear East: 1600
      Switchgear West: 1500
      Harbour cable: 3800
      Hill feeder: 900
      Relay panels: 600
      North poles: 1200
      Control room: 2900
  exposure:                   # it grows as the asset wears, and ends once that is replaced
    index: [investments, time_periods]
    accrues: until
    values:
      Transformer T1:  [310, 366, 432, 509, 601, 709, 837, 987]
      Transformer T2:  [140, 157, 176, 197, 220, 247, 276, 309]
      Switchgear East: [260, 281, 303, 328, 354, 382, 413, 446]
      Switchgear West: [90, 108, 130, 156, 187, 224, 269, 322]
      Harbour cable:   [420, 483, 555, 639, 735, 845, 971, 1117]
      Hill feeder:     [150, 154, 159, 164, 169, 174, 179, 184]
      Relay panels:    [45, 50, 54, 60, 66, 72, 80, 88]
      North poles:    [60, 63, 66, 69, 73, 77, 80, 84]
      Control room:    [110, 114, 119, 124, 129, 134, 139, 145]
  available_capitals: {index: [time_periods], default: 2600}

timing:
  latest: 2034
  phasing: {Harbour cable: 2, Control room: 2}
  escalation: 0.03

objectives:
  Risk: {minimize: exposure, discount: 0.04}
