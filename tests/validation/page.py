"""docs/validation.md, from the sections' figures."""

import re
import textwrap
from pathlib import Path

from tests.validation import bosquet, green_train, jong, printed, pritchard, recovery
from tests.validation.figures import Figure, table

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
PARTS = {
    "From printed inputs": printed.SECTIONS,
    "On reconstructed lines": (
        green_train.old_line,
        green_train.new_line,
        bosquet.energy_range,
        pritchard.metered_means,
        pritchard.stop_density,
        jong.energy,
        jong.sensitivities,
    ),
    "From simulated data": (recovery.recovery,),
}
_OPENING = (
    "netsim against five papers on train energy and one optimal-control benchmark. `python -m "
    "tests.validation` writes this page. The table counts predicted figures only, and each that is outside "
    "its aim is a **miss**. Each section gives the likely cause of its misses."
)
_RECONSTRUCTIONS = (
    "No paper prints its line's profile, so each line here is a reconstruction: an invented profile that "
    "keeps to what the paper says of it. A few of its dimensions are fitted, on at most two published "
    "rows, which are marked. Every other row is predicted. So these tables test how energy and time change "
    "from case to case, and say little about their level. `python -m tests.validation --refit` fits the "
    "lines again."
)
_SOURCES = """\
- Bosquet, Vandanjon, Coiret and Lorino, *Model of High-Speed Train Energy Consumption*.
- Coiret, Vandanjon, Bosquet and Jullien, *Energy consumption induced by operation phase of railways and road
  infrastructures*, CETRA, 2012. Its slopes of 3.5 and 4.5 ‰ are read as 35 and 45.
- Jong and Chang, *Models for Estimating Energy Consumption of Electric Trains*.
- Lukaszewicz and Andersson, *Green Train energy consumption: Estimations on high-speed rail operations*,
  KTH, 2009. Its figures are simulated too, by ERTSim.
- Pritchard, *Investigating the operational energy consumption of a train*, WCTR, 2013. Its B and C are
  read with speed in km/h."""


def page_text():
    parts = {title: [make() for make in makers] for title, makers in PARTS.items()}
    rows = [row for title, sections in parts.items() for row in _headlines(title, sections)]
    blocks = [
        "# Validation",
        _OPENING,
        table(["Source", "Figures", "Aim", "Met", "Largest difference"], rows),
    ]
    for title, sections in parts.items():
        blocks += [f"## {title}", *[_RECONSTRUCTIONS] * ("reconstructed" in title)]
        blocks += [block for section in sections for block in (f"### {section.title}", *section.blocks)]
    return "\n\n".join(map(_wrapped, [*blocks, "## Sources", _SOURCES])) + "\n"


def _headlines(title, sections):
    yield [f"**{title}**", "", "", "", ""]
    for section in sections:
        anchor = section.title.lower().replace(",", "").replace(" ", "-")
        for name, (aim, figures) in section.scores.items():
            counted = [figure for figure in figures if not (figure.is_fitted or figure.is_misprint)]
            misses = sum(not figure.is_met for figure in counted)
            met = f"{len(counted) - misses} of {len(counted)}" + f", **{misses} missed**" * bool(misses)
            differences = [figure.difference for figure in counted if isinstance(figure, Figure)]
            largest = f"{100 * max(map(abs, differences)):.1f} %" if differences else ""
            yield [f"[{section.title}](#{anchor})", name, aim, met, largest]


def _wrapped(block):
    if block.startswith(("#", "|", "- ")):
        return block
    # A line never breaks between a figure and its unit.
    kept = re.sub(r"(?<=\d) (?=%|‰|k?m\b|kW)", "\0", block)
    return textwrap.fill(kept, 118, break_long_words=False, break_on_hyphens=False).replace("\0", " ")
