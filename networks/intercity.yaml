# An invented 15 kV, 16.7 Hz main line, fed by converter stations that are 91.5 % efficient. That figure is from
# Lukaszewicz and Andersson, "Green Train energy consumption" (2009); the line and its impedances are assumed.
format: 1
name: Lakeside main line
description: An invented example.
co2_kg_per_kwh: 0.04  # assumed
lines:
  - name: lakeside
    tracks: 2
    block_length_m: 2000
    stations:
      - {name: Eastport, km: 0, tracks: 4}
      - {name: Millbrook, km: 38}
      - {name: Lakeside, km: 84, tracks: 4}
      - {name: Pine Ridge, km: 121}
      - {name: Westhaven, km: 160, tracks: 4}
    speed_limits:
      - {km: 0, kmh: 100}
      - {km: 3, kmh: 250}
      - {km: 81, kmh: 160}
      - {km: 87, kmh: 250}
      - {km: 157, kmh: 100}
    gradients:
      - {km: 0, permille: 0}
      - {km: 8, permille: 8}
      - {km: 22, permille: -4}
      - {km: 36, permille: 0}
      - {km: 46, permille: 15}
      - {km: 54, permille: -12}
      - {km: 66, permille: 0}
      - {km: 95, permille: 18}
      - {km: 104, permille: 2}
      - {km: 119, permille: 0}
      - {km: 128, permille: -10}
      - {km: 150, permille: 0}
    curves:
      - {from_km: 81, to_km: 83, radius_m: 1500}
    tunnels:
      - {from_km: 99, to_km: 105, drag_factor: 1.6}
supply:
  sections:
    - {name: east, line: lakeside, from_km: 0, to_km: 84, system: ac15k, resistance_ohm_per_km: 0.16, reactance_ohm_per_km: 0.21}
    - {name: west, line: lakeside, from_km: 84, to_km: 160, system: ac15k, resistance_ohm_per_km: 0.16, reactance_ohm_per_km: 0.21}
  substations:
    - {name: Eastport, line: lakeside, km: 0, kind: converter, no_load_v: 16500, resistance_ohm: 0.1, reactance_ohm: 1.0, efficiency: 0.915, feeds_back: true}
    - {name: Millbrook, line: lakeside, km: 42, kind: converter, no_load_v: 16500, resistance_ohm: 0.1, reactance_ohm: 1.0, efficiency: 0.915, feeds_back: false}
    - {name: Lakeside, line: lakeside, km: 84, kind: converter, no_load_v: 16500, resistance_ohm: 0.1, reactance_ohm: 1.0, efficiency: 0.915, feeds_back: true}
    - {name: Pine Ridge, line: lakeside, km: 121, kind: converter, no_load_v: 16500, resistance_ohm: 0.1, reactance_ohm: 1.0, efficiency: 0.915, feeds_back: false}
    - {name: Westhaven, line: lakeside, km: 160, kind: converter, no_load_v: 16500, resistance_ohm: 0.1, reactance_ohm: 1.0, efficiency: 0.915, feeds_back: true}
  paralleling_posts:
    - {line: lakeside, km: 21}
    - {line: lakeside, km: 63}
    - {line: lakeside, km: 102}
    - {line: lakeside, km: 140}
