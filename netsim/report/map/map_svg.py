"""The map as SVG, coloured by electrification system."""

from collections.abc import Collection, Iterator

from netsim.model.network import Network
from netsim.report.drawing.shapes import Box, Label, Mark, Shapes, Stroke
from netsim.report.drawing.svg import SvgPage
from netsim.report.map.lettering import MOST_NAMED, Lettering
from netsim.report.map.plan import Frame, MapPlan
from netsim.report.words import SYSTEMS, number

_SMALL_PX, _LARGE_PX, _MARGINS_PX = (1000.0, 800.0), (1600.0, 1800.0), (110.0, 30.0)
_KEY = {**SYSTEMS, "bare": "No contact line", "station": "Station", "substation": "Substation"}


def map_svg(network: Network, lines: Collection[str] = ()) -> str:
    plan = MapPlan(network, lines)
    frame = plan.frame(_LARGE_PX if len(plan.stations) > MOST_NAMED else _SMALL_PX, _MARGINS_PX)
    lettering = Lettering(plan, frame)
    shapes = Shapes(sorted(_strokes(plan, frame), key=lambda stroke: stroke.kind != "bare"))
    size = 1.0 if len(plan.substations) <= MOST_NAMED else 0.6
    shapes.marks += [
        Mark("substation", *lettering.pixels(site), f"Substation {site.name}", size=size)
        for site in plan.substations
    ]
    shapes.marks += [
        Mark("station", *lettering.pixels(site), site.name, size=size**0.5) for site in plan.stations
    ]
    shapes.labels += [label for _, label in lettering.names()]
    _add_scale(shapes, frame)
    page = SvgPage(network.name)
    page.add(shapes, gap=4.0, has_halos=True)
    page.add_key(_KEY)
    page.add_note(plan.credit)
    return page.text()


def _strokes(plan: MapPlan, frame: Frame) -> Iterator[Stroke]:
    for name, line in plan.lines.items():
        for system, from_km, to_km in plan.by_system(line):
            if to_km > from_km and len(course := plan.course(name, from_km, to_km)):
                kind = system or ("bare" if plan.network.supply else "track")
                title = f"{name}: km {from_km:g} to {to_km:g}" + (f", {SYSTEMS[system]}" if system else "")
                yield Stroke(kind, [(x, y) for x, y in frame.pixels(course).tolist()], title)


def _add_scale(shapes: Shapes, frame: Frame) -> None:
    """The scale bar and the north arrow, under the map."""
    x, _, _, bottom = shapes.bounds()
    y, length_px = bottom + 20, frame.scale_bar_km * frame.px_per_km
    shapes.boxes.append(Box("scale", x, y - 2, length_px, 4))
    shapes.marks.append(Mark("north", x + length_px + 70, y))
    shapes.labels += [
        Label("place", x + length_px + 6, y, number(frame.scale_bar_km, "km"), align=1),
        Label("place", x + length_px + 79, y, "N", align=1),
    ]
