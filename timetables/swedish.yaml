# An invented morning of X 2000 trains: one each way every half hour.
format: 1
services:
  - service: North
    stock: x2000
    first: "06:00"
    last: "07:30"
    every: 30 min
    dwell_s: 120
    calls:
      - Granby
      - {station: Ekdal, arrive_after: 17 min, depart_after: 19 min}
      - {station: Sjöhamn, arrive_after: 38 min}
  - service: South
    reverse_of: North
    first: "06:10"
    last: "07:40"
    every: 30 min
