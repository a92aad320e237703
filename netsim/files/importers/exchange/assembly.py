"""Puts the track, trains and stock of a source together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from netsim.errors import Fault, InputError
from netsim.files.importers.exchange.contents import ClassLimit, Contents, Trip
from netsim.files.importers.exchange.edges import OPPOSITE
from netsim.files.importers.exchange.inferred_links import infer_links
from netsim.files.importers.exchange.link_lines import network_of
from netsim.files.importers.exchange.routing import routed_trains
from netsim.files.importers.exchange.trips import mended
from netsim.files.importers.exchange.values import clean_name
from netsim.files.importers.imported import Imported
from netsim.files.importers.notes import Notes
from netsim.files.importers.single_run import converting
from netsim.files.importers.survey.blocks import with_assumed_blocks
from netsim.files.importers.survey.convert import Converted, to_network
from netsim.files.workload import size_problems
from netsim.model.line import Coordinate, SpecialLimit
from netsim.model.network import Network
from netsim.model.stock import Stock
from netsim.model.timetable import DEFAULT_DWELL_S, Timetable
from netsim.wording import first_few

_UNKNOWN_LIMIT_KMH = 120.0


def name_of(path: Path) -> str:
    return clean_name(path.stem) or "Network"


def assemble(kind: str, paths: Sequence[Path], contents: Contents, notes: Notes) -> Imported:
    """``kind`` is the name of the format."""
    trips, stock = list(mended(contents.trips, notes)), contents.fleet.stock
    if not (contents.survey or contents.links or trips or stock):
        message = "; ".join(
            ["holds no track, train or rolling stock that netsim can use", *notes.findings[:3]]
        )
        raise InputError(Fault(f"{message}; check that it is the right export", str(path)) for path in paths)
    with converting(paths[0]):
        network, platform_of = _network(name_of(paths[0]), contents, trips, stock, notes)
        network = network and _with_positions(network, contents.positions)
    for _, message in size_problems(network) if network else ():
        raise InputError(Fault(message, str(paths[0])))
    trains = (
        list(routed_trains(trips, network, contents.fleet, platform_of, notes)) if network and trips else []
    )
    contents.fleet.note(notes)
    trains.sort(key=lambda train: train.departure_s)
    if trains:
        notes.assume("timetable", f"A stop with no dwell time given needs up to {DEFAULT_DWELL_S:g} s.")
        notes.assume("timetable", "Each train appears at its first call and leaves the track at its last.")
    origin = f"the {kind} file{'s' * (len(paths) > 1)} {first_few([path.name for path in paths], 6)}"
    timetable = Timetable(tuple(trains)) if trains else None
    if network and not (contents.survey or contents.links):
        caveat = "A first estimate: the track is inferred from the timetable."
        return Imported(origin, network, timetable, list(stock.values()), notes, caveat)
    return Imported(origin, network, timetable, list(stock.values()), notes)


def _network(
    name: str, contents: Contents, trips: Sequence[Trip], stock: dict[str, Stock], notes: Notes
) -> tuple[Network | None, dict[tuple[str, str], str]]:
    if contents.survey:
        survey = contents.survey
        converted = to_network(survey if survey.signals else with_assumed_blocks(survey, notes), notes)
        platforms = {key: converted.platforms[index].name for key, index in contents.stop_on_track.items()}
        return _with_class_limits(converted, contents.class_limits), platforms
    if not (contents.links or trips):
        return None, {}
    links = contents.links or infer_links(trips, stock, contents.positions, notes)
    top_kmh = max((one.max_speed_kmh for one in stock.values()), default=_UNKNOWN_LIMIT_KMH)
    return network_of(name, links, trips, top_kmh, notes), {}


def _with_positions(network: Network, positions: Mapping[str, tuple[float, float]]) -> Network:
    """A line with no course of its own runs straight between its stations."""
    if not positions:
        return network
    lines = []
    for line in network.lines:
        placed = {km: positions[name] for name, km in network.stations_on(line) if name in positions}
        rows = tuple(Coordinate(km=round(km, 6), lat=lat, lon=lon) for km, (lat, lon) in placed.items())
        lines.append(line.replace(coordinates=rows) if len(rows) > 1 and not line.coordinates else line)
    return network.replace(lines=tuple(lines))


def _with_class_limits(converted: Converted, limits: Sequence[ClassLimit]) -> Network:
    rows: dict[str, list[SpecialLimit]] = defaultdict(list)
    for limit in limits:
        start, end = (converted.place(limit.edge, at_m) for at_m in (limit.from_m, limit.to_m))
        from_km, to_km = sorted((start.km, end.km))
        direction = OPPOSITE[limit.direction] if start.is_reversed else limit.direction
        if to_km > from_km:
            rows[start.line].append(
                SpecialLimit(
                    from_km=from_km,
                    to_km=to_km,
                    kmh=limit.kmh,
                    direction=direction,
                    train_class=limit.train_class,
                )
            )
    if not rows:
        return converted.network
    lines = (
        line.replace(special_limits=(*line.special_limits, *rows[line.name])) if line.name in rows else line
        for line in converted.network.lines
    )
    return converted.network.replace(lines=tuple(lines))
