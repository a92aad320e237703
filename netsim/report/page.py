"""report.html: one file that holds its own scripts, styles and data."""

from importlib import resources
from importlib.util import find_spec
from pathlib import Path

import jinja2

from netsim._version import __version__
from netsim.files.output import write_files
from netsim.files.source import PathLike
from netsim.report.contents import contents
from netsim.report.packing import Packer
from netsim.report.parts import Chart, Facts, Listing
from netsim.report.tables import grid
from netsim.results.result import Result

REPORT_NAME = "report.html"
_SCRIPTS = ("unpacking.js", "replay.js", "figures.js", "tables.js")


def write_report(result: Result, path: PathLike) -> Path:
    """Write a result's report as one HTML file that opens offline, and return its path.

    Args:
        result: What a run, a study or `load_result` returned.
        path: The file. If it does not end in .html or .htm, it is a folder, and gets a report.html.
    """
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        target /= REPORT_NAME
    inputs = result._scenario.sources if result._scenario else ()
    return write_files(target.parent, {target.name: render(result)}, inputs)[0]


def render(result: Result) -> str:
    page, packer = contents(result), Packer()
    held = {chart.name: packer.add(chart) for chart in page.charts()}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests |= {
        kind.__name__.lower(): lambda block, kind=kind: isinstance(block, kind)
        for kind in (Chart, Facts, Listing)
    }
    return environment.from_string(_asset("page.html")).render(
        page=page,
        held=held,
        grid=grid,
        version=__version__,
        data=packer.packed(),
        style=_asset("page.css"),
        scripts=[_plotly_js(), *map(_asset, _SCRIPTS)],
    )


def _asset(name: str) -> str:
    return (resources.files("netsim.report") / "assets" / name).read_text("utf-8")


def _plotly_js() -> str:
    """The library that ships with the plotly package, which is found but not imported."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the report needs the plotly package", name="plotly")
    source = (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
    return source.replace("</script", r"<\/script")
