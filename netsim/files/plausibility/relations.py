"""Warnings that compare values: rows against their line, speeds, and voltages against their system."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise

from netsim.errors import suggestion
from netsim.files.plausibility.doubts import Doubt, correction, figure
from netsim.model.base import KeyPath
from netsim.model.disturbances import Disturbances
from netsim.model.feeding import Feeding
from netsim.model.line import Line
from netsim.model.network import Network
from netsim.model.stock import Stock
from netsim.model.substations import Substation
from netsim.model.supply import INSTALLATION_KINDS
from netsim.model.systems import STANDARD_LIMITS, VoltageLimits
from netsim.units import KMH_PER_MS

_LONGEST_GAP_KM = 1500.0
_LONGEST_GAP_H = 8.0
_SHORTEST_LINE_KM = 0.03
_OVERRUN_KM, _OVERRUN_SHARE = 2.0, 0.2
"""A row is far beyond its line if it is past both: that distance, and that share of the line's length."""
_SECTION_OVERRUN_KM = 5.0
_FEEDER_REACH_KM = 1.0
_STEEPEST_PERMILLE = ((120.0, 70.0), (70.0, 150.0))
"""Above each speed limit in km/h, the steepest usual gradient. Steeper track is for trams or has a rack."""
_RACK_PERMILLE = 60.0
_LEAST_JUMP_KM = 0.001
_SLOWEST_NETWORK_KMH = 24.0
_LEAST_NO_LOAD_SHARE = 0.95
_LEAST_TOP_OVER_BASE_SPEED = 0.7


def network_doubts(network: Network) -> Iterator[Doubt]:
    longest_km = max(line.to_km - line.from_km for line in network.lines)
    for index, line in enumerate(network.lines):
        # Among detailed lines, a very short one is a crossover or a stub.
        spacing = _spacing(line, longest_km if line.is_detailed else line.to_km - line.from_km)
        for key, message, kind in (*spacing, *_rows_beyond(line), *_steep_and_fast(line)):
            yield Doubt(("lines", index, *key), message, kind)
    yield from _limits_in_ms(network)
    yield from _km_jumps(network)
    if network.supply is not None:
        feeding = Feeding(network.supply, network)
        for key, message, kind in (*_sections(feeding), *_installations(feeding), *_single_track(feeding)):
            yield Doubt(("supply", *key), message, kind)


def stock_doubts(stock: Stock) -> Iterator[Doubt]:
    """Doubt a top speed that looks like m/s: by its decimals, or being far below that of full power."""
    top_kmh, force_kn, power_kw = (
        stock.max_speed_kmh,
        stock.traction.max_force_kn,
        stock.traction.max_power_kw,
    )
    base_kmh = KMH_PER_MS * power_kw / force_kn if power_kw and force_kn else 0.0
    # A train of constant force is given more power than it uses, and a speed that is round in km/h or m/s.
    is_meant = top_kmh >= 35 and (top_kmh % 5 == 0 or top_kmh % 18 == 0)
    fix = correction(top_kmh, "in m/s", KMH_PER_MS)
    if _is_round_in_ms(top_kmh):
        yield Doubt(("max_speed_kmh",), f"{figure(top_kmh)} is an odd speed in km/h; {fix}")
    elif (
        not is_meant
        and top_kmh < _LEAST_TOP_OVER_BASE_SPEED * base_kmh
        and base_kmh <= KMH_PER_MS * top_kmh <= 450
    ):
        message = (
            f"{figure(top_kmh)} is far below the {base_kmh:.0f} km/h at which it reaches full power; {fix}"
        )
        yield Doubt(("max_speed_kmh",), message)


def disturbance_doubts(disturbances: Disturbances, network: Network) -> Iterator[Doubt]:
    lines = {line.name: line for line in network.lines}
    for index, limit in enumerate(disturbances.speed_limits):
        for key in ("from_km", "to_km"):
            yield from _beyond(("speed_limits", index, key), getattr(limit, key), lines[limit.line])


def class_doubts(network: Network, stock: Iterable[Stock]) -> Iterator[Doubt]:
    """Doubt a limit for a class that no train of the run has, since it may be misspelt."""
    classes = [one.train_class for one in stock if one.train_class]
    for number, line in enumerate(network.lines):
        for index, name in enumerate(limit.train_class for limit in line.special_limits):
            if name is not None and name not in classes:
                fix = suggestion(name, classes) if classes else "give it to the stock that it is meant for"
                message = f"has no effect: no stock of this run has the train_class {name!r}; {fix}"
                yield Doubt(("lines", number, "special_limits", index, "train_class"), message, name)


