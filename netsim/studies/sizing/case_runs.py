"""One round of a sizing: the supply run in every case, and under delays."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property

from netsim.compiled import Floats
from netsim.results.result import Result
from netsim.scenarios.many import Metered, run_many
from netsim.scenarios.progress import Progress, part_of
from netsim.scenarios.series import report_recording
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.simulation.run import run_routed
from netsim.studies.sizing.assessment import Assessment, assess
from netsim.studies.sizing.cases import SupplyCase, at_full_voltage
from netsim.studies.sizing.design import Capacities
from netsim.studies.sizing.robust import DelayRuns, run_with_delays


@dataclass(frozen=True)
class CaseRuns:
    intact: Result
    found: list[Assessment]
    """The intact case comes first. If that run stopped, it is the only one."""
    full_voltage_s: Floats
    """Each train's running time where low voltage slows none."""
    delayed: DelayRuns | None = None
    days: Mapping[str, "CaseRuns"] = field(default_factory=dict)
    """For a year, each day type's own runs, in the order in which ``found`` has them."""

    @property
    def parts(self) -> list["CaseRuns"]:
        """The runs of each day type, or else these."""
        return list(self.days.values()) or [self]

    @property
    def is_stopped(self) -> bool:
        return bool(self.found[0].stopped)

    @property
    def is_complete(self) -> bool:
        is_cut_short = any(one.stopped for one in self.found)
        return not is_cut_short and (self.delayed is None or bool(self.delayed.table["complete"].all()))

    @cached_property
    def needs(self) -> Capacities:
        """The most that any case, or the percentile of the delays, requires of each item."""
        needs: Capacities = {}
        for name in self.found[0].loadings:
            robust_kw = self.delayed.ratings_kw["robust_kw"][name] if self.delayed else 0.0
            needs[name] = max(robust_kw, *(one.loadings[name].required_kw for one in self.found))
        for key in self.found[0].feeders_a:
            robust_a = self.delayed.feeders_a[key] if self.delayed else 0.0
            needs[key] = max(robust_a, *(one.feeders_a[key] for one in self.found))
        return needs


def run_cases(
    routed: RoutedTimetable,
    cases: Sequence[SupplyCase],
    series: bool,
    executor: Executor,
    progress: Progress | None,
    delay_runs: int,
    percentile: float,
) -> CaseRuns:
    scenario = routed.scenario
    first, second = 1 / (len(cases) * (1 + delay_runs)), 1 / (1 + delay_runs)
    run = run_routed(
        routed, replace(report_recording(routed, series), for_sizing=True), part_of(progress, 0, first)
    )
    intact = Assessment.of(run)
    found, full_voltage_s = [intact], intact.trains["running_s"].to_numpy()
    if intact.stopped:
        return CaseRuns(run, found, full_voltage_s * float("nan"))
    others = [case.applied_to(scenario) for case in cases[1:]]
    # Where low voltage slows trains, one more run finds the times that they would take without it.
    if is_slowed := intact.trains["voltage_limited_s"].any():
        others.append(at_full_voltage(scenario))
    found += run_many(others, Metered(assess), executor=executor, progress=part_of(progress, first, second))
    if is_slowed:
        full_voltage_s = found.pop().trains["running_s"].to_numpy()
    found = [replace(one, case=case) for one, case in zip(found, cases, strict=True)]
    if not delay_runs:
        return CaseRuns(run, found, full_voltage_s)
    delayed = run_with_delays(scenario, cases, delay_runs, percentile, executor, part_of(progress, second, 1))
    return CaseRuns(run, found, full_voltage_s, delayed)
