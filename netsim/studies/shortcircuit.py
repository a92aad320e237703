"""Steady-state short-circuit current along the line, and what each feeder sees of it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import cast

import numpy as np
import pandas as pd

from netsim.compiled import Floats, table
from netsim.errors import Fault, InputError, RunError, warn
from netsim.files.inputs import NetworkSource, ScenarioSource, StockSource, TimetableSource, load_network
from netsim.files.limits import MAX_FAULT_PLACES
from netsim.model.scenario import Scenario
from netsim.model.wiring import WireExtent
from netsim.power.circuit import Circuit
from netsim.power.records import Feeder, Load
from netsim.power.snapshot import solve_step
from netsim.power.topology.parts import LEAST_OHM, Row
from netsim.results.result import Result, study_summary
from netsim.scenarios.preflight import preflight
from netsim.scenarios.progress import Progress
from netsim.scenarios.running import finished
from netsim.simulation.run import run_routed
from netsim.studies.fault_touch_voltage import touch_findings, with_verdicts
from netsim.studies.inputs import StudyInputs

_DC_SPACING_KM, _AC_SPACING_KM = 0.2, 1.0
_LEAST_GAPS = 4
_OUTAGES_TRIED = 4
"""At each place, the outages tried are those of the units that carry most of the intact fault current."""


_Node = tuple[str, int, float]
_Place = tuple[str, str, int, float]
"""A line, section, track and km."""


def _node(section: str, track: int, km: float) -> _Node:
    return section, track, round(km, 5)


@dataclass
class _Extremes:
    """The highest and lowest fault current through something, and the case that gave the lowest."""

    highest_a: float = 0.0
    lowest_a: float = math.inf
    lowest_case: Row = field(default_factory=dict)

    def add(self, current_a: float, case: Row) -> None:
        self.highest_a = max(self.highest_a, current_a)
        if current_a < self.lowest_a * (1 - 1e-6):
            self.lowest_a, self.lowest_case = current_a, case


def shortcircuit(
    network: ScenarioSource,
    timetable: "TimetableSource | None" = None,
    stock: "StockSource | None" = None,
    *,
    fault_ohm: float = 0.0,
    clearing_s: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the steady-state current of a fault from contact line to rails, at places along every track.

    Args:
        network: A path, what `load_network` returned, or a whole scenario.
        timetable: If given, it is run to set each feeder's peak load beside its lowest fault current.
        stock: Rolling stock for the timetable.
        fault_ohm: The resistance of the fault, for the lowest currents. The highest are for a bolted fault.
        clearing_s: How long a fault lasts. With it, rail potential is judged as a touch voltage.
        progress: Is called now and then with the share of trains that have finished.

    Returns a result with the tables ``fault_currents`` and ``feeder_faults``.
    """
    inputs, routed = StudyInputs(), None
    inputs.faults.check_range("fault_ohm", fault_ohm, 0, 1e4)
    if clearing_s is not None:
        inputs.faults.check_range("clearing_s", clearing_s, 0.001, 3600)
    if timetable is not None or isinstance(network, Scenario):
        routed = preflight(inputs.scenario(network, timetable, stock), inputs.faults)
    elif stock:
        message = "is used only with a timetable; give one too, or leave it out"
        inputs.faults.append(Fault(message, where="stock"))
    inputs.faults.raise_any()
    model = routed.scenario.network if routed else load_network(cast("NetworkSource", network))
    circuit = Circuit(model, 1, any_listed=False)
    if clearing_s and not any(section.has_rails for section in circuit.supply.sections):
        message = (
            "judges rail potential, but no section models its rails; give their conductors, or leave it out"
        )
        raise InputError(Fault(message, where="clearing_s"))
    survey = _FaultSurvey(circuit, fault_ohm)
    along, feeders = with_verdicts(survey.along_the_line(), circuit.supply, clearing_s), survey.in_feeders()
    if routed is not None:
        loads = finished(run_routed(routed, None, progress)).feeders.rename(columns={"peak_a": "peak_load_a"})
        keys = ["substation", "section", "track"]
        feeders = feeders.merge(loads.loc[loads["kind"] == "feeder", [*keys, "peak_load_a"]], on=keys)
        feeders["fault_to_load"] = feeders["lowest_a"] / feeders["peak_load_a"].where(lambda load: load > 0)
    findings = {"highest_a": along["highest_a"].max(), "lowest_a": along["lowest_a"].min()}
    findings |= touch_findings(along, clearing_s)
    summary = study_summary("shortcircuit", model.name, {"fault_ohm": fault_ohm} | findings)
    tables = {"fault_currents": along, "feeder_faults": feeders}
    return Result(summary, tables, routed.scenario if routed else None)


