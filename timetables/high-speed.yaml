# An invented morning of TGV Duplex trains on a reconstructed line: four trains an hour each way.
format: 1
services:
  - service: Express east
    stock: tgv-duplex
    first: "06:00"
    last: "08:30"
    every: 30 min
    calls: [Villers-les-Pots, Petit-Croix]
  - service: Express west
    reverse_of: Express east
    first: "06:05"
    last: "08:35"
    every: 30 min
  - service: Stopping east
    stock: tgv-duplex
    first: "06:10"
    last: "08:40"
    every: 30 min
    dwell_s: 180
    calls: [Villers-les-Pots, Besançon, Belfort-Montbéliard, Petit-Croix]
  - service: Stopping west
    reverse_of: Stopping east
    first: "06:15"
    last: "08:45"
    every: 30 min
