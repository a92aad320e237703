"""The page of `netsim regen`."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

from netsim.report import plotting as plot
from netsim.report.charts.categorical import by_name
from netsim.report.charts.sankey import Flow, sankey, visible
from netsim.report.parts import Chart, Findings, Listing, Spec, Tile, section
from netsim.report.tables import without, without_empty
from netsim.report.words import energy, number, percent
from netsim.results.result import Result

_WHEELS, _DRIVES = "Braking at the wheel", "Regenerated"
_LINE, _TRAINS = "Returned to the line", "Other trains"
_DESTINATIONS = {
    "other_trains": (_LINE, _TRAINS, plot.GREEN),
    "fixed_loads": (_LINE, "Fixed loads", plot.GREEN),
    "wayside_storage": (_LINE, "Wayside stores", plot.GREEN),
    "grid": (_LINE, "The grid", plot.GREEN),
    "line_loss": (_LINE, "Line losses", plot.GREY),
    "own_auxiliaries": (_DRIVES, "Own auxiliaries", plot.GREEN),
    "onboard_storage": (_DRIVES, "Own stores", plot.GREEN),
    "refused": (_DRIVES, "Refused", plot.VERMILION),
    "drive_loss": (_WHEELS, "Drive losses", plot.GREY),
    "rheostatic_brake": (_WHEELS, "Rheostatic brake", plot.VERMILION),
    "friction_brake": (_WHEELS, "Friction brake", plot.VERMILION),
}
_MOST_PLACES = 30
_TABLES = ("regen_trains", "regen_places", "regen_hours", "flows", "uptake", "regen_days")


def regen(result: Result) -> Findings:
    figures = result.summary["regen"]
    answer, warnings = f"The trains braked away {energy(figures['braking_kwh'])} at the wheel.", []
    if figures.get("net_grid_without_regeneration_kwh"):
        answer = (
            f"Regenerative braking saves {energy(figures['saving_kwh'])}, "
            f"or {number(figures['saving_percent'], '%')} of what would come from the grid without it."
        )
    elif "saving_kwh" not in figures:
        warnings.append("No saving is given: that needs runs to the end, both with and without regeneration.")
    trains = without_empty(
        without(result.regen_trains, "service"), *(f"{name}_kwh" for name in _DESTINATIONS)
    )
    listings = [
        Listing("By station", result.regen_places, is_open=False),
        Listing("By hour", result.regen_hours, is_open=False),
        Listing("By train", trains, is_open=False),
    ]
    if (flows := result.tables.get("flows")) is not None:
        given = without(flows[flows["source_kind"] == "train"], "source_kind").nlargest(300, "energy_kwh")
        listings.append(Listing("Largest flows from trains", given, "flows.csv has all.", False))
    sections = [
        section("Braking energy", _destinations(figures), _places(result), *listings),
        section(
            "The year", Listing("By day type", result.regen_days) if "regen_days" in result.tables else None
        ),
        section("Uptake", *_uptake(result)),
    ]
    tiles = list(_tiles(figures))
    return Findings("Regenerative braking", answer, tiles, sections, _TABLES, "With regeneration", warnings)


def _tiles(figures: dict[str, Any]) -> Iterator[Tile]:
    if without_kwh := figures.get("net_grid_without_regeneration_kwh"):
        detail = f"net {energy(figures['net_grid_kwh'])} against {energy(without_kwh)} without"
        yield Tile("Saving", energy(figures["saving_kwh"]), detail)
    if without_kwh and "saving_kwh_per_year" in figures:
        repeats = figures.get("repeats_per_year")
        detail = f"at {number(repeats)} such runs a year" if repeats else "over the day types of the year"
        if figures.get("saving_per_year") is not None:
            detail += f"; worth {number(figures['saving_per_year'], figures.get('currency') or '')}"
        if figures.get("co2_saving_t_per_year") is not None:
            detail += f"; {number(figures['co2_saving_t_per_year'], 't')} of CO₂"
        yield Tile("Saving in a year", number(figures["saving_kwh_per_year"] / 1000, "MWh"), detail)
    if charge := figures.get("demand_saving_per_year"):
        detail = f"worth {number(charge, figures['currency'] or '')} a year, beside the energy"
        yield Tile("Lower peak demand", number(figures["peak_demand_saving_kw"], "kW"), detail)
    if "self_powered_saving_kwh" in figures:
        detail = f"of {energy(figures['self_powered_without_regeneration_kwh'])} made on board without it"
        yield Tile("Saving on self-powered trains", energy(figures["self_powered_saving_kwh"]), detail)
    if (receptivity := figures["receptivity"]) is not None:
        yield Tile("Receptivity", percent(receptivity), "of what trains offered was taken by the line")


def _destinations(figures: dict[str, Any]) -> Chart | None:
    kwh = figures["destinations_kwh"]
    ends: list[Flow] = [
        (source, target, kwh.get(name, 0.0)) for name, (source, target, _) in _DESTINATIONS.items()
    ]
    returned_kwh, kept_kwh = (sum(flow[2] for flow in ends if flow[0] == node) for node in (_LINE, _DRIVES))
    flows = visible([(_WHEELS, _DRIVES, returned_kwh + kept_kwh), (_DRIVES, _LINE, returned_kwh), *ends])
    colours = {target: colour for _, target, colour in _DESTINATIONS.values()}

    def draw() -> Spec:
        return sankey(flows, (_WHEELS, _DRIVES, _LINE, _TRAINS), lambda node: colours.get(node, plot.BLUE))

    caption = "Green is used again, orange is burnt, and grey is lost on the way."
    return Chart("braking_energy", "Where the braking energy goes", caption, draw) if flows else None


def _places(result: Result) -> Chart | None:
    places = result.regen_places
    if not places["regen_refused_kwh"].any():
        return None
    rows = places.nlargest(_MOST_PLACES, "regen_refused_kwh").sort_index()
    traces = [
        plot.bars("Refused", [], plot.rounded(rows["regen_refused_kwh"], 1), plot.VERMILION),
        plot.bars("Taken by the line", [], plot.rounded(rows["returned_kwh"], 1), plot.SKY),
    ]
    figure = by_name(list(rows["station"]), traces, "Offered to the line", "kWh", barmode="stack")
    caption = "Each station stands for the track nearest to it."
    caption += f" These are the {_MOST_PLACES} with most refused." * (len(places) > _MOST_PLACES)
    return Chart.single("refused_by_station", "Refused, by station", caption, figure)


def _uptake(result: Result) -> Iterator[Chart | Listing]:
    if "uptake" not in result.tables:
        return
    uptake, headways = result.uptake, result.uptake.groupby("headway_s")
    if len(headways) > 1:
        low, mean, high = (100 * headways["receptivity"].agg(how) for how in ("min", "mean", "max"))
        traces = plot.banded("Mean over the offsets", mean.index, mean, low, high, plot.BLUE)
        figure = plot.figure(traces, "Headway (s)", "Receptivity (%)", 380)
        caption = "The band spans the offsets between the two directions."
        yield Chart.single("uptake_by_headway", "Receptivity against headway", caption, figure)
    if uptake["offset_percent"].nunique() > 1:
        traces = []
        for (headway_s, rows), colour in zip(headways, cycle(plot.COLOURS)):
            on_time, low, high = (100 * rows[f"receptivity{end}"] for end in ("", "_low", "_high"))
            traces += plot.banded(
                f"Every {headway_s:g} s", rows["offset_percent"], on_time, low, high, colour
            )
        figure = plot.figure(
            traces, "Offset between the directions (% of the headway)", "Receptivity (%)", 380
        )
        caption = "The lines are for trains that run on time, and the bands for random delays."
        yield Chart.single("uptake_by_offset", "Receptivity against offset", caption, figure)
    yield Listing("Headways and offsets", uptake, is_open=False)
