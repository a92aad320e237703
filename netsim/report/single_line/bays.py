"""The supply as the parts of a single-line diagram, line by line. Nothing here has a size or a state."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from netsim.model.feeding import Feeding, TrackFeeder
from netsim.model.fixed_loads import FixedLoad
from netsim.model.storage import Storage
from netsim.model.substations import Autotransformer, Installation, Substation
from netsim.model.wiring import SAME_PLACE_KM, WirePlace
from netsim.report.drawing.shapes import shortened
from netsim.report.words import number

ABOVE, BELOW = -1, 1
_REACH_KM = 2.0
"""A busbar is drawn whole if its feeders meet its own line within this distance. Others end in an arrow."""
_CONNECTIONS = {"single_phase": "Single-phase", "v": "V connection", "scott": "Scott connection"}

Owner = tuple[Literal["equipment", "feeder", "section", "load", "limiter", "grid"], str]
"""What a result is about: its kind, and its name."""


class Drop(NamedTuple):
    """The connection from a busbar to one wire."""

    place: WirePlace
    title: str
    breaker: str | None = None
    """Its name, which is empty for one that is open and cannot be closed."""
    owner: Owner | None = None


class Device(NamedTuple):
    """A symbol, with its name and some lines of text beside it."""

    symbol: str
    owner: Owner
    notes: Sequence[str]
    title: str


@dataclass(frozen=True, eq=False)
class Bay:
    """A busbar, above or below the wires. With no drops, it is a symbol or a caption by itself."""

    line: str
    km: float
    side: int
    drops: Sequence[Drop]
    devices: Sequence[Device] = ()
    caption: Sequence[str] = ()
    """Its name and what else is written at it, if it has no device."""
    title: str = ""
    leads_to: Sequence[tuple[str, float]] = ()
    """The line and km of its other parts, if it is drawn in several."""
    is_bond: bool = False


class Overhead(NamedTuple):
    """A grid or a feeder line, which is drawn over the equipment that it joins."""

    equipment: Sequence[str]
    name: str
    note: str
    is_grid: bool


def feeder_owner(substation: str, section: str, track: int) -> Owner:
    return "feeder", f"{substation}/{section}/{track}"


def km_text(km: float) -> str:
    return f"km {round(km, 3):g}"


def bays_by_line(feeding: Feeding) -> dict[str, list[Bay]]:
    found: dict[str, list[Bay]] = defaultdict(list)
    for whole in (*_busbars(feeding), *_switchgear(feeding), *_lineside(feeding)):
        for part in _parts(feeding, whole):
            found[part.line].append(part)
    return found


def overheads(feeding: Feeding) -> Iterator[Overhead]:
    for grid in feeding.supply.grids:
        note = f"{_CONNECTIONS[grid.connection]}, {number(grid.short_circuit_mva, 'MVA')}"
        yield Overhead(grid.substations, grid.name, note, True)
    for line in feeding.supply.feeder_lines:
        note = f"{number(line.voltage_kv, 'kV')}, {number(line.length_km, 'km')}"
        yield Overhead((line.from_transformer, line.to_transformer), line.name, note, False)


def _busbars(feeding: Feeding) -> Iterator[Bay]:
    feeders: dict[str, list[TrackFeeder]] = defaultdict(list)
    for feeder in feeding.feeders:
        feeders[feeder.substation.name].append(feeder)
    standing: dict[str, list[Installation]] = defaultdict(list)
    for row in feeding.supply.installations:
        standing[(feeding.host(row) or row).name].append(row)
    for rows in standing.values():
        first = rows[0]
        drops = [drop for feeder in feeders[first.name] for drop in _feeder_drops(feeder)]
        if not isinstance(first, Substation):
            drops = _drops(feeding.wires_at(feeding.contacts(first)), first.name)
        devices = [_device(feeding, row) for row in rows]
        yield Bay(first.line, first.km, ABOVE, drops, devices, [first.name], f"Busbar of {first.name}")


def _feeder_drops(feeder: TrackFeeder) -> Iterator[Drop]:
    title = f"Feeder {feeder.name}, to track {feeder.track} of {feeder.section.name}"
    title += f", rated {number(feeder.rated_a, 'A')}" if feeder.rated_a else ""
    owner = feeder_owner(feeder.substation.name, feeder.section.name, feeder.track)
    return (Drop(place, title, feeder.name, owner) for place in feeder.places)


def _drops(places: Iterable[WirePlace], title: str, breaker: str | None = None) -> list[Drop]:
    return [
        Drop(at, f"{title}, at track {at.track} of {at.section}", breaker) for at in dict.fromkeys(places)
    ]


def _device(feeding: Feeding, row: Installation) -> Device:
    notes, rated_kw = [km_text(row.km)], getattr(row, "rated_kw", None)
    if rated_kw:
        notes.append(number(rated_kw, "kW" if isinstance(row, Substation) and not row.is_ac else "kVA"))
    if isinstance(row, Substation):
        symbol: str = "rotary" if row.rotary else row.kind
        title = f"Substation {row.name}, {number(row.no_load_v, 'V')} at no load"
        notes += ["Centre-tapped"] * row.centre_tapped
        if row.is_ac and any(map(feeding.supply.phase_deg_of, feeding.supply.substations)):
            notes.append(f"Phase {number(feeding.supply.phase_deg_of(row))}°")
    elif isinstance(row, Storage):
        symbol, title = row.kind, f"Store {row.name}"
        notes.append(f"{number(row.power_kw, 'kW')}, {number(row.capacity_kwh, 'kWh')}")
    elif isinstance(row, Autotransformer):
        symbol, title = "autotransformer", f"Autotransformer {row.name}"
    else:
        symbol, title = "transformer", f"Feeder transformer {row.name}"
    return Device(symbol, ("equipment", row.name), notes, title)


def _switchgear(feeding: Feeding) -> Iterator[Bay]:
    supply = feeding.supply
    for tie in supply.ties:
        title = f"Tie {tie.name}"
        drops = _drops((at for end in feeding.tie_ends(tie) for at in end), title, tie.name)
        line = feeding.sections[tie.from_section].line
        yield Bay(line, tie.from_km, BELOW, drops, (), [tie.name, km_text(tie.from_km)], title)
    for post in supply.paralleling_posts:
        title, breaker = (
            f"Paralleling post {post.name or ''}".strip(),
            post.name or (None if post.closed else ""),
        )
        for places in dict.fromkeys(map(tuple, feeding.sides(post.line, post.km))):
            caption = [post.name or "Post", km_text(places[0].km)]
            yield Bay(post.line, places[0].km, BELOW, _drops(places, title, breaker), (), caption, title)
    for row in supply.isolators:
        caption = [row.name, km_text(row.km) + f", track {row.track}" * bool(row.track)]
        yield Bay(feeding.sections[row.section].line, row.km, BELOW, (), (), caption, f"Isolator {row.name}")
    for bond in dict.fromkeys(tuple(sorted(set(places))) for places in feeding.bonds):
        line = feeding.sections[bond[0].section].line
        yield Bay(line, bond[0].km, BELOW, _drops(bond, "Bond"), title="Bond", is_bond=True)


def _lineside(feeding: Feeding) -> Iterator[Bay]:
    for load in feeding.supply.loads:
        size = f"{load.units} × {shortened(load.stock, 16)}" if load.stock else number(load.power_kw, "kW")
        device = Device("load", ("load", load.name), [km_text(load.km), size], f"Fixed load {load.name}")
        drops = _drops([_place_of(feeding, load)], device.title)
        yield Bay(load.line, drops[0].place.km, BELOW, drops, [device])
    for row in feeding.supply.voltage_limiters:
        title = f"Voltage-limiting device {row.name}, from the rails of track {row.track} to earth"
        yield Bay(
            row.line, row.km, BELOW, (), [Device("limiter", ("limiter", row.name), [km_text(row.km)], title)]
        )


def _place_of(feeding: Feeding, load: FixedLoad) -> WirePlace:
    """Where two sections meet, a load is on the one that a train on its track would be leaving."""
    track = min(load.track, feeding.lines[load.line].tracks)
    return feeding.wires_at(feeding.touching(load.line, load.km), track)[0 if load.track == 1 else -1]


def _parts(feeding: Feeding, whole: Bay) -> list[Bay]:
    """The bay itself, and a piece of its busbar wherever else it meets a wire."""
    places: dict[tuple[str, float], list[Drop]] = {(whole.line, whole.km): []}
    for drop in whole.drops:
        line, km = feeding.sections[drop.place.section].line, drop.place.km
        near = (at for at in places if at[0] == line and abs(at[1] - km) <= _REACH_KM + SAME_PLACE_KM)
        places.setdefault(next(near, (line, km)), []).append(drop)
    return [
        replace(
            whole,
            line=line,
            km=km,
            drops=drops,
            devices=() if index else whole.devices,
            caption=[*whole.caption[:1], km_text(km)] if index and whole.caption else whole.caption,
            leads_to=[other for other in places if other != (line, km)],
        )
        for index, ((line, km), drops) in enumerate(places.items())
    ]
