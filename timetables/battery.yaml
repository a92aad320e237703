# An invented day, every hour, worked by three battery units. `netsim stock battery-regional` shows the train.
format: 1
services:
  - service: Out
    stock: battery-regional
    driving: on_time
    first: "06:00"
    last: "20:00"
    every: 60 min
    forms: In
    calls:
      - Kingsford
      - {station: Mill Lane, depart_after: 5 min}
      - {station: Wireham, arrive_after: 11 min, depart_after: 12 min}
      - {station: Oxley, depart_after: 20 min}
      - {station: Heath Cross, depart_after: 30 min}
      - {station: High Moor, arrive_after: 40 min, depart_after: 42 min}
      - {station: Tarn, depart_after: 52 min}
      - {station: Seaholm, arrive_after: 61 min}
  - service: In
    stock: battery-regional
    driving: on_time
    first: "07:23"
    last: "21:23"
    every: 60 min
    forms: Out
    calls:
      - Seaholm
      - {station: Tarn, depart_after: 9 min}
      - {station: High Moor, arrive_after: 18 min, depart_after: 19 min}
      - {station: Heath Cross, depart_after: 29 min}
      - {station: Oxley, depart_after: 39 min}
      - {station: Wireham, arrive_after: 47 min, depart_after: 49 min}
      - {station: Mill Lane, depart_after: 56 min}
      - {station: Kingsford, arrive_after: 61 min}
