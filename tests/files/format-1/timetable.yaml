format: 1
services:
  - {service: Up, stock: unit, calls: [A, B, C], dwell_s: 45, first: "08:00", last: "08:00", every: 10 min}
  - {service: Down, stock: unit, calls: [C, A], departures: ["08:02"]}
