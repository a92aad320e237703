# Stored in format 1. Never edit the files in this folder: they show that old inputs still open.
format: 1
name: Stored
lines:
  - name: main
    tracks: 2
    block_length_m: 400
    stations: [{name: A, km: 0}, {name: B, km: 2, tracks: 4}, {name: C, km: 5}]
    speed_limits: [{km: 0, kmh: 72}]
    gradients: [{km: 0, permille: 0}, {km: 3, permille: 10}, {km: 4, permille: 0}]
    curves: [{from_km: 1, to_km: 1.4, radius_m: 600}]
    tunnels: [{from_km: 3, to_km: 4, drag_factor: 1.5}]
supply:
  sections:
    - {name: west, line: main, from_km: 0, to_km: 2, system: dc1500, resistance_ohm_per_km: 0.03}
    - {name: east, line: main, from_km: 2, to_km: 5, system: dc1500, resistance_ohm_per_km: 0.03}
  substations:
    - {name: S1, line: main, km: 0, kind: rectifier, no_load_v: 1700, resistance_ohm: 0.02, efficiency: 0.98}
    - {name: S2, line: main, km: 5, kind: reversible, no_load_v: 1700, resistance_ohm: 0.02,
       inverter_v: 1750, inverter_resistance_ohm: 0.02, inverter_kw: 1000}
  paralleling_posts: [{line: main, km: 3.5}]
  ties: [{name: T, from_section: west, from_km: 2, to_section: east, to_km: 2, resistance_ohm: 0.002, closed: true}]
