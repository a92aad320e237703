"""Loading the inputs of a run. Each loader raises one InputError that lists every fault it can find."""

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from netsim.errors import Fault, InputError
from netsim.files.cross_checks import disturbance_problems, name_faults, route_faults, stations_by_line
from netsim.files.kilometrage import END_COLUMNS, make_rising
from netsim.files.plausibility.doubts import warn_of
from netsim.files.plausibility.relations import class_doubts, disturbance_doubts
from netsim.files.plausibility.review import warn_of_timetable
from netsim.files.source import PathLike, Sources
from netsim.files.stock.lookup import StockLookup
from netsim.files.stock.reader import read_stock
from netsim.files.timetables.reader import TimetableReading, read_timetable
from netsim.files.workload import traffic_faults
from netsim.files.yaml.documents import check_model, in_file_order, read_model, warn_of_doubts
from netsim.files.yaml.syntax import Keyed
from netsim.files.yaml.validation import Checked, validate
from netsim.model.call_faults import is_patterns
from netsim.model.disturbances import Disturbances
from netsim.model.network import Network
from netsim.model.scenario import AsRead, Scenario, Settings
from netsim.model.stock import Stock
from netsim.model.timetable import Timetable

if TYPE_CHECKING:
    import pandas as pd

NetworkSource: TypeAlias = PathLike | Mapping[str, Any] | Network
ScenarioSource: TypeAlias = NetworkSource | Scenario
TimetableSource: TypeAlias = "PathLike | pd.DataFrame | Mapping[str, Any] | Timetable"
StockSource: TypeAlias = PathLike | Stock | Mapping[str, Any] | Iterable[PathLike | Stock | Mapping[str, Any]]
DisturbancesSource: TypeAlias = PathLike | Mapping[str, Any] | Disturbances


def load_network(network: NetworkSource) -> Network:
    """Read and check a network, from a path or from a mapping with the file's keys."""
    return check_network(network, None).model()


def load_stock(stock: StockSource) -> dict[str, Stock]:
    """Read and check rolling stock, from one or several paths or mappings. Returns the types by name."""
    return check_stock(stock, None)


def load_timetable(timetable: TimetableSource) -> Timetable:
    """Read a timetable from a path, a DataFrame of calls or a mapping of services. A run checks its names."""
    reading = _check_timetable(timetable, None)
    _raise_any(reading.faults)
    return reading.timetable


def load_scenario(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None = None,
    disturbances: DisturbancesSource | None = None,
    **settings: Any,
) -> Scenario:
    """Read all inputs of a run, and check them against each other.

    Args:
        network: A path, a mapping with the file's keys, or what `load_network` returned.
        timetable: A path, a DataFrame of calls, a mapping of services, or what `load_timetable` returned.
        stock: One or several paths or mappings, or what `load_stock` returned. Built-in types need none.
        disturbances: A path, or a mapping with the file's keys.

    Keyword Args:
        step_s: The time step of the load flow; 1 s by default.
        dispatching: Who goes first: ``"first_come"``, the default, or ``"timetable_order"``, which keeps the
            order of the undisturbed run.
        duty: The duty class of every substation and autotransformer: I, V, VI, VII or IX. By default each
            has the one that the network gives it, or else VI.
        period: The part of the run on which ratings and currents are judged, as ``"07:00-09:00"`` or as a
            pair of times. By default, all of it.
        continuous_window_s: The window over which no overload is allowed. It is an hour, unless a longer
            one is given to take credit for the duty class's 2 h overload.
        outside_c: The outside temperature, which sets the stock's ``heating_cooling``.
        day_profile: Rows of ``time``, ``load_percent`` and ``outside_c``, each of which holds until the next.

    Raises:
        InputError: The input is wrong. The error lists every fault.
    """
    return read_scenario(network, timetable, stock, disturbances, settings)


def read_scenario(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None,
    disturbances: DisturbancesSource | None,
    settings: Mapping[str, Any],
    *,
    all_stock: bool = False,
) -> Scenario:
    """With ``all_stock``, the stock beside the timetable is kept for `vary` even if the run needs none."""
    sources: Sources = {}
    net = check_network(network, sources)
    fleet = StockLookup(stock, timetable, network, sources)
    lines = stations_by_line(net.partial)
    stations = dict.fromkeys(station for line in lines or () for station in line)
    plan = _check_timetable(timetable, sources, stations, fleet.first_choices)
    disturbed = check_model(Disturbances() if disturbances is None else disturbances, Disturbances, sources)
    chosen = check_settings(settings)
    if lines:
        plan.faults += [
            *name_faults(plan.timetable, "station", stations),
            *route_faults(plan.timetable, lines),
        ]
    types = fleet.resolve(plan, net)
    if disturbed.partial is not None:
        problems = disturbance_problems(
            disturbed.partial, net.partial, plan.timetable if plan.is_whole else None
        )
        disturbed.faults += [disturbed.fault(*problem) for problem in problems]
    _raise_any([*net.faults, *fleet.faults, *plan.faults, *disturbed.faults, *chosen.faults])
    warn_of(disturbance_doubts(disturbed.model(), net.model()), disturbed.fault)
    warn_of(class_doubts(net.model(), types.values()), net.fault)
    _raise_any(list(traffic_faults(net.model(), plan.timetable)))
    own_types = fleet.own_types() if all_stock else fleet.types_read()
    as_read = AsRead(own_types, plan.services, tuple(fleet.first_choices))
    return Scenario(net.model(), plan.timetable, types, disturbed.model(), chosen.model(), sources, as_read)


def _raise_any(faults: Collection[Fault]) -> None:
    if faults:
        raise InputError(in_file_order(faults))


def check_network(network: NetworkSource, sources: Sources | None) -> Checked[Network]:
    checked = read_model(network, Network, sources, extra_columns=END_COLUMNS, adjust=make_rising)
    warn_of_doubts(checked)
    return checked


def check_settings(given: Mapping[str, Any]) -> Checked[Settings]:
    """Settings are arguments, so their faults name no file. None stands for the default."""
    return validate(Keyed({name: value for name, value in given.items() if value is not None}), Settings)


def check_stock(stock: StockSource | None, sources: Sources | None) -> dict[str, Stock]:
    reading = read_stock(stock, sources)
    reading.warn_of_doubts()
    _raise_any(reading.faults)
    return reading.types


def _check_timetable(
    timetable: TimetableSource,
    sources: Sources | None,
    stations: Collection[str] = (),
    stock: Collection[str] = (),
) -> TimetableReading:
    reading = read_timetable(timetable, sources, stations, stock)
    # Patterns are judged by their own keys as they are read.
    if not reading.faults and not is_patterns(timetable):
        warn_of_timetable(reading.timetable)
    return reading
