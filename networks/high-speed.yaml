# A reconstruction, modelled on the eastern branch of the Rhine-Rhône high-speed line. Its length of 140 km and
# its two ends are from Coiret and others (2012), and the towns that it serves from Bosquet and others (2013).
# Everything else is assumed: the stations' places, the gradients and limits, and the whole 2x25 kV supply.
format: 1
name: Rhine-Rhône high-speed line (reconstruction)
description: An example whose profile, stations and supply are assumed.
co2_kg_per_kwh: 0.05
lines:
  - name: lgv
    tracks: 2
    block_length_m: 2000
    stations:
      - {name: Villers-les-Pots, km: 0, tracks: 4}
      - {name: Besançon, km: 56, tracks: 4}
      - {name: Belfort-Montbéliard, km: 132, tracks: 4}
      - {name: Petit-Croix, km: 140, tracks: 4}
    speed_limits:
      - {km: 0, kmh: 220}
      - {km: 3, kmh: 320}
      - {km: 135, kmh: 160}
    gradients:
      - {km: 0, permille: 0}
      - {km: 6, permille: 6}
      - {km: 14, permille: -8}
      - {km: 19, permille: 2}
      - {km: 31, permille: 20}
      - {km: 34, permille: -14}
      - {km: 38, permille: 1}
      - {km: 48, permille: 7}
      - {km: 54, permille: 0}
      - {km: 59, permille: -10}
      - {km: 65, permille: 4}
      - {km: 78, permille: 25}
      - {km: 81, permille: -18}
      - {km: 85, permille: 2}
      - {km: 104, permille: 12}
      - {km: 113, permille: -20}
      - {km: 117, permille: 3}
      - {km: 130, permille: 0}
supply:
  # The gaps between sections are neutral sections. The rails run on through them.
  # The high leakage stands for a buried earth wire, which keeps the rail potential within its limits.
  sections:
    - {name: West, line: lgv, from_km: 0, to_km: 43.9, system: ac25k, preset: 2x25kv, leakage_s_per_km: 3}
    - {name: Middle, line: lgv, from_km: 44.1, to_km: 93.9, system: ac25k, preset: 2x25kv, leakage_s_per_km: 3}
    - {name: East, line: lgv, from_km: 94.1, to_km: 140, system: ac25k, preset: 2x25kv, leakage_s_per_km: 3}
  substations:
    - {name: West SS, line: lgv, km: 22, kind: transformer, centre_tapped: true, no_load_v: 27000,
       resistance_ohm: 0.25, reactance_ohm: 4.0, efficiency: 0.99, rated_kw: 40000, earthing_ohm: 0.5}
    - {name: Middle SS, line: lgv, km: 69, kind: transformer, centre_tapped: true, no_load_v: 27000,
       resistance_ohm: 0.25, reactance_ohm: 4.0, efficiency: 0.99, rated_kw: 40000, earthing_ohm: 0.5}
    - {name: East SS, line: lgv, km: 117, kind: transformer, centre_tapped: true, no_load_v: 27000,
       resistance_ohm: 0.25, reactance_ohm: 4.0, efficiency: 0.99, rated_kw: 40000, earthing_ohm: 0.5}
  autotransformers:
    - {name: AT1, line: lgv, km: 0, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT2, line: lgv, km: 11, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT3, line: lgv, km: 33, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT4, line: lgv, km: 43.9, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT5, line: lgv, km: 44.1, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT6, line: lgv, km: 56, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT7, line: lgv, km: 81, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT8, line: lgv, km: 93.9, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT9, line: lgv, km: 94.1, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT10, line: lgv, km: 105, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT11, line: lgv, km: 129, rated_kw: 15000, earthing_ohm: 1}
    - {name: AT12, line: lgv, km: 140, rated_kw: 15000, earthing_ohm: 1}
  # Each neutral section can be bridged when a substation is out.
  ties:
    - {name: West-Middle, from_section: West, from_km: 43.9, to_section: Middle, to_km: 44.1,
       resistance_ohm: 0, closed: false}
    - {name: Middle-East, from_section: Middle, from_km: 93.9, to_section: East, to_km: 94.1,
       resistance_ohm: 0, closed: false}
  limits:
    - {system: ac25k, mean_useful_v: 22500}  # the figure for high-speed lines
