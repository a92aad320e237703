"""The track diagram as SVG."""

from collections.abc import Collection

from netsim.errors import warn
from netsim.model.network import Network
from netsim.report.diagram.schematic import Schematic
from netsim.report.diagram.sheets import DiagramSheet
from netsim.report.drawing.rows import row_of, row_spans
from netsim.report.drawing.svg import SvgPage
from netsim.wording import count

_ROW_PX = 1600.0
_MOST_SHEETS, _SHORT_KM = 100, 2.0
"""Beyond so many sheets, those with no station and less line than this are left out."""
_KEY = {
    "signal": "Signal, for trains the way that it points",
    "one_way": "Direction of running",
    "switch": "Switch",
    "crossing": "Crossing",
    "buffer": "Buffer stop",
    "platform": "Platform",
    "ladder": "Ladder: any track to any",
    "unwired": "Unwired",
}


def track_svg(network: Network, lines: Collection[str] = ()) -> str:
    """Draw the sheets that hold these lines, or by default all that matter."""
    schematic, left_out = Schematic(network), ""
    layouts = [one for one in schematic.layouts if not lines or not one.places.keys().isdisjoint(lines)]
    if not lines and len(layouts) > _MOST_SHEETS:
        layouts = list(filter(_matters, layouts)) or layouts[:_MOST_SHEETS]
        if missing := len(network.lines) - sum(len(one.places) for one in layouts):
            left_out = f"leaves out {count(missing, 'line')} of under {_SHORT_KM:g} km with no station"
            warn(f"the track diagram {left_out}; name any line with --line to draw it")
    page = SvgPage(network.name)
    for sheet in map(schematic.drawn, layouts):
        if len(schematic.layouts) > 1:
            page.add_heading(sheet.name)
        for span in row_spans(sheet.shapes, _ROW_PX):
            page.add(row_of(sheet.shapes, span))
    page.add_key(_KEY)
    page.add_note("Not to scale." + f" The diagram {left_out}." * bool(left_out))
    return page.text()


def _matters(sheet: DiagramSheet) -> bool:
    lines = [sheet.joints.lines[name] for name in sheet.places]
    return (
        sum(line.to_km - line.from_km for line in lines) >= _SHORT_KM
        or any(line.stations for line in lines)
        or any(laid.platforms for laid in sheet.laid.values())
    )