def _place_count(span: WireExtent, is_ac: bool) -> int:
    gaps = math.ceil((span.to_km - span.from_km) / (_AC_SPACING_KM if is_ac else _DC_SPACING_KM))
    return max(gaps, _LEAST_GAPS) + 1


class _FaultSurvey:
    """Puts a fault at each place in turn: with the supply as given, then with one unit out."""

    def __init__(self, circuit: Circuit, fault_ohm: float) -> None:
        self._circuit = circuit
        self._fault = table(Load, 1)
        self._feeders: list[tuple[Row, Feeder, _Extremes]] = []
        self._protecting: dict[int, list[tuple[Row, Feeder, _Extremes]]] = defaultdict(list)
        self._map_zones()
        self._places: dict[_Place, _Extremes] = defaultdict(_Extremes)
        self._rails_v: dict[_Place, Floats] = {}
        """For a fault at each place, the highest rail potential there and at any busbar."""
        suspects = defaultdict(list)
        for branch, km in self._live_places():
            for ohm in dict.fromkeys((fault_ohm, 0.0)):
                self._try(branch, km, ohm, "")
            currents_a = circuit.tables.devices["current_a"]
            for device in np.argsort(-currents_a, kind="stable")[:_OUTAGES_TRIED]:
                if currents_a[device] > 0:
                    suspects[circuit.devices[device][0]].append((branch, km))
        if not self._places:
            raise InputError("no substation is in service, so no fault current can flow; put one in service")
        for name, places in suspects.items():
            circuit.set_in_service(name, False)
            for branch, km in places:
                if circuit.tables.branches[branch].live:
                    self._try(branch, km, fault_ohm, name)
                    if fault_ohm and self._spans[branch].section.has_rails:
                        # An outage can raise the rail potential, which is highest for a bolted fault.
                        self._solve(branch, km, 0.0)
            circuit.set_in_service(name, True)

    def along_the_line(self) -> pd.DataFrame:
        rows = (
            (*at, x.highest_a, x.lowest_a, x.lowest_case["outage"], *self._rails_v.get(at, (math.nan,) * 2))
            for at, x in self._places.items()
        )
        columns = ["line", "section", "track", "km", "highest_a", "lowest_a", "outage"]
        return pd.DataFrame(rows, columns=[*columns, "rail_potential_v", "busbar_rail_potential_v"])

    def in_feeders(self) -> pd.DataFrame:
        order = {name: index for index, (name, _) in enumerate(self._circuit.devices)}
        return pd.DataFrame(
            {"substation": row["substation"].name, "section": row["section"], "track": row["track"]}
            | {"highest_a": found.highest_a, "lowest_a": found.lowest_a, **found.lowest_case}
            for row, _, found in sorted(self._feeders, key=lambda feeder: order[feeder[0]["substation"].name])
            if found.lowest_case
        )

    def _map_zones(self) -> None:
        """A feeder protects its track as far as the next substation's busbar, or the end of the section."""
        circuit = self._circuit
        wires = [circuit.assemblies[int(branch.ac)].wires[branch.wire] for branch in circuit.tables.branches]
        self._spans: list[WireExtent] = [wire["span"] for wire in wires]
        metered = [
            pair for one in circuit.assemblies for pair in zip(one.feeders, one.tables.feeders, strict=True)
        ]
        fed = {_node(*place) for row, _ in metered if row["feeder"].closed for place in row["feeder"].places}
        leading: dict[tuple[_Node, bool], tuple[int, _Node]] = {}
        for branch, (section, track, *ends_km) in enumerate(self._spans):
            start, end = (_node(section.name, track, km) for km in ends_km)
            leading[start, True], leading[end, False] = (branch, end), (branch, start)
        for row, feeder in (pair for pair in metered if pair[0]["feeder"].closed):
            self._feeders.append((row, feeder, _Extremes()))
            for place, rising in product(row["feeder"].places, (True, False)):
                for branch in self._zone(_node(*place), rising, leading, fed):
                    self._protecting[branch].append(self._feeders[-1])

    def _zone(
        self, node: _Node, rising: bool, leading: dict[tuple[_Node, bool], tuple[int, _Node]], fed: set[_Node]
    ) -> Iterator[int]:
        feeding = self._circuit.feeding
        section, track = feeding.sections[node[0]], node[1]
        opened = (row for row in self._circuit.supply.isolators if not row.closed)
        ends = fed | {_node(*place) for row in opened for place in feeding.isolator_places(row)}
        while (node, rising) in leading:
            branch, node = leading[node, rising]
            yield branch
            # The two ends of a ring are one place.
            places = [_node(section.name, track, km) for km in feeding.aliases(section.line, node[2])]
            if not ends.isdisjoint(places):
                return
            node = places[0 if rising else -1]

    def _live_places(self) -> Iterator[tuple[int, float]]:
        for row in self._circuit.supply.substations:
            if not (row.resistance_ohm or row.reactance_ohm or row.max_current_a):
                warn(f"substation {row.name!r} has no impedance, so fault currents near it mean nothing")
        branches, spans = self._circuit.tables.branches, self._spans
        counts = {at: _place_count(spans[at], branch.ac) for at, branch in enumerate(branches) if branch.live}
        if (total := sum(counts.values())) > MAX_FAULT_PLACES:
            raise InputError(
                f"the supply has {total:,} places to try a fault at, and the limit is {MAX_FAULT_PLACES:,}; "
                "check the km of its sections, or study a part of it"
            )
        for at, count in counts.items():
            yield from ((at, km) for km in np.linspace(spans[at].from_km, spans[at].to_km, count))

    def _try(self, branch: int, km: float, fault_ohm: float, outage: str) -> None:
        place, fault = self._solve(branch, km, fault_ohm), self._fault[0]
        case = {"lowest_km": round(km, 6), "outage": outage}
        self._places[place].add(fault.voltage_v * fault.fault_s, case)
        for row, feeder, extremes in self._protecting[branch]:
            if row["substation"].in_service and row["substation"].name != outage:
                extremes.add(feeder.current_a, case)

    def _solve(self, branch: int, km: float, fault_ohm: float) -> _Place:
        """Put the fault there, and note the rail potential."""
        fault, (section, track, *_) = self._fault[0], self._spans[branch]
        fault.branch, fault.km, fault.fault_s = branch, km, 1 / max(fault_ohm, LEAST_OHM)
        self._circuit.open_limiters()
        if not solve_step(self._circuit, self._fault):
            raise RunError(
                f"the load flow did not converge for a fault at km {km:g} of section {section.name!r}"
            )
        place = section.line, section.name, track, round(km, 6)
        if section.has_rails:
            busbars_v = np.nanmax(np.abs(self._circuit.tables.devices["rail_potential_v"]))
            found_v = abs(fault.rail_potential_v), busbars_v
            self._rails_v[place] = np.maximum(self._rails_v.get(place, 0.0), found_v)
        return place
