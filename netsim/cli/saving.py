"""Writing a command's result and its report."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netsim.files.output import Content
    from netsim.results.result import Result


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
    """Write the result into the folder, with ``extra`` files, and say where it is."""
    from netsim.files.results import save_result

    formats = {"csv", *(formats or ())}
    save_result(result, out, formats, for_report=not no_report, extra=extra, streamed=streamed, inputs=inputs)
    print(f"\nResults are in {out}")
