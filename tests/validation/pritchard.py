"""Pritchard's metered means and stop-density trend, on level lines."""

import numpy as np

from tests.validation.figures import ENERGY_AIM, Claim, Section, claim_table, figure_table, table, within
from tests.validation.running import line, run, solve, variant

METERED = {
    "A1": ((0, 133), 13.5),
    "A2": ((133, 151, 169, 182), 14.0),
    "B1": ((0, 254), 12.78),
    "B2": ((254, 285, 295, 304), 12.82),
}
FITTED_ON = ("A1", "A2")
SPEEDS = {"non_stop_kmh": 169, "stopping_kmh": 138}
_SPACINGS_KM = (100, 50, 25, 20, 10, 5, 2.5, 2)


def _kwh_per_km(name, speeds):
    stations_km = METERED[name][0]
    kmh = speeds["non_stop_kmh" if len(stations_km) == 2 else "stopping_kmh"]
    summary = run(line(stations_km, {0: kmh}), variant("pritchard-intercity")).summary
    return summary["indicators"]["kwh_per_train_km"]


def refit():
    def misses(speeds):
        return [_kwh_per_km(name, speeds) - METERED[name][1] for name in FITTED_ON]

    return {"SPEEDS": solve(misses, {"non_stop_kmh": 180, "stopping_kmh": 160}, [(100, 201)] * 2)}


def metered_means():
    figures = [
        within(
            ENERGY_AIM, f"{name}, {km[-1] - km[0]} km", mean, _kwh_per_km(name, SPEEDS), 2, name in FITTED_ON
        )
        for name, (km, mean) in METERED.items()
    ]
    flat_out = _kwh_per_km("A1", {"non_stop_kmh": 201})
    return Section(
        "Pritchard, metered trains",
        {"Mean kWh/km": ("10 %", figures)},
        [
            "The reconstructions are level, with the printed distances between stops. Rows A1 and A2 are "
            f"fitted: they give a running speed of {SPEEDS['non_stop_kmh']:g} km/h on the non-stop sections "
            f"and {SPEEDS['stopping_kmh']:g} km/h on those with three stops. Route B is predicted. The "
            "train's mass, drive and auxiliaries are assumed. At the full 201 km/h, A1 would take "
            f"{flat_out:.1f} kWh/km.",
            figure_table("Net energy, kWh/km", figures),
        ],
    )


def _work_by_spacing(stock, kmh):
    runs = [run(line((0, km), {0: kmh}), stock).trains for km in _SPACINGS_KM]
    return np.array([trains["wheel_traction_kwh"][0] / trains["distance_km"][0] for trains in runs])


def stop_density():
    stock = variant("pritchard-intercity")
    gentle = variant(stock.name, traction={"max_acceleration_ms2": 0.2}, braking={"deceleration_ms2": 0.3})
    usual, fast, eased = (_work_by_spacing(*case) for case in ((stock, 201), (stock, 225), (gentle, 201)))
    stops = 100 / np.array(_SPACINGS_KM)
    slopes = np.diff(usual) / np.diff(stops)
    rises = usual[-1] - usual[0], eased[-1] - eased[0]
    claims = [
        Claim(
            "Energy rises with stop density",
            f"From {usual[0]:.1f} to {usual[-1]:.1f}",
            bool(slopes.min() > 0),
        ),
        Claim(
            "The rise is linear while top speed is reached",
            f"{slopes[0]:.2f}, {slopes[1]:.2f} and {slopes[2]:.2f} for each stop in 100 km",
            bool(np.ptp(slopes[:3]) < ENERGY_AIM * slopes[0]),
        ),
        Claim("Its slope then changes", f"It falls to {slopes[-1]:.2f}", bool(slopes[-1] < slopes[0] / 2)),
        Claim(
            "225 km/h takes more than 201", f"{fast[0]:.1f} against {usual[0]:.1f}", bool(fast[0] > usual[0])
        ),
        Claim(
            "Gentler rates lessen the rise",
            f"{rises[1]:.1f} against {rises[0]:.1f}",
            bool(rises[1] < rises[0]),
        ),
    ]
    curves = {"201 km/h": usual, "225 km/h": fast, "201 km/h; 0.2 m/s² up, 0.3 down": eased}
    return Section(
        "Pritchard, stop density",
        {"Trends": ("the same trend", claims)},
        [
            "Work at the wheel in kWh/km on a level line, as the paper's tool counts it. The paper gives "
            "its own results only as a graph, so the trends are compared.",
            table(
                ["Stops in 100 km", *(f"{count:g}" for count in stops)],
                [[label, *(f"{work:.1f}" for work in works)] for label, works in curves.items()],
            ),
            claim_table(claims),
        ],
    )
