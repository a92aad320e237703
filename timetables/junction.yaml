# Invented mixed traffic: expresses, locals that turn round at the end of the branch, and freight.
format: 1
services:
  - service: Express out
    stock: pritchard-intercity
    priority: 2
    first: "07:00"
    last: "09:40"
    every: 40 min
    calls:
      - City
      - {station: Alder Junction, kind: pass, depart_after: 8 min}
      - {station: Port, arrive_after: 18 min}
  - service: Express in
    reverse_of: Express out
    first: "07:14"
    last: "09:54"
    every: 40 min
  - service: Local out
    stock: pritchard-suburban
    driving: on_time
    priority: 1
    first: "07:04"
    last: "09:44"
    every: 40 min
    forms: Local in
    turnaround_s: 240
    calls:
      - City
      - {station: Brookfield, depart_after: 6 min}
      - {station: Alder Junction, depart_after: 13 min}
      - {station: Birch Loop, depart_after: 20 min}
      - {station: Cedar Halt, depart_after: 1470 s}
      - {station: Dale Loop, depart_after: 30 min}
      - {station: Fell End, arrive_after: 36 min}
  - service: Local in
    reverse_of: Local out
    first: "07:28"
    last: "10:08"
    every: 40 min
  - service: Freight out
    stock: freight
    driving: eco
    departures: ["07:14", "08:34"]
    calls: [City, {station: Alder Junction, dwell_s: 420}, Port]
  - service: Freight in
    stock: freight
    driving: eco
    departures: ["08:24"]
    calls: [Fell End, City]
