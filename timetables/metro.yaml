# An invented morning peak. `netsim stock metro` shows the train, in a form to save and edit.
format: 1
services:
  - service: Out
    stock: metro
    first: "07:00"
    last: "08:56"
    every: 4 min
    dwell_s: 25
    calls:
      - Harbour
      - {station: Fish Market, depart_after: 120 s}
      - {station: Old Town, depart_after: 230 s}
      - {station: Central, depart_after: 360 s, dwell_s: 40}
      - {station: Museum, depart_after: 480 s}
      - {station: University, depart_after: 620 s}
      - {station: Stadium, depart_after: 750 s}
      - {station: Parkside, depart_after: 890 s}
      - {station: Hilltop, arrive_after: 1010 s}
  - service: In
    reverse_of: Out
    first: "07:01"
    last: "08:57"
    every: 4 min
