# An invented single-track regional line. Only its first 14 km are wired, and trains charge at the far terminus.
format: 1
name: Moorland line
description: An invented example.
co2_kg_per_kwh: 0.25
lines:
  - name: moor
    tracks: 1
    stations:
      - {name: Kingsford, km: 0, tracks: 2}
      - {name: Mill Lane, km: 6}
      - {name: Wireham, km: 14, tracks: 2}
      - {name: Oxley, km: 23}
      - {name: Heath Cross, km: 35}
      - {name: High Moor, km: 46, tracks: 2}
      - {name: Tarn, km: 57}
      - {name: Seaholm, km: 68, tracks: 2}
    speed_limits: [{km: 0, kmh: 120}, {km: 14, kmh: 100}, {km: 40, kmh: 80}, {km: 50, kmh: 100}]
    gradients:
      - {km: 0, permille: 2}
      - {km: 14, permille: 6}
      - {km: 35, permille: 12}
      - {km: 46, permille: -10}
      - {km: 57, permille: -6}
      - {km: 67, permille: 0}
supply:
  sections:
    - {name: wire, line: moor, from_km: 0, to_km: 14, system: ac25k, resistance_ohm_per_km: 0.17, reactance_ohm_per_km: 0.42}
    # The charging point: a short bar over the platforms, which trains use only while they stand.
    - {name: Seaholm bar, line: moor, from_km: 67.9, to_km: 68, system: ac25k, resistance_ohm_per_km: 0.1,
       reactance_ohm_per_km: 0.4, at_rest_only: true, standing_current_a: 40}
  substations:
    - {name: Kingsford, line: moor, km: 0, kind: transformer, no_load_v: 26500, resistance_ohm: 0.4, reactance_ohm: 5, efficiency: 0.99}
    - {name: Seaholm, line: moor, km: 68, kind: converter, no_load_v: 25000, resistance_ohm: 2, reactance_ohm: 10, efficiency: 0.96}
