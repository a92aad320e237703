"""Multi-train railway simulation: timetables, traction power and regenerative braking.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netsim._version import __version__

if TYPE_CHECKING:
    from netsim.errors import InputError as InputError
    from netsim.errors import NetsimWarning as NetsimWarning
    from netsim.errors import RunError as RunError
    from netsim.files.inputs import load_network as load_network
    from netsim.files.inputs import load_scenario as load_scenario
    from netsim.files.inputs import load_stock as load_stock
    from netsim.files.inputs import load_timetable as load_timetable
    from netsim.files.results.folder import load_result as load_result
    from netsim.files.results.folder import save_result as save_result
    from netsim.model.scenario import Scenario as Scenario
    from netsim.report.drawings import draw as draw
    from netsim.report.notebooks import figure as figure
    from netsim.report.notebooks import figure_names as figure_names
    from netsim.report.page import write_report as write_report
    from netsim.results.result import Result as Result
    from netsim.scenarios.many import run_many as run_many
    from netsim.scenarios.running import run as run
    from netsim.scenarios.running import simulate as simulate
    from netsim.scenarios.variation import vary as vary
    from netsim.simulation.control.desk import Control as Control
    from netsim.studies.calibration.study import calibrate as calibrate
    from netsim.studies.electrification.study import electrify as electrify
    from netsim.studies.headway import headway as headway
    from netsim.studies.loadflow import loadflow as loadflow
    from netsim.studies.metering.study import calibrate_supply as calibrate_supply
    from netsim.studies.regeneration.assessment import regen as regen
    from netsim.studies.regeneration.comparison import compare as compare
    from netsim.studies.retiming.study import optimise as optimise
    from netsim.studies.retiming.study import retime as retime
    from netsim.studies.shortcircuit import shortcircuit as shortcircuit
    from netsim.studies.sizing.capacity import capacity as capacity
    from netsim.studies.sizing.placement import place as place
    from netsim.studies.sizing.study import size as size
    from netsim.studies.sweeps.running import sweep as sweep
    from netsim.studies.year.study import year as year

# The imports above are made on first use, so that `netsim --help` need not wait for numba and pandas.
_HOMES = {
    statement.names[0].name: str(statement.module)
    for block in ast.parse(Path(__file__).read_bytes()).body
    if isinstance(block, ast.If)
    for statement in block.body
    if isinstance(statement, ast.ImportFrom)
}
__all__ = ["__version__", *_HOMES]  # noqa: PLE0604, RUF100


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
