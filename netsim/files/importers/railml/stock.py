"""The figures of coupled vehicles, and a type of stock from them, with what they lack assumed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netsim.files.importers.exchange.fleet import Assumed
from netsim.files.importers.railml.vehicles import Effort, Figures
from netsim.files.importers.single_run import ASSUMED_EFFICIENCY, tidy
from netsim.files.importers.survey.geometry import Array
from netsim.model.stock import Stock
from netsim.units import GRAVITY_MS2, KMH_PER_MS

_ADHESION = 0.2
_DECELERATION_MS2 = 0.5
_ROTATING_FACTOR = 1.06
_TOP_KMH = 120.0
_TONNES_PER_M = 2.0
_POWER_W_PER_T = 10e3


def joined(parts: Sequence[Figures]) -> Figures:
    """The figures of vehicles that are coupled. A sum with an unknown term is unknown."""

    def least(values: Sequence[float | None]) -> float | None:
        return min(filter(None, values), default=None)

    mass_t = _total([part.mass_t for part in parts])
    engines = [part for part in parts if part.is_electric is not None]
    top_kmh = least([part.top_kmh for part in parts])
    inertia_t = sum((part.mass_t or 0.0) * (part.rotating_factor or _ROTATING_FACTOR) for part in parts)
    resistances = [part.davis for part in parts if part.davis]
    a, b, c = np.sum([(0.0, 0.0, 0.0), *resistances], axis=0).tolist()
    return Figures(
        mass_t=mass_t,
        adhesion_t=_total([part.adhesion_t or part.mass_t for part in engines]),
        length_m=_total([part.length_m for part in parts]),
        top_kmh=top_kmh,
        rotating_factor=inertia_t / mass_t
        if mass_t and any(part.rotating_factor for part in parts)
        else None,
        is_electric=any(part.is_electric for part in engines) if engines else None,
        traction=_summed([part.traction for part in engines if part.traction]),
        electric_brake=_summed([part.electric_brake for part in engines if part.electric_brake]),
        efficiency=least([part.efficiency for part in parts]),
        auxiliary_w=sum(part.auxiliary_w or 0.0 for part in parts) or None,
        deceleration_ms2=least([part.deceleration_ms2 for part in parts]),
        davis=(a, b, c) if parts and len(resistances) == len(parts) else None,
    )


def _total(values: Sequence[float | None]) -> float | None:
    return sum(filter(None, values)) if values and all(values) else None


def _summed(efforts: Sequence[Effort]) -> Effort | None:
    if not efforts:
        return None
    speeds_kmh = np.array(sorted({kmh for effort in efforts for kmh, _ in effort.table}))
    if not len(speeds_kmh):
        return Effort((), _total([one.force_n for one in efforts]), _total([one.power_w for one in efforts]))
    newtons = np.sum([_forces_n(effort, speeds_kmh) for effort in efforts], axis=0)
    return Effort(list(zip(speeds_kmh.tolist(), newtons.tolist(), strict=True)))


def _forces_n(effort: Effort, speeds_kmh: Array) -> Array:
    """Past the end of a table its power holds. A drive with only a power has that from 40 km/h."""
    moving_kmh = np.maximum(speeds_kmh, 1e-3)
    if effort.table:
        last_kmh = max(effort.table[-1][0], 1e-3)
        tabled_n = np.interp(speeds_kmh, *np.array(effort.table).T)
        return np.asarray(tabled_n * np.minimum(last_kmh / moving_kmh, 1.0))
    by_power_n = (effort.power_w or np.inf) * KMH_PER_MS / moving_kmh
    return np.minimum(by_power_n, effort.force_n or (effort.power_w or 0.0) * KMH_PER_MS / 40)


def as_stock(name: str, figures: Figures) -> tuple[Stock, Assumed]:
    assumed: list[tuple[str, str]] = []

    def given(value: float | None, default: float, key: str, text: str) -> float:
        if not value:
            assumed.append((key, text))
        return tidy(value or default)

    mass_t = figures.mass_t or 0.0
    length_m = given(
        figures.length_m, mass_t / _TONNES_PER_M, "length_m", f"The train weighs {_TONNES_PER_M:g} t a metre."
    )
    effort, brake = figures.traction or Effort(), figures.electric_brake
    traction: dict[str, Any] = {"effort": _rows(effort)}
    if len(effort.table) < 2:
        adhesion_n = _ADHESION * (figures.adhesion_t or mass_t / 2) * 1e3 * GRAVITY_MS2
        force_n = effort.table[0][1] if effort.table else effort.force_n
        force_text = f"Starting effort is {_ADHESION} of the weight on driven axles, or of half the train's."
        power_text = f"The power is invented: {_POWER_W_PER_T / 1e3:g} kW for each tonne."
        traction = {
            "max_force_kn": given(force_n, adhesion_n, "traction", force_text) / 1e3,
            "max_power_kw": given(effort.power_w, _POWER_W_PER_T * mass_t, "traction", power_text) / 1e3,
        }
    efficiency_text = f"The drive's efficiency is {ASSUMED_EFFICIENCY}."
    traction["efficiency"] = given(figures.efficiency, ASSUMED_EFFICIENCY, "traction", efficiency_text)
    rate_text = f"The braking rate is {_DECELERATION_MS2} m/s²."
    braking: dict[str, Any] = {
        "deceleration_ms2": given(figures.deceleration_ms2, _DECELERATION_MS2, "braking", rate_text)
    }
    if not brake:
        assumed.append(("braking", "There is no electric brake, and so no regeneration."))
    elif len(brake.table) > 1:
        braking["effort"] = _rows(brake)
    else:
        limits = {"electric_force_kn": brake.force_n, "electric_power_kw": brake.power_w}
        braking |= {key: tidy(value / 1e3) for key, value in limits.items() if value}
    if figures.davis:
        resistance = dict(zip(("a_n", "b_n_per_kmh", "c_n_per_kmh2"), map(tidy, figures.davis), strict=True))
    else:
        assumed.append(("resistance", "Running resistance is invented, from the train's mass and length."))
        resistance = {
            "a_n": tidy(14 * mass_t),
            "b_n_per_ms": tidy(mass_t / 4),
            "c_n_per_ms2": tidy(4 + length_m / 50),
        }
    rotating_text = f"The rotating-mass factor is {_ROTATING_FACTOR}."
    keys = {
        "name": name,
        "mass_t": tidy(mass_t),
        "rotating_mass_factor": given(
            figures.rotating_factor, _ROTATING_FACTOR, "rotating_mass_factor", rotating_text
        ),
        "length_m": length_m,
        "max_speed_kmh": given(
            figures.top_kmh, _TOP_KMH, "max_speed_kmh", f"The top speed is {_TOP_KMH:g} km/h."
        ),
        "resistance": resistance,
        "traction": traction,
        "braking": braking,
        "auxiliary_kw": given(figures.auxiliary_w, 0.0, "traction", "There are no auxiliaries.") / 1e3,
    }
    return Stock.model_validate(
        keys | ({"self_powered": True} if figures.is_electric is False else {})
    ), assumed


def _rows(effort: Effort) -> list[dict[str, float]]:
    return [
        {"kmh": kmh, "kn": kn} for kmh, kn in {tidy(kmh): tidy(n / 1e3) for kmh, n in effort.table}.items()
    ]
