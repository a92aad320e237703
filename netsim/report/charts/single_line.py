"""The single-line diagram of a run, or of a sizing study's cases, with loadings and failed checks."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from itertools import product

from netsim.model.sizing import INTACT
from netsim.model.switching import Switching, switching_schedule
from netsim.report.parts import Chart, Spec
from netsim.report.run_view import RunView
from netsim.report.single_line.remarks import Remarks
from netsim.report.single_line.scheme import Scheme
from netsim.report.single_line.states import SupplyState, states_in
from netsim.report.single_line.supply_svg import supply_page
from netsim.report.tables import records
from netsim.results.tables.checks import rated_equipment, rating_bases
from netsim.units import clock

_ALL_LINES, _WORST = "All lines", "Worst of all cases"
_MOST_TOGETHER = 12
"""With more lines than this, each has a view of its own."""
_MOST_CHARACTERS = 2_000_000
_CAPTION = (
    "Needs is the required rating, as a share of any that is given. Currents are the RMS of the busiest "
    "hour, likewise. Point at anything for its name."
)


def single_line(run: RunView) -> Chart | None:
    if run.supply is None:
        return None
    scheme = Scheme(run.scenario.network)
    schedule = switching_schedule(run.scenario.network, run.scenario.disturbances)
    timed = list(states_in(scheme.usual, schedule, *run.supply_span_s))
    if run.has("sizing"):
        return _of_cases(run, scheme, timed[0][1])
    states = {f"From {clock(time_s)}" if timed[1:] else "Whole run": state for time_s, state in timed}
    remarks = cache(lambda: _of_run(run))
    caption = _CAPTION + " The figures are those of the whole run, in every state." * bool(timed[1:])
    return _chart(scheme, "state", states, lambda _: remarks(), caption)


def _of_run(run: RunView) -> Remarks:
    remarks = Remarks()
    if not run.is_of_old_rule:
        bases = rating_bases(run.scenario.network)
        for name, row in rated_equipment(run.tables).items():
            rated_kw = None if math.isnan(row["rated_kw"]) else row["rated_kw"]
            remarks.add_rating(name, row["required_kw"], rated_kw, bases[name][1], is_whole=not run.abort)
        remarks.add_feeders(run.table("feeders"))
    remarks.add_checks(run.table("checks"))
    return remarks


def _of_cases(run: RunView, scheme: Scheme, intact: SupplyState) -> Chart:
    states = {_WORST: intact, INTACT: intact}
    # Results from before the states were kept show only the worst and the intact case.
    for name, case in run.summary["size"].get("states", {}).items():
        changes = [Switching(0.0, "device", device, False) for device in case["out"]]
        changes += [Switching(0.0, "switch", *switched) for switched in case["closed"].items()]
        states[f"{name} (case)" if name == _WORST else name] = intact.after(changes)
    sizing, outages, checks = records(run.table("sizing")), run.table("outages"), run.table("checks")

    @cache
    def remarks_of(case: str) -> Remarks:
        remarks = Remarks()
        needed = {row["substation"]: row for row in records(outages[outages["case"] == case])}
        for row in sizing:
            name, rated_kw = row["substation"], None if math.isnan(row["rated_kw"]) else row["rated_kw"]
            if (own := row if case == _WORST else needed.get(name)) and name not in states[case].devices_off:
                worst = row["worst_outage"] if case == _WORST else ""
                remarks.add_rating(
                    name, own["required_kw"], rated_kw, row["unit"], is_whole=own["complete"], case=worst
                )
        remarks.add_checks(checks if case == _WORST else checks[checks["case"] == case])
        return remarks

    caption = f"{_CAPTION} An outage shows a voltage or current only where it fails, or is the worst of all."
    return _chart(scheme, "case", states, remarks_of, caption)


def _chart(
    scheme: Scheme,
    picker: str,
    states: Mapping[str, SupplyState],
    remarks_of: Callable[[str], Remarks],
    caption: str,
) -> Chart:
    first = next(iter(states))
    is_together = len(scheme.lines) <= _MOST_TOGETHER
    lines = [_ALL_LINES] if is_together else _worst_first(scheme, remarks_of(first))

    def draw(line: str, state: str) -> Spec:
        page = supply_page(scheme, scheme.lines if is_together else [line], states[state], remarks_of(state))
        width, height = page.size
        return {"data": [], "layout": {"width": width, "height": height}, "svg": page.text()}

    listed = lines if is_together else [name for name in scheme.lines if name in set(lines)]
    resolvers = {"line": lambda name: _ALL_LINES if is_together and name in scheme.lines else str(name)}
    views, preferred = list(product(listed, states)), [(line, first) for line in lines]
    title = "Single-line diagram"
    return Chart(
        "single_line", title, caption, draw, ("line", picker), views, preferred, resolvers, _MOST_CHARACTERS
    )


def _worst_first(scheme: Scheme, remarks: Remarks) -> list[str]:
    """The main lines and those with a failure: by their worst failure, then by their highest loading."""
    places = {owner: place for place, one in list(enumerate(remarks.failures))[::-1] for owner in one.owners}
    ranks = {}
    for name in scheme.lines:
        owners = scheme.owners[name]
        place = min((places.get(owner, math.inf) for owner in owners), default=math.inf)
        if name in scheme.main_lines or place < math.inf:
            ranks[name] = place, -max((remarks.loadings.get(owner, 0.0) for owner in owners), default=0.0)
    return sorted(ranks, key=ranks.__getitem__) or scheme.lines[:1]
