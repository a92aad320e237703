"""RailJSON rolling stock."""

from collections.abc import Mapping

from netsim.files.importers.railjson.infrastructure import system_named
from netsim.files.importers.railjson.schema import EffortCurve, Mode, RollingStock
from netsim.files.importers.single_run import ASSUMED_EFFICIENCY, tidy
from netsim.model.stock import Stock
from netsim.model.systems import SystemName
from netsim.units import KMH_PER_MS

_WHOLLY_WIRED = 0.98
"""The share of the track; the rest is neutral sections."""

COMMON_ASSUMPTIONS = (
    ("traction", f"The drive's efficiency is {ASSUMED_EFFICIENCY}, and there are no auxiliaries."),
    ("traction", "Effort is that for standard comfort, with no power restriction or electrical profile."),
    ("braking", "There is no electric brake, and so no regeneration."),
)


def convert_stock(
    source: RollingStock, wired: Mapping[SystemName, float]
) -> tuple[Stock, list[tuple[str, str]]]:
    """The stock, and the key and text of each assumption. ``wired`` is each system's share of the track."""
    name = _mode_name(source, wired)
    mode, top_kmh = source.modes[name], tidy(source.max_speed * KMH_PER_MS)
    curve = _curve(mode)
    effort = {
        tidy(ms * KMH_PER_MS): tidy(n / 1e3) for ms, n in zip(curve.speeds, curve.max_efforts, strict=True)
    }
    # OSRD holds the last force, where netsim would hold the last power.
    effort = {0.0: effort[min(effort)]} | effort | {max(top_kmh, *effort): effort[max(effort)]}
    keys = {
        "name": source.name,
        "mass_t": tidy(source.mass / 1e3),
        "rotating_mass_factor": source.inertia_coefficient,
        "length_m": source.length,
        "max_speed_kmh": top_kmh,
        "resistance": {"a_n": source.a, "b_n_per_ms": source.b, "c_n_per_ms2": source.c},
        "traction": {
            "efficiency": ASSUMED_EFFICIENCY,
            "effort": [{"kmh": kmh, "kn": kn} for kmh, kn in sorted(effort.items())],
        },
        "braking": {"deceleration_ms2": source.gamma},
    }
    assumed = list(COMMON_ASSUMPTIONS)
    if len(source.modes) > 1:
        text = f"The effort of the {name} mode holds throughout, as netsim has one curve for a train."
        assumed.append(("traction", text))
    systems = {system_named(one) for one, its in source.modes.items() if its.is_electric}
    if mode.is_electric and any(systems) and (others := sorted(wired.keys() - systems)):
        assumed.append(("traction", f"It also runs under {' and '.join(others)}, for which it has no mode."))
    if source.gamma_type != "CONST":
        assumed.append(("braking", "The greatest braking rate is taken as the net rate on any gradient."))
    return Stock.model_validate(keys | ({} if mode.is_electric else {"self_powered": True})), assumed


def _mode_name(source: RollingStock, wired: Mapping[SystemName, float]) -> str:
    """The mode for most of the track. A train with an engine uses that unless the wire is everywhere."""
    shares = {
        name: wired.get(system, 0.0)
        for name, mode in source.modes.items()
        if mode.is_electric and (system := system_named(name))
    }
    engines = [name for name, mode in source.modes.items() if not mode.is_electric]
    if wired and engines and sum(shares.values()) < _WHOLLY_WIRED:
        return engines[0]
    if any(shares.values()):
        return max(shares, key=shares.__getitem__)
    return source.default_mode if source.default_mode in source.modes else next(iter(source.modes))


def _curve(mode: Mode) -> EffortCurve:
    """As OSRD does, take the first curve whose conditions hold."""
    plain = (
        row.curve
        for row in mode.curves
        if all(value is None or (key, value) == ("comfort", "STANDARD") for key, value in row.cond.items())
    )
    return next(plain, mode.default_curve)
