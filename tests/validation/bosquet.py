"""Bosquet's range of energy over 130 test runs, on a reconstructed line."""

from itertools import product

from tests.validation.figures import ENERGY_AIM, Section, figure_table, within
from tests.validation.running import hills, line, run, variant

_STATIONS_KM = (0, 20, 70, 140)
_TRIPS = ((0, 1), (1, 2), (0, 3))
_TOP_SPEEDS_KMH = (160, 200, 240, 280, 320, 350)
_LOWEST_MEAN_KMH = 130


def energy_range():
    gradients = {km: rise + 1 for km, rise in hills(140, 14, 15, 0.6).items()}
    track, stock = (
        line(_STATIONS_KM, {0: 350}, gradients),
        variant("tgv-duplex", max_speed_kmh=350, load_factor=0),
    )
    energies = []
    for trip, direction, kmh in product(_TRIPS, (1, -1), _TOP_SPEEDS_KMH):
        summary = run(track, stock, trip[::direction], top_speed_kmh=kmh).summary
        if 3600 * summary["train_km"] / summary["train_seconds"] >= _LOWEST_MEAN_KMH:
            energies.append(summary["indicators"]["kwh_per_train_km"])
    figures = [
        within(ENERGY_AIM, "Lowest", 6.12, min(energies)),
        within(ENERGY_AIM, "Highest", 24.76, max(energies)),
    ]
    return Section(
        "Bosquet, test runs",
        {"Range of kWh/km": ("10 %", figures)},
        [
            "Nothing is fitted. The reconstruction is 140 km long and rises 1 ‰, with assumed hills of 15 "
            "‰ on 60 % of it. The empty `tgv-duplex` runs 20, 50 and 140 km from rest to rest, both ways, "
            f"at six top speeds from 160 to 350 km/h. The {len(energies)} runs that average 130 km/h or "
            "more count, as the paper's do.",
            figure_table("Net energy, kWh/km", figures),
            "Ours lie inside the measured range, but reach neither end. The likely cause is that the "
            "paper's extremes are single runs, as short as 5 km and in real wind, on which a difference in "
            "height counts for much: 10 ‰ is worth about 11 kWh/km. It does not print where they were.",
        ],
    )
