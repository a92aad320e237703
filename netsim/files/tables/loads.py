"""The table of trains placed by hand, which `netsim loadflow` reads."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from netsim.errors import FaultList, InputError, unknown
from netsim.files.inputs import NetworkSource, StockSource, check_network
from netsim.files.source import PathLike
from netsim.files.stock.lookup import StockLookup
from netsim.files.tables.reader import Column, read_table
from netsim.files.timetables.reader import TimetableReading
from netsim.files.yaml.documents import in_file_order
from netsim.model.feeding import SAME_PLACE_KM, Feeding
from netsim.model.line import MOST_TRACKS
from netsim.model.loads import PlacedLoad
from netsim.model.network import Network
from netsim.model.timetable import Timetable

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    Column("name", required=True, aliases=("train", "load")),
    Column("line"),
    Column("km", "number", required=True),
    Column("track", "integer", low=1, high=MOST_TRACKS),
    Column("power_kw", "number", required=True, low=-1e6, high=1e6),
    Column("power_factor", "number", low=0.1, high=1),
)


def load_snapshot(
    source: NetworkSource, loads: "PathLike | pd.DataFrame", stock: StockSource | None = None
) -> tuple[Network, list[PlacedLoad]]:
    """Read a network and the loads on it, its own last, or raise an InputError with the faults of both."""
    faults = FaultList()
    network, fixed = faults.attempt(_with_fixed_loads, source, stock) or (None, [])
    if (table := faults.attempt(read_table, loads, COLUMNS, keep_faults=True)) is None:
        raise InputError(faults)
    rows, names = list(table.records()), {load.name for load in fixed}
    for index, row in enumerate(rows):
        if "name" in row and row["name"] in names:
            table.faults.append(
                table.fault(index, "name", f"{row['name']!r} is used twice; give each its own")
            )
        names.add(row.get("name", ""))
        if network is not None:
            table.faults += [table.fault(index, *problem) for problem in _misplaced(row, network)]
    if network is None or table.faults:
        raise InputError([*faults, *in_file_order(table.faults)])
    defaults: dict[str, Any] = {"line": network.lines[0].name}
    return network, [*(PlacedLoad(**defaults | row) for row in rows), *fixed]


def _with_fixed_loads(source: NetworkSource, stock: StockSource | None) -> tuple[Network, list[PlacedLoad]]:
    """A network, and its fixed loads at their highest. Stabled stock may lie beside the network's file."""
    checked, fleet = check_network(source, None), StockLookup(stock, source, None, {})
    types = fleet.resolve(TimetableReading(Timetable(())), checked)
    FaultList([*in_file_order(checked.faults), *fleet.faults]).raise_any()
    network = checked.model()
    return network, [
        PlacedLoad(
            load.name,
            load.line,
            load.km,
            load.full_kw(types) * load.highest_share,
            load.track,
            load.cos_phi(types),
            is_fixed=True,
        )
        for load in (network.supply.loads if network.supply else ())
    ]


def _misplaced(row: dict[str, Any], network: Network) -> Iterator[tuple[str, str]]:
    lines = {line.name: line for line in network.lines}
    line = lines.get(row["line"]) if "line" in row else network.lines[0]
    if line is None:
        yield "line", unknown("line", row["line"], lines)
    elif "line" not in row and len(lines) > 1:
        yield "line", "is missing; the network has several lines, so name one"
    elif row.get("track", 1) > max(line.tracks, 2):  # A single track is both 1 and 2.
        yield "track", f"line {line.name!r} has tracks: {line.tracks}; name one of those"
    elif "km" in row:
        from_km, to_km = line.from_km, line.to_km
        if network.supply is not None:
            from_km, to_km = Feeding(network.supply, network).extent_km(line)
        if not from_km - SAME_PLACE_KM <= row["km"] <= to_km + SAME_PLACE_KM:
            yield "km", f"lies outside line {line.name!r}, km {from_km:g} to {to_km:g}; correct it"
