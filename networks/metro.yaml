# An invented 750 V metro: 12 km, nine stations and six rectifier substations.
format: 1
name: Harbour metro
co2_kg_per_kwh: 0.25  # assumed
lines:
  - name: harbour
    tracks: 2
    block_length_m: 300
    stations:
      - {name: Harbour, km: 0}
      - {name: Fish Market, km: 1.3}
      - {name: Old Town, km: 2.5}
      - {name: Central, km: 3.6}
      - {name: Museum, km: 4.9}
      - {name: University, km: 6.7}
      - {name: Stadium, km: 8.3}
      - {name: Parkside, km: 10.2}
      - {name: Hilltop, km: 12}
    speed_limits:
      - {km: 0, kmh: 80}
      - {km: 2.7, kmh: 60}
      - {km: 3.3, kmh: 80}
    gradients:
      - {km: 0, permille: 0}
      - {km: 0.3, permille: -20}
      - {km: 1.0, permille: 0}
      - {km: 3.8, permille: 12}
      - {km: 4.7, permille: 0}
      - {km: 5.2, permille: 22}
      - {km: 6.4, permille: 0}
      - {km: 8.6, permille: -8}
      - {km: 9.9, permille: 0}
      - {km: 10.5, permille: 28}
      - {km: 11.7, permille: 0}
    curves:
      - {from_km: 2.7, to_km: 3.3, radius_m: 300}
    tunnels:
      - {from_km: 0.5, to_km: 6, drag_factor: 1.8}
supply:
  sections:
    - {name: city, line: harbour, from_km: 0, to_km: 4.9, system: dc750, resistance_ohm_per_km: 0.028}
    - {name: hill, line: harbour, from_km: 4.9, to_km: 12, system: dc750, resistance_ohm_per_km: 0.028}
  substations:
    - {name: Harbour, line: harbour, km: 0, kind: rectifier, no_load_v: 820, resistance_ohm: 0.014, efficiency: 0.98, rated_kw: 2000}
    - {name: Old Town, line: harbour, km: 2.5, kind: rectifier, no_load_v: 820, resistance_ohm: 0.014, efficiency: 0.98, rated_kw: 2500}
    - {name: Museum, line: harbour, km: 4.9, kind: rectifier, no_load_v: 820, resistance_ohm: 0.014, efficiency: 0.98, rated_kw: 2500}
    - {name: Ring Road, line: harbour, km: 7.4, kind: rectifier, no_load_v: 820, resistance_ohm: 0.014, efficiency: 0.98, rated_kw: 2500}
    - {name: Parkside, line: harbour, km: 10.2, kind: rectifier, no_load_v: 820, resistance_ohm: 0.014, efficiency: 0.98, rated_kw: 2500}
    - {name: Hilltop, line: harbour, km: 12, kind: rectifier, no_load_v: 820, resistance_ohm: 0.014, efficiency: 0.98, rated_kw: 2000}
