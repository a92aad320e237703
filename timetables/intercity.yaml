# An invented morning of GT-250 trains: an express and a stopping train each way, every half hour.
format: 1
services:
  - service: Express west
    stock: gt-250
    driving: eco
    first: "06:00"
    last: "08:30"
    every: 30 min
    dwell_s: 120
    calls:
      - Eastport
      - {station: Lakeside, arrive_after: 25 min, depart_after: 27 min}
      - {station: Westhaven, arrive_after: 50 min}
  - service: Express east
    reverse_of: Express west
    first: "06:10"
    last: "08:40"
    every: 30 min
  - service: Stopping west
    stock: gt-250
    driving: on_time
    first: "06:10"
    last: "08:40"
    every: 30 min
    dwell_s: 120
    calls:
      - Eastport
      - {station: Millbrook, arrive_after: 14 min, depart_after: 16 min}
      - {station: Lakeside, arrive_after: 32 min, depart_after: 34 min}
      - {station: Pine Ridge, arrive_after: 47 min, depart_after: 49 min}
      - {station: Westhaven, arrive_after: 63 min}
  - service: Stopping east
    reverse_of: Stopping west
    first: "06:20"
    last: "08:50"
    every: 30 min
