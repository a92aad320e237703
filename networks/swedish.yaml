# A reconstruction of a Swedish-style 15 kV, 16.7 Hz main line, with rotary converters and booster transformers.
# The converters' efficiency of 91.5 % is from Lukaszewicz and Andersson, "Green Train energy consumption" (2009),
# which gives no circuit. The line is invented, and every other figure is assumed.
format: 1
name: Swedish-style main line
description: A reconstruction in the manner of a Swedish main line. The line is invented and its equipment is assumed.
co2_kg_per_kwh: 0.04  # assumed
lines:
  - name: main
    tracks: 2
    block_length_m: 2000
    stations:
      - {name: Granby, km: 0, tracks: 4}
      - {name: Ekdal, km: 42}
      - {name: Sjöhamn, km: 90, tracks: 4}
    speed_limits: [{km: 0, kmh: 100}, {km: 2, kmh: 200}, {km: 88, kmh: 100}]
    gradients:
      - {km: 0, permille: 0}
      - {km: 10, permille: 8}
      - {km: 24, permille: -6}
      - {km: 40, permille: 0}
      - {km: 52, permille: 10}
      - {km: 61, permille: -7}
      - {km: 80, permille: 0}
supply:
  sections:
    - name: all
      line: main
      from_km: 0
      to_km: 90
      system: ac15k
      leakage_s_per_km: 1
      geometry:
        earth_resistivity_ohm_m: 2500
        temperature_c: 40
        wires:
          - {role: contact, type: Cu-120, wear_percent: 20}
          - {role: messenger, type: Cu-70-stranded}
          - {role: rail, type: 60E1}
          - {role: return, type: Al-240, count: 2}
  substations:
    - &converter
      name: Granby
      line: main
      km: 0
      kind: converter
      rotary: true
      rated_kw: 20000
      duty: VI
      no_load_v: 16500
      resistance_ohm: 0.1
      reactance_ohm: 1.1
      droop_percent: 3
      efficiency: 0.915
      earthing_ohm: 0.5
    - {<<: *converter, name: Sjöhamn, km: 90, phase_deg: -2}
  feeders:
    - {substation: Granby, cable: XLPE-Cu-240, length_m: 200}
    - {substation: Sjöhamn, cable: XLPE-Cu-240, length_m: 200}
  boosters:
    - {line: main, km: 2.5, every_km: 5, to_km: 87.5, resistance_ohm: 0.05, reactance_ohm: 0.1}
  paralleling_posts:
    - {name: Ekdal, line: main, km: 45}
  weather: {air_c: 30, wind_ms: 1, sun_w_per_m2: 900}
