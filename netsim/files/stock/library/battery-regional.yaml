# An invented train, of the size of the two-car battery units that are now in service.
format: 1
name: battery-regional
description: Generic two-car battery unit for 15 and 25 kV
mass_t: 84                          # assumed, without the battery
rotating_mass_factor: 1.07          # assumed
length_m: 47                        # assumed
max_speed_kmh: 140                  # assumed: the figure published for the Siemens Mireo Plus B
seats: 120                          # assumed: likewise
load_factor: 0.6                    # assumed
resistance:
  a_n: 1300                         # assumed
  b_n_per_ms: 20                    # assumed
  c_n_per_ms2: 3.6                  # assumed
traction:
  max_force_kn: 115                 # assumed
  max_power_kw: 1700                # assumed
  efficiency: 0.87                  # assumed
braking:
  deceleration_ms2: 0.7             # assumed
  electric_force_kn: 100            # assumed
  electric_power_kw: 1700           # assumed
  min_electric_kmh: 5               # assumed
auxiliary_kw: 60                    # assumed, for a mild day
power_factor: 0.98                  # assumed
storage:
  capacity_kwh: 700                 # assumed
  power_kw: 1500                    # assumed
  line_charge_kw: 1200              # assumed
  mass_t: 11                        # assumed
  min_state_of_charge: 0.1          # assumed
  reserve_state_of_charge: 0.25     # assumed: with the top of the window, it leaves 65 % for daily use
  max_state_of_charge: 0.9          # assumed
  taper_state_of_charge: 0.8        # assumed
systems: [ac15k, ac25k]             # assumed
changeover_s: 20                    # assumed
charging_limits:
  - system: ac15k
    moving_a: 200                   # assumed
    standing_a: 80                  # assumed: the figure recalled from EN 50367
  - system: ac25k
    moving_a: 120                   # assumed
    standing_a: 80                  # assumed: likewise
