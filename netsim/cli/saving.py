"""Writing a command's result and its report."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netsim.files.output import Content
    from netsim.results.result import Result
    from netsim.simulation.service import Service

_RUN_FILES = ("summary.json", "trains.csv", "stops.csv", "substations.csv", "checks.csv")


def check_out(out: Path, service: "Service", *own_files: str) -> None:
    """Refuse, before long work, a folder that cannot take a run's files and the command's own."""
    from netsim.files.output import check_folder

    check_folder(out, (*_RUN_FILES, *own_files), service.scenario.sources)


def save(
    result: "Result",
    out: Path,
    *,
    no_report: bool,
    formats: Iterable[str] | None = None,
    streamed: Iterable[str] = (),
    extra: "Mapping[str, Content] | None" = None,
    inputs: Iterable[Path] = (),
) -> None:
    """Write the result into the folder, with ``extra`` files and the report, and say where it is."""
    from netsim.files.output import write_files
    from netsim.files.results import REPORT_NAME, save_result

    formats, inputs = {"csv", *(formats or ())}, list(inputs)
    save_result(result, out, formats, for_report=not no_report, extra=extra, streamed=streamed, inputs=inputs)
    print(f"\nResults are in {out}")
    if not no_report:
        from netsim.report.page import render

        # Last, so that nothing that goes wrong with the page can cost the results.
        protected = [*inputs, *(result._scenario.sources if result._scenario else ())]
        write_files(out, {REPORT_NAME: render(result)}, protected)
        print(f"Open {out / REPORT_NAME} in a browser")