def _spacing(line: Line, judged_km: float) -> Iterator[Doubt]:
    longest_km = min(_LONGEST_GAP_KM, _LONGEST_GAP_H * max(limit.kmh for limit in line.speed_limits))
    for index, (before, station) in enumerate(pairwise(line.stations), start=1):
        if (gap_km := station.km - before.km) > longest_km:
            message = f"{station.name!r} is {figure(gap_km)} km from the station before it"
            yield Doubt(("stations", index, "km"), f"{message}; {correction(station.km, 'in m', 1e-3)}")
    end: KeyPath = ("stations", len(line.stations) - 1, "km") if line.end_km is None else ("end_km",)
    length_km = line.to_km - line.from_km
    if judged_km < _SHORTEST_LINE_KM:
        yield Doubt(end, f"makes the line only {figure(1000 * length_km)} m long; check the unit", "short")
    elif len(line.stations) < 2 and length_km > longest_km:
        message = f"makes the line {figure(length_km)} km long; {correction(line.to_km, 'in m', 1e-3)}"
        yield Doubt(end, message)


def _km_jumps(network: Network) -> Iterator[Doubt]:
    """Doubt segments of one line that give a node different km, since a train would skip the difference."""
    first: dict[tuple[str, str], tuple[str, float]] = {}
    ring_ends_km = {line.name: {line.from_km, line.to_km} for line in network.lines}
    for index, segment in enumerate(network.track.segments if network.track else ()):
        for key, node, km in (
            ("from_km", segment.from_node, segment.from_km),
            ("to_km", segment.to_node, segment.to_km),
        ):
            if segment.line is None:
                continue
            other, other_km = first.setdefault((segment.line, node), (segment.name, km))
            if abs(km - other_km) > _LEAST_JUMP_KM and {km, other_km} != ring_ends_km[segment.line]:
                message = f"puts {node!r} at km {km:g}, but segment {other!r} puts it at km {other_km:g}"
                fix = "correct one, or give a loop that comes back a line of its own"
                yield Doubt(("track", "segments", index, key), f"{message}; {fix}", "jump")


def _rows_beyond(line: Line) -> Iterator[Doubt]:
    for name in ("speed_limits", "gradients"):
        kms = [row.km for row in getattr(line, name)]
        # The last row before the start holds on the line, however far off it is.
        holding = bisect_right(kms, line.from_km) - 1
        for index, km in enumerate(kms):
            if index != holding:
                yield from _beyond((name, index, "km"), km, line)
    for name in ("curves", "tunnels", "special_limits"):
        for index, stretch in enumerate(getattr(line, name)):
            yield from _beyond((name, index, "from_km"), stretch.from_km, line)
            yield from _beyond((name, index, "to_km"), stretch.to_km, line)


def _beyond(key: KeyPath, km: float, line: Line) -> Iterator[Doubt]:
    margin_km = max(_OVERRUN_KM, _OVERRUN_SHARE * (line.to_km - line.from_km))
    if not line.from_km - margin_km <= km <= line.to_km + margin_km:
        extent = f"which runs from km {line.from_km:g} to {line.to_km:g}"
        yield Doubt(key, f"km {figure(km)} is far beyond line {line.name!r}, {extent}; {_km_fix(km, line)}")


def _km_fix(km: float, line: Line) -> str:
    is_in_m = line.from_km <= km / 1000 <= line.to_km and km > 10 * line.to_km
    return correction(km, "in m", 1e-3) if is_in_m else "check its km"


def _steep_and_fast(line: Line) -> Iterator[Doubt]:
    starts_km = [limit.km for limit in line.speed_limits]
    for index, row in enumerate(line.gradients):
        kmh = line.speed_limits[max(bisect_right(starts_km, row.km) - 1, 0)].kmh
        if any(kmh > above and abs(row.permille) > steepest for above, steepest in _STEEPEST_PERMILLE):
            yield Doubt(
                ("gradients", index, "permille"),
                f"{figure(row.permille)} is steeper than any track with a limit of {kmh:g} km/h; if it is "
                f"1 in {figure(abs(row.permille))}, write {1000 / row.permille:.4g}",
            )


