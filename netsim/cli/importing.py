"""`netsim import`: from other formats to files that are ready to run."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from netsim.cli.options import StockFiles, argument, flag
from netsim.wording import printable

if TYPE_CHECKING:
    from netsim.files.importers.imported import Imported

app = typer.Typer(
    no_args_is_help=True, help="Convert GTFS, OpenStreetMap, railML, RailJSON, railtoolkit or TTOBench files."
)

Out = Annotated[Path, flag("--out DIR", "The folder for network.yaml, timetable.csv and stock.yaml.")]
Force = Annotated[bool, flag("--force", "Replace those files even if they differ.")]


SystemChoice = Literal["dc600", "dc750", "dc1500", "dc3000", "ac15k", "ac25k", "none"]


class ModeChoice(StrEnum):
    TRAM = "tram"
    METRO = "metro"
    RAIL = "rail"


@app.command()
def gtfs(
    feed: Annotated[Path, argument("FEED", "The feed: a zip file or a folder.")],
    out: Out,
    date: Annotated[
        str | None, flag("--date YYYY-MM-DD", "The service day. Without it, dates are listed.")
    ] = None,
    routes: Annotated[
        list[str] | None, flag("--route ROUTE", "Only this route, by id or name. May be repeated.")
    ] = None,
    modes: Annotated[list[ModeChoice] | None, flag("--mode", "Only this mode. May be repeated.")] = None,
    start: Annotated[str | None, flag("--from HH:MM", "Only trips that start at this time or later.")] = None,
    end: Annotated[str | None, flag("--to HH:MM", "Only trips that start before this time.")] = None,
    system: Annotated[
        SystemChoice | None,
        flag("--system", "The starter supply. By default it suits each mode.", case_sensitive=False),
    ] = None,
    extract: Annotated[
        Path | None, flag("--osm FILE", "An OpenStreetMap extract, for the real track.")
    ] = None,
    elevation: Annotated[Path | None, flag("--elevation FILE", "With --osm: terrain in GeoTIFF.")] = None,
    stock: StockFiles = None,
    trains: Annotated[
        list[str] | None,
        flag("--train [ROUTE=]TYPE[:UNITS]", "The trains of a route, or of all others. May be repeated."),
    ] = None,
    force: Force = False,
) -> None:
    """Import one day's rail trips, on mapped or inferred track, with a starter supply."""
    from netsim.files.importers.gtfs.allocation import parse_trains
    from netsim.files.importers.gtfs.convert import import_gtfs
    from netsim.files.importers.gtfs.selection import parse_selection
    from netsim.files.writing.output import check_folder

    selection = parse_selection(date, routes or (), modes or (), start, end)
    check_folder(out)
    given = parse_trains(stock or (), trains or ())
    inputs = [feed, *(stock or ()), *filter(None, (extract, elevation))]
    _save(import_gtfs(feed, selection, system, given, extract, elevation), out, inputs, force)


class RailwayChoice(StrEnum):
    RAIL = "rail"
    LIGHT_RAIL = "light_rail"
    SUBWAY = "subway"
    TRAM = "tram"
    NARROW_GAUGE = "narrow_gauge"


@app.command()
def osm(
    extract: Annotated[Path, argument("FILE", "The extract: pbf, XML or Overpass JSON.")],
    out: Out,
    area: Annotated[str | None, flag("--area W,S,E,N", "Only the track in this box, in degrees.")] = None,
    routes: Annotated[
        list[str] | None, flag("--route ROUTE", "Only this route or line, by ref or name. May be repeated.")
    ] = None,
    railways: Annotated[
        list[RailwayChoice] | None, flag("--railway", "Only this kind of track. May be repeated.")
    ] = None,
    elevation: Annotated[Path | None, flag("--elevation FILE", "Terrain in GeoTIFF, for gradients.")] = None,
    force: Force = False,
) -> None:
    """Import the track of an OpenStreetMap extract, with a starter supply."""
    from netsim.files.importers.osm.convert import import_osm
    from netsim.files.importers.osm.selection import Selection, parse_area
    from netsim.files.writing.output import check_folder

    selection = Selection(None if area is None else parse_area(area), routes or (), railways or ())
    check_folder(out)
    _save(import_osm(extract, selection, elevation), out, [extract, *filter(None, [elevation])], force)


@app.command()
def railtoolkit(
    path_file: Annotated[Path, argument("PATH", "The running path, in YAML.")],
    train_file: Annotated[Path, argument("TRAIN", "The rolling stock, in YAML.")],
    out: Out,
    path: Annotated[str | None, flag("--path ID", "Which path, of several.")] = None,
    train: Annotated[str | None, flag("--train ID", "Which train, of several.")] = None,
    vehicles: Annotated[list[Path] | None, flag("--vehicles FILE", "More vehicles. May be repeated.")] = None,
    force: Force = False,
) -> None:
    """Import a running path and a train in the railtoolkit schema."""
    from netsim.files.importers.railtoolkit import import_railtoolkit

    imported = import_railtoolkit(path_file, train_file, path, train, vehicles or ())
    _save(imported, out, [path_file, train_file, *(vehicles or ())], force)


@app.command()
def ttobench(
    track: Annotated[Path, argument("TRACK", "The track, in JSON.")],
    train: Annotated[Path, argument("TRAIN", "The train, in JSON.")],
    out: Out,
    force: Force = False,
) -> None:
    """Import a track and a train from TTOBench."""
    from netsim.files.importers.ttobench import import_ttobench

    _save(import_ttobench(track, train), out, [track, train], force)


@app.command()
def railml(
    files: Annotated[
        list[Path], argument("FILE...", "Infrastructure, timetable and rolling stock, in any order.")
    ],
    out: Out,
    date: Annotated[
        str | None, flag("--date YYYY-MM-DD", "The day of operation. By default, the busiest.")
    ] = None,
    force: Force = False,
) -> None:
    """Import railML 2 or 3. A timetable with no track gets inferred track."""
    from netsim.files.importers.gtfs.selection import parse_selection
    from netsim.files.importers.railml.convert import import_railml

    _save(import_railml(files, parse_selection(date, (), (), None, None).day), out, files, force)


@app.command()
def railjson(
    files: Annotated[
        list[Path], argument("FILE...", "Infrastructure, rolling stock and schedules, in any order.")
    ],
    out: Out,
    force: Force = False,
) -> None:
    """Import RailJSON, the format of OSRD."""
    from netsim.files.importers.railjson.convert import import_railjson

    _save(import_railjson(files), out, files, force)


def _save(imported: "Imported", out: Path, inputs: list[Path], force: bool) -> None:
    paths = {path.stem: shlex.quote(str(path)) for path in imported.save(out, inputs, force)}
    print(printable(f"Imported from {imported.origin}: {imported.extent}."))
    assumed = [assumption.text for assumption in imported.notes.assumptions]
    lists = {"Assumed, and marked so in the files": assumed, "Found in the source": imported.notes.findings}
    for title, texts in lists.items():
        if texts:
            print(printable("\n  - ".join([f"\n{title}:", *texts])))
    if "network" in paths and "timetable" not in paths:
        print(f"\nNext: netsim draw {paths['network']}, and write a timetable for it")
    else:
        files = f"{paths.get('network', 'NETWORK')} {paths.get('timetable', 'TIMETABLE')}"
        print(f"\nNext: netsim run {files}" + (f" --stock {paths['stock']}" if "stock" in paths else ""))
