"""The steps from RailJSON files to a network, a timetable and stock."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from netsim.errors import FaultList
from netsim.files.importers.exchange.assembly import assemble, name_of
from netsim.files.importers.exchange.contents import Contents
from netsim.files.importers.exchange.fleet import Assumed, Fleet, stand_in
from netsim.files.importers.exchange.trips import within_limits
from netsim.files.importers.imported import Imported
from netsim.files.importers.notes import Notes
from netsim.files.importers.railjson.documents import read_documents
from netsim.files.importers.railjson.infrastructure import Tracks
from netsim.files.importers.railjson.places import Places
from netsim.files.importers.railjson.schedules import read_trips
from netsim.files.importers.railjson.schema import RollingStock
from netsim.files.importers.railjson.stock import convert_stock
from netsim.files.importers.single_run import converting
from netsim.files.importers.survey.description import Edge, Survey
from netsim.model.stock import Stock
from netsim.model.systems import SystemName


def import_railjson(paths: Sequence[Path]) -> Imported:
    """Convert an infrastructure, rolling stock and train schedules, or any of them."""
    notes = Notes()
    documents = read_documents(paths, notes)
    path, infra = documents.infrastructures[0] if documents.infrastructures else (paths[0], None)
    tracks = Tracks(infra, path, notes) if infra else None
    edges = tracks.edges() if tracks else []
    places = Places(infra.operational_points if infra else (), tracks)
    fleet = Fleet()
    described: dict[str, tuple[Stock, Assumed]] = {}
    faults, wired = FaultList(), _wired_shares(edges)

    def add(file: Path, source: RollingStock) -> None:
        if source.name in described:
            notes.found("Rolling stock with the name of an earlier one, left out", source.name)
            return
        with converting(file):
            stock, assumed = convert_stock(source, wired)
        described[source.name] = fleet.stock[fleet.add(stock, assumed)], assumed

    for file, source in documents.stock:
        faults.attempt(add, file, source)
    faults.raise_any()
    limited = (
        {tag for section in infra.speed_sections for tag in section.speed_limit_by_tag} if infra else set()
    )
    tags: set[str] = set()

    @cache
    def stock_name(name: str, tag: str) -> str:
        """netsim's classes belong to stock, so each tag that has limits makes a type of its own."""
        if tag and tag not in limited:
            notes.found("Speed limit tags for which the track has no limit", tag)
            return stock_name(name, "")
        if name in described and not tag:
            return described[name][0].name
        stock, assumed = described.get(name) or stand_in(name or "unknown")
        if tag:
            tags.add(tag)
            stock = stock.replace(name=f"{stock.name} ({tag})", train_class=tag)
        return fleet.add(stock, assumed)

    contents = Contents(
        fleet, trips=within_limits(read_trips(documents.schedules, places, stock_name, notes))
    )
    if tracks:
        contents.survey = Survey(
            name_of(path),
            edges,
            tracks.nodes(),
            tracks.signals(),
            places.stops,
            states_electrification=bool(wired),
        )
        contents.stop_on_track = places.stop_on_track
        contents.class_limits = list(tracks.class_limits(tags))
    return assemble("RailJSON", [path, *(other for other in paths if other != path)], contents, notes)


def _wired_shares(edges: Sequence[Edge]) -> dict[SystemName, float]:
    shares: dict[SystemName, float] = defaultdict(float)
    total_m = sum(edge.length_m for edge in edges)
    for span in (span for edge in edges for span in edge.electrification):
        shares[span.value] += (span.to_m - span.from_m) / total_m
    return dict(shares)
