"""`netsim draw`."""

from pathlib import Path
from typing import Annotated, Literal

import netsim
from netsim.cli.options import DEFAULT_OUT, NetworkFile, flag
from netsim.wording import printable

Kind = Literal["track", "supply", "map"]


def draw(
    network: NetworkFile,
    out: Annotated[Path | None, flag("--out FILE", "The .svg file, for one drawing.")] = None,
    kind: Annotated[
        Kind | None, flag("--kind", "Only this drawing. With --out, the default is track.")
    ] = None,
    lines: Annotated[list[str] | None, flag("--line LINE", "Only this line. May be repeated.")] = None,
) -> None:
    """Draw the network's track diagram, the single-line diagram of its supply, and its map."""
    from netsim.report.drawings import draw_all

    if out is None and kind is None:
        paths = draw_all(network, DEFAULT_OUT, lines or ())
    else:
        kind = kind or "track"
        paths = [out or DEFAULT_OUT / f"{kind}.svg"]
        netsim.draw(network, paths[0], kind=kind, lines=lines or ())
    names = ", ".join(map(str, paths))
    said = f"The drawings are {names}. Open them" if paths[1:] else f"The diagram is {names}. Open it"
    print(printable(f"{said} in a browser, and point at anything for its name."))
