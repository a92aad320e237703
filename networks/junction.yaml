# An invented 3 kV network: a double-track main line, and a single-track branch with two passing loops and a halt.
format: 1
name: Alder junction
description: An invented example, on invented coordinates.
lines:
  - name: main
    tracks: 2
    block_length_m: 1200
    setup_s: 6
    release_s: 4
    stations:
      - {name: City, km: 0, tracks: 6}
      - {name: Brookfield, km: 6}
      - {name: Alder Junction, km: 14, tracks: 4}
      - {name: Elmstead, km: 23}
      - {name: Port, km: 34, tracks: 4}
    speed_limits:
      - {km: 0, kmh: 80}
      - {km: 1.5, kmh: 140}
      - {km: 32.5, kmh: 80}
    gradients:
      - {km: 0, permille: 0}
      - {km: 3, permille: 5}
      - {km: 12, permille: 0}
      - {km: 17, permille: -4}
      - {km: 30, permille: 0}
    coordinates:
      - {km: 0, lat: 45.0000, lon: -30.0000}
      - {km: 3, lat: 45.0092, lon: -29.9641}
      - {km: 6, lat: 45.0116, lon: -29.9261}
      - {km: 10, lat: 45.0023, lon: -29.8770}
      - {km: 14, lat: 44.9991, lon: -29.8263}
      - {km: 19, lat: 44.9823, lon: -29.7674}
      - {km: 23, lat: 44.9760, lon: -29.7173}
      - {km: 29, lat: 44.9836, lon: -29.6417}
      - {km: 34, lat: 44.9682, lon: -29.5820}
  - name: branch
    tracks: 1
    block_length_m: 2500
    setup_s: 10
    release_s: 4
    stations:
      - {name: Alder Junction, km: 0}
      - {name: Birch Loop, km: 7, tracks: 2}
      - {name: Cedar Halt, km: 11}
      - {name: Dale Loop, km: 16, tracks: 2}
      - {name: Fell End, km: 23, tracks: 2}
    speed_limits:
      - {km: 0, kmh: 60}
      - {km: 0.6, kmh: 100}
      - {km: 18, kmh: 80}
    gradients:
      - {km: 0, permille: 0}
      - {km: 1, permille: 9}
      - {km: 6.5, permille: 2}
      - {km: 17, permille: 12}
      - {km: 22.5, permille: 0}
    curves:
      - {from_km: 18, to_km: 20, radius_m: 450}
    coordinates:
      - {km: 0, lat: 44.9991, lon: -29.8263}
      - {km: 1.5, lat: 45.0037, lon: -29.8084}
      - {km: 7, lat: 45.0416, lon: -29.7634}
      - {km: 11, lat: 45.0585, lon: -29.7184}
      - {km: 16, lat: 45.0663, lon: -29.6557}
      - {km: 19, lat: 45.0837, lon: -29.6264}
      - {km: 23, lat: 45.0930, lon: -29.5772}
supply:
  sections:
    - {name: main, line: main, from_km: 0, to_km: 34, system: dc3000, resistance_ohm_per_km: 0.07}
    - {name: branch, line: branch, from_km: 0, to_km: 23, system: dc3000, resistance_ohm_per_km: 0.09}
  substations:
    - {name: City, line: main, km: 1, kind: rectifier, no_load_v: 3450, resistance_ohm: 0.09, efficiency: 0.98}
    - {name: Alder, line: main, km: 14, kind: rectifier, no_load_v: 3450, resistance_ohm: 0.09, efficiency: 0.98}
    - {name: Port, line: main, km: 30, kind: rectifier, no_load_v: 3450, resistance_ohm: 0.09, efficiency: 0.98}
    - {name: Dale, line: branch, km: 16, kind: rectifier, no_load_v: 3450, resistance_ohm: 0.14, efficiency: 0.98}
  paralleling_posts:
    - {line: main, km: 7}
    - {line: main, km: 23}
  ties:
    - {name: Branch feed, from_section: main, from_km: 14, to_section: branch, to_km: 0, resistance_ohm: 0.005}
