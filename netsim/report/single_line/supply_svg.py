"""The single-line diagram as SVG."""

from collections.abc import Collection, Sequence

from netsim.errors import warn
from netsim.model.network import Network
from netsim.report.drawing.svg import SvgPage
from netsim.report.single_line.remarks import Remarks
from netsim.report.single_line.scheme import Scheme
from netsim.report.single_line.states import SupplyState
from netsim.report.single_line.strip import ROW_PX, Strip
from netsim.report.words import SYSTEMS
from netsim.wording import count

_MOST_FAILURES = 20
_KEY = {
    **SYSTEMS,
    "dead": "Dead",
    "neutral": "Neutral section, or no contact line",
    "insulator": "End of a section",
    "negative": "Negative feeder",
    "return": "Return conductor",
    "busbar": "Busbar",
    "joint": "Connection",
    "link": "Connected to another line or place",
    "closed_breaker": "Breaker, closed",
    "open_breaker": "Breaker, open",
    "closed_isolator": "Isolator, closed",
    "open_isolator": "Isolator, open",
    "rectifier": "Rectifier",
    "reversible": "Reversible substation",
    "transformer": "Transformer",
    "converter": "Static converter",
    "rotary": "Rotary converter",
    "autotransformer": "Autotransformer",
    "booster": "Booster transformer",
    "battery": "Battery",
    "supercapacitor": "Supercapacitor",
    "flywheel": "Flywheel",
    "grid": "Three-phase grid",
    "high_voltage": "High voltage",
    "load": "Fixed load",
    "limiter": "Voltage limiter, rails to earth",
    "station": "Station",
    "failing": "Equipment that fails a check",
    "failed": "Conductor that fails a check",
}


def supplied_lines(network: Network) -> set[str]:
    supply = network.supply
    return {row.line for rows in (supply.sections, supply.installations) for row in rows} if supply else set()


def supply_svg(network: Network, lines: Collection[str] = ()) -> str:
    """Draw these lines as the network gives them, or by default all that matter."""
    scheme = Scheme(network)
    shown = [name for name in scheme.lines if name in (lines or scheme.main_lines)] or scheme.lines[:1]
    page = supply_page(scheme, shown, scheme.usual, Remarks(), network.name)
    if not lines and (missing := len(scheme.lines) - len(shown)):
        left_out = f"leaves out {count(missing, 'line')} with nothing but contact line"
        warn(f"the single-line diagram {left_out}; name any line with --line to draw it")
        page.add_note(f"The diagram {left_out}.")
    page.add_note("Not to scale.")
    return page.text()


def supply_page(
    scheme: Scheme, lines: Sequence[str], state: SupplyState, remarks: Remarks, title: str = ""
) -> SvgPage:
    """The lines, the key, and the failures that belong to these lines or to none."""
    page, feeding = SvgPage(title, 0.7 * ROW_PX), scheme.feeding
    longest_km = max(high - low for low, high in (feeding.extent_km(feeding.lines[name]) for name in lines))
    for name in lines:
        if len(scheme.network.lines) > 1:
            page.add_heading(name)
        for row in Strip(scheme, name, state, remarks, ROW_PX / longest_km).rows():
            page.add(row, gap=14.0)
    page.add_key(_KEY)
    elsewhere = scheme.all_owners.difference(*(scheme.owners[name] for name in lines))
    failures = [
        f"✗ {number}. {text}"
        for number, (owners, text) in enumerate(remarks.failures, start=1)
        if elsewhere.isdisjoint(owners)
    ]
    for text in failures[:_MOST_FAILURES]:
        page.add_note(text, "failure")
    if more := len(failures[_MOST_FAILURES:]):
        page.add_note(f"The table of checks lists {more:,} more.", "failure")
    return page
