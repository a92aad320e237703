"""Strings links between stations into lines of the short form."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import Any

from netsim.files.importers.exchange.contents import Link, Trip
from netsim.files.importers.exchange.edges import OPPOSITE, reversed_edge
from netsim.files.importers.exchange.values import Names
from netsim.files.importers.notes import Notes
from netsim.files.importers.single_run import km_of, tidy
from netsim.model.line import Line
from netsim.model.network import Network

_BLOCK_M = 500.0
_LEAST_TRACKS = 4
_TURN_S = 120.0
"""How long a train holds its platform beyond its times."""
_TUNNEL_DRAG = 2.0

_Rows = Sequence[tuple[float, float, float]]


def network_of(
    name: str, links: Sequence[Link], trips: Sequence[Trip], top_kmh: float, notes: Notes
) -> Network:
    """``top_kmh`` is the limit where a link has none."""
    chains = list(_chains(links, trips))
    lines_at = Counter(station for chain in chains for station in _stations(chain))
    junctions = {station for station, lines in lines_at.items() if lines > 1}
    names, tracks = Names(), _station_tracks(trips)
    lines = tuple(_line(chain, names, tracks, junctions, top_kmh) for chain in chains)
    for key, text in (
        (
            "stations",
            f"Stations have {_LEAST_TRACKS} tracks or more, every train fits, and junctions have flyovers.",
        ),
        ("speed_limits", f"Where the source gives no speed limit, it is {top_kmh:g} km/h."),
        ("block_length_m", f"Signal blocks are at most {_BLOCK_M:g} m long."),
    ):
        notes.assume("network", text, *(("lines", index, key) for index in range(len(lines))))
    if any(link.edge.tunnels for link in links):
        notes.assume("network", f"A tunnel multiplies air resistance by {_TUNNEL_DRAG:g}.")
    notes.assume("network", "No supply is modelled: the voltage is ideal, and all regeneration is taken.")
    return Network(name=name, lines=lines)


def doubled(one: Link, other: Link) -> Link:
    """Two tracks as one line. Each way has the limits of its own track, or else the lower of the two."""
    edges = one.edge, (other if other.start == one.start else _turned(other)).edge
    is_paired = edges[0].preferred == OPPOSITE[edges[1].preferred] != "both"
    limits = [
        row._replace(direction=edge.preferred) if is_paired else row
        for edge in edges
        for row in edge.limits
        if not is_paired or row.direction in (edge.preferred, "both")
    ]
    return one._replace(edge=replace(one.edge, limits=limits, preferred="both"), tracks=2)


def _stations(chain: Sequence[Link]) -> list[str]:
    return [chain[0].start, *(link.end for link in chain)]


def _turned(link: Link) -> Link:
    return Link(link.end, link.start, reversed_edge(link.edge), link.tracks)


def _chains(links: Sequence[Link], trips: Sequence[Trip]) -> Iterator[list[Link]]:
    """From each link that is left, go on both ways as most trains do."""
    through: Counter[tuple[str, ...]] = Counter()
    for trip in trips:
        names = [visit.station for visit in trip.visits]
        for three in zip(names, names[1:], names[2:], strict=False):
            through.update((three, three[::-1]))
    free: dict[str, dict[str, Link]] = defaultdict(dict)
    for link in links:
        free[link.start][link.end], free[link.end][link.start] = link, _turned(link)

    def take(start: str, end: str) -> Link:
        del free[end][start]
        return free[start].pop(end)

    for link in links:
        if link.end not in free[link.start]:
            continue
        chain, seen = [take(link.start, link.end)], {link.start, link.end}
        for _ in range(2):
            while onward := {
                station: through[chain[-1].start, chain[-1].end, station]
                for station, other in free[chain[-1].end].items()
                if station not in seen and other.tracks == link.tracks
            }:
                chain.append(take(chain[-1].end, max(onward, key=onward.__getitem__)))
                seen.add(chain[-1].end)
            chain = [_turned(one) for one in reversed(chain)]
        yield chain


def _station_tracks(trips: Sequence[Trip]) -> dict[str, int]:
    """Enough for the most trains that stand at once, were they all to run one way."""
    changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for visit in (visit for trip in trips for visit in trip.visits if visit.is_stop):
        if times_s := [time_s for time_s in (visit.arrival_s, visit.departure_s) if time_s is not None]:
            changes[visit.station] += [(times_s[0] - _TURN_S, 1), (times_s[-1], -1)]
    return {
        station: min(2 * max(accumulate(change for _, change in sorted(rows))), 100)
        for station, rows in changes.items()
    }


def _line(
    chain: Sequence[Link], names: Names, tracks: Mapping[str, int], junctions: set[str], top_kmh: float
) -> Line:
    stations = _stations(chain)
    starts_m = list(accumulate((link.edge.length_m for link in chain), initial=0.0))
    limits: list[tuple[float, float]] = []
    special: list[dict[str, object]] = []
    gradients: list[tuple[float, float]] = []
    curves: list[dict[str, float]] = []
    tunnels: list[dict[str, float]] = []
    for start_m, (_, _, edge, _) in zip(starts_m, chain, strict=False):

        def pieces(rows: _Rows, start_m: float = start_m, length_m: float = edge.length_m) -> list[Any]:
            return [
                (km_of(start_m + low), km_of(start_m + high), value)
                for low, high, value in _least(rows, length_m)
            ]

        lowest = pieces([row[:3] for row in edge.limits])
        limits += [(km, kmh or top_kmh) for km, _, kmh in lowest]
        gradients += [(km, permille or 0.0) for km, _, permille in pieces(edge.gradients)]
        for direction in ("rising", "falling"):
            own = pieces([row[:3] for row in edge.limits if row.direction in (direction, "both")])
            special += [
                {"from_km": low, "to_km": high, "kmh": tidy(kmh), "direction": direction}
                for low, high, kmh in own
                if kmh
                and any(start < high and low < end and (least or kmh) < kmh for start, end, least in lowest)
            ]
        radii = [(low, high, abs(radius_m)) for low, high, radius_m in edge.curves]
        curves += [{"from_km": low, "to_km": high, "radius_m": m} for low, high, m in pieces(radii) if m]
        bores = pieces([(*row, _TUNNEL_DRAG) for row in edge.tunnels])
        tunnels += [{"from_km": low, "to_km": high, "drag_factor": drag} for low, high, drag in bores if drag]
    keys = {
        "name": names.take(f"{stations[0]} - {stations[-1]}"),
        "tracks": chain[0].tracks,
        "block_length_m": _BLOCK_M,
        "speed_limits": _changes(limits, "kmh"),
        "stations": [
            {"name": name, "km": km_of(at_m), "tracks": max(tracks.get(name, 0), _LEAST_TRACKS)}
            | ({"flyover": True} if name in junctions else {})
            for name, at_m in zip(stations, starts_m, strict=True)
        ],
    }
    sloped = _changes(gradients, "permille") if any(permille for _, permille in gradients) else []
    profile = {"special_limits": special, "gradients": sloped, "curves": curves, "tunnels": tunnels}
    return Line.model_validate(keys | {key: rows for key, rows in profile.items() if rows})


def _least(rows: _Rows, length_m: float) -> Iterator[tuple[float, float, float | None]]:
    """The least value that holds on each part of an edge, to the metre."""
    inner_m = {round(at_m) for row in rows for at_m in row[:2] if 1 <= at_m <= length_m - 1}
    for low_m, high_m in pairwise([0.0, *sorted(inner_m), length_m]):
        middle_m = (low_m + high_m) / 2
        yield low_m, high_m, min((value for low, high, value in rows if low <= middle_m < high), default=None)


def _changes(rows: Sequence[tuple[float, float]], key: str) -> list[dict[str, float]]:
    return [{"km": next(same)[0], key: tidy(value)} for value, same in groupby(rows, key=lambda row: row[1])]
