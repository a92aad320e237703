"""How each kind of shape looks, as SVG. The electrical symbols follow common practice, after IEC 60617."""

from typing import NamedTuple

from netsim.report.plotting import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION

PLATFORM_FILL, LADDER_FILL = "#cfe4f3", "#eceef1"
_NOTE_INK, _FAILURE_INK, _FAILURE_FILL, _DEAD = "#52606d", "#b34700", "#fbd9bf", "#aab2bb"
SYSTEM_COLOURS = {
    "dc600": PURPLE,
    "dc750": BLUE,
    "dc1500": SKY,
    "dc3000": GREEN,
    "ac15k": ORANGE,
    "ac25k": "#332288",
}


class Font(NamedTuple):
    size: int
    colour: str
    is_bold: bool = False
    letter_width: float = 0.62
    """As a share of its size."""


FONTS = {
    "station": Font(12, INK, True),
    "name": Font(11, INK, True, 0.7),
    "place": Font(10, INK),
    "site": Font(9, _FAILURE_INK),
    "platform": Font(9, INK),
    "note": Font(9, _NOTE_INK),
    "result": Font(9, BLUE, True, 0.66),
    "failure": Font(9, _FAILURE_INK, True, 0.66),
}
STROKES = {
    "track": f'stroke="{INK}" stroke-linecap="round"',
    "unwired": f'stroke="{GREY}" stroke-dasharray="5 3"',
    **{system: f'stroke="{colour}"' for system, colour in SYSTEM_COLOURS.items()},
    "bare": f'stroke="{_DEAD}" stroke-width="1.2"',
    "dead": f'stroke="{_DEAD}" stroke-width="4" stroke-dasharray="7 3"',
    "neutral": f'stroke="{GREY}" stroke-width="1.5" stroke-dasharray="1.5 2.5"',
    "negative": f'stroke="{GREY}" stroke-width=".8"',
    "return": f'stroke="{GREY}" stroke-width=".8" stroke-dasharray="6 2"',
    "cable": f'stroke="{INK}" stroke-width="1.1"',
    "busbar": f'stroke="{INK}" stroke-width="4" stroke-linecap="square"',
    "high_voltage": f'stroke="{INK}" stroke-width="1.6" stroke-dasharray="12 2 2 2"',
    "rule": f'stroke="{_DEAD}" stroke-width=".8"',
    "failed": f'stroke="{_FAILURE_FILL}" stroke-width="9"',
}
BOXES = {
    "platform": f'fill="{PLATFORM_FILL}" stroke="{BLUE}" stroke-width=".5"',
    "ladder": f'fill="{LADDER_FILL}"',
    "failing": f'fill="{_FAILURE_FILL}" rx="4"',
    "scale": f'fill="{INK}"',
}

_PEN = f'stroke="{INK}" stroke-width="1.2"'


def _lines(path: str, fill: str = "none") -> str:
    return f'<path d="{path}" fill="{fill}" {_PEN}/>'


def _circles(radius: float, *middles: tuple[float, float]) -> str:
    """They hide the line that they stand on, but not each other."""
    return "".join(
        f'<circle cx="{x}" cy="{y}" r="{radius}" {paint}/>'
        for paint in ('fill="white"', f'fill="none" {_PEN}')
        for x, y in middles
    )


def _square(y: float = 0) -> str:
    return _lines(f"M-9 {y - 9}h18v18h-18z", "white")


_WAVE = "q1.5-3 3 0t3 0"
_ON_TRANSFORMER = _circles(6.5, (0, -15), (0, -7)) + _square(12)
MARKS = {
    # Each of the track's is drawn above a track, pointing to the right.
    "signal": f'<path d="M0 0v-8h6" fill="none" stroke="{INK}"/>'
    f'<circle cx="9" cy="-8" r="3.2" fill="{VERMILION}"/>',
    "switch": '<circle r="3"/>',
    "crossing": f'<circle r="2.6" fill="white" {_PEN}/>',
    "buffer": f'<path d="M4-6h-4v12h4" fill="none" stroke="{INK}" stroke-width="2"/>',
    "one_way": f'<path d="M-3-4l5 4-5 4" fill="none" stroke="{INK}" stroke-width="1.3"/>',
    "onward": '<path d="M0-4l7 4-7 4z"/>',
    # The map's
    "station": f'<circle r="3" fill="white" {_PEN}/>',
    "substation": f'<path d="M-5-5h10v10h-10z" fill="{VERMILION}" stroke="white" stroke-width=".8"/>',
    "north": '<path d="M0-9l5 16-5-4-5 4z"/>',
    # The supply's
    "link": '<path d="M0-3l6 3-6 3z"/>',
    "joint": '<circle r="2.6"/>',
    "insulator": _lines("M0-5v10"),
    "closed_breaker": _lines("M-4-4h8v8h-8z", INK),
    "open_breaker": _lines("M-4-4h8v8h-8z", "white"),
    "closed_isolator": _lines("M-8 0h16") + _circles(2, (-8, 0), (8, 0)),
    "open_isolator": _lines("M-8 0l14-9") + _circles(2, (-8, 0), (8, 0)),
    "rectifier": _ON_TRANSFORMER + _lines("M-4.5 8h9l-4.5 8zM-4.5 16h9"),
    "reversible": _ON_TRANSFORMER + _lines("M-7 9h6l-3 6zM-7 15h6M1 15h6l-3-6zM1 9h6"),
    "transformer": _circles(9, (0, -6), (0, 6)),
    "converter": _square() + _lines(f"M-9 9L9-9M-7-4{_WAVE}M1 4{_WAVE}"),
    "rotary": _circles(8, (0, -10), (0, 10))
    + _lines("M-2-2v4M2-2v4M-4-6.5v-7l4 5 4-5v7M3 7a4 4 0 1 0 1 3h-4"),
    "autotransformer": _circles(9, (0, 2)) + _lines("M0-15q14 3 9 17"),
    "battery": _square() + _lines("M0-7v5M-6-2h12M-3 2h6M0 2v5"),
    "supercapacitor": _square() + _lines("M0-7v5M-6-2h12M-6 2h12M0 2v5"),
    "flywheel": _square() + _circles(5.5, (0, 0)) + '<circle r="1.8"/>',
    "booster": _circles(4.5, (0, -3), (0, 3)),
    "grid": _square() + _lines("M-9 0L0-9 9 0 0 9zM-9-9L9 9M9-9L-9 9"),
    "load": '<path d="M-5.5-5h11L0 6z"/>',
    "limiter": _lines("M-8-18h16M-8-15h16M0-15v27M-7 12h14M-4.5 15h9M-2 18h4")
    + _lines("M-5-10h10v17h-10z", "white")
    + '<path d="M-3-8h6L0-2.5zM-3 5h6L0-.5z"/>',
}
TALL_MARKS = ("rectifier", "reversible", "transformer", "rotary", "autotransformer", "limiter")