def _is_round_in_ms(kmh: float) -> bool:
    """Whether it has decimals, such as those of 22.2, that would make it a round speed if it were in m/s."""
    meant_kmh = kmh * KMH_PER_MS
    return kmh % 1 != 0 and 25 < meant_kmh < 405 and abs(meant_kmh - round(meant_kmh, -1)) < 0.19


def _limits_in_ms(network: Network) -> Iterator[Doubt]:
    is_crawling = all(
        all(limit.kmh < _SLOWEST_NETWORK_KMH for limit in line.speed_limits)
        and all(abs(row.permille) < _RACK_PERMILLE for row in line.gradients)
        for line in network.lines
    )
    for number, line in enumerate(network.lines):
        kmh, index = max((limit.kmh, index) for index, limit in enumerate(line.speed_limits))
        if is_crawling or _is_round_in_ms(kmh):
            message = f"{figure(kmh)} is odd as a line's highest limit in km/h"
            key = ("lines", number, "speed_limits", index, "kmh")
            yield Doubt(key, f"{message}; {correction(kmh, 'in m/s', KMH_PER_MS)}", "m/s")


def _sections(feeding: Feeding) -> Iterator[Doubt]:
    supply = feeding.supply
    if supply.weather.model_fields_set and not (
        any(row.known_wires for row in supply.sections) or any(row.cable for row in supply.feeders)
    ):
        fix = "give a section's wires or geometry, or a feeder's cable"
        yield Doubt(
            ("weather",), f"has no effect on a run, since no conductor's type is known; {fix}", "weather"
        )
    for index, section in enumerate(feeding.supply.sections):
        line = feeding.lines[section.line]
        for key, km, past_km in (
            ("from_km", section.from_km, line.from_km - section.from_km),
            ("to_km", section.to_km, section.to_km - line.to_km),
        ):
            if past_km > _SECTION_OVERRUN_KM:
                message = f"runs on {past_km:g} km past the end of line {line.name!r}; {_km_fix(km, line)}"
                yield Doubt(("sections", index, key), message)


def _installations(feeding: Feeding) -> Iterator[Doubt]:
    for group in INSTALLATION_KINDS:
        for index, row in enumerate(getattr(feeding.supply, group)):
            for position, name in enumerate(row.feeds or ()):
                if (way := feeding.reach(row, feeding.sections[name])) and way[0] > _FEEDER_REACH_KM:
                    message = f"reaches section {name!r}, {way[0]:g} km away, with no impedance"
                    yield Doubt((group, index, "feeds", position), f"{message}; a tie would have one")
            if isinstance(row, Substation):
                yield from _no_load_voltage(feeding, index, row)


def _no_load_voltage(feeding: Feeding, index: int, substation: Substation) -> Iterator[Doubt]:
    section, _ = feeding.contacts(substation)[0]
    standard, limits = STANDARD_LIMITS[section.system], feeding.supply.limits_of(section)
    # Limits that are set lower describe a system of a lower voltage.
    lowered = min(1.0, limits.umin1_v / standard.umin1_v, limits.umax1_v / standard.umax1_v)
    low_v, high_v = lowered * _least_no_load_v(limits), limits.umax1_v
    if not low_v <= (given_v := substation.no_load_v) <= high_v:
        suited = [
            name for name, its in STANDARD_LIMITS.items() if _least_no_load_v(its) <= given_v <= its.umax1_v
        ]
        fix = f"it would suit {suited[0]}" if suited else "check it"
        message = f"{given_v:g} is outside the usual {low_v:.0f} to {high_v:g} of {section.system}; {fix}"
        yield Doubt(("substations", index, "no_load_v"), message, section.system)


def _least_no_load_v(limits: VoltageLimits) -> float:
    return _LEAST_NO_LOAD_SHARE * limits.nominal_v


def _single_track(feeding: Feeding) -> Iterator[Doubt]:
    """Doubt equipment that joins two tracks on a single-track line."""
    supply = feeding.supply
    joints: list[tuple[KeyPath, str]] = [
        *((("paralleling_posts", index), row.line) for index, row in enumerate(supply.paralleling_posts)),
        *((("cross_bonds", index), row.line) for index, row in enumerate(supply.cross_bonds)),
        *(
            (("sections", index, "cross_bond_spacing_km"), row.line)
            for index, row in enumerate(supply.sections)
            if row.cross_bond_spacing_km
        ),
    ]
    for key, line in joints:
        if feeding.lines[line].tracks == 1:
            yield Doubt(key, f"has no effect: line {line!r} has only one track")
