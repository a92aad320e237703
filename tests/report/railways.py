"""Small railways that are awkward to draw."""

from functools import cache
from itertools import pairwise

import pytest

import netsim
from tests.simulation.builders import EIGHT, calls, line, rectifier, section, train, unit

HOSTILE = "</script><b>x"
TRICKY = "%{y} $a$ &amp; {{ 1 }} <img src=x>"


def hostile_inputs():
    """A junction with a store and rails, on which every name is markup."""
    rails = {"resistance_ohm_per_km": None, "contact_ohm_per_km": 0.02, "rail_ohm_per_km": 0.015}
    on_main = {"line": HOSTILE}
    store = {"name": TRICKY, "km": 3, "kind": "flywheel", "capacity_kwh": 8, "power_kw": 600, **on_main}
    course = [{"km": 0, "lat": 0, "lon": 0}, {"km": 6, "lat": 0.02, "lon": 0.05}]
    network = {
        "name": HOSTILE,
        "description": TRICKY,
        "lines": [
            line({"A": 0, HOSTILE: 3, TRICKY: 6}, HOSTILE, coordinates=course),
            line({HOSTILE: 0, "D": 2}, "branch", tracks=1),
        ],
        "supply": {
            "sections": [
                section(0, 6, HOSTILE, leakage_s_per_km=0.5, **on_main, **rails),
                section(0, 2, "spur", line="branch"),
            ],
            "substations": [
                rectifier(0, HOSTILE, rated_kw=100, **on_main),
                rectifier(6, "007", rated_kw=2000, **on_main),
                rectifier(2, "Spur", line="branch", rated_kw=2000),
            ],
            "storage": [store],
        },
    }
    timed = {"station": TRICKY, "arrival": EIGHT + 420}
    timetable = calls(
        train(HOSTILE, 0, "A", HOSTILE, timed, stock=HOSTILE),
        train(TRICKY, 30, "A", HOSTILE, "D", stock=HOSTILE),
        train("Back", 100, TRICKY, HOSTILE, "A", stock=HOSTILE),
    )
    return network, timetable, unit(name=HOSTILE, auxiliary_kw=50, resistance={"a_n": 1500})


@cache
def hostile():
    slow = {"line": HOSTILE, "from_km": 4, "to_km": 4.5, "kmh": 30, "start": "08:03", "direction": "rising"}
    return netsim.simulate(*hostile_inputs(), disturbances={"speed_limits": [slow]})


@cache
def one_train():
    """No supply."""
    return netsim.simulate({"lines": [line({"A": 0, "B": 2})]}, calls(train("T", 0, "A", "B")), unit())


@cache
def no_series():
    return netsim.simulate(*hostile_inputs(), series=False)


@cache
def ring():
    network = {
        "lines": [line([("A", 0), ("B", 2), ("C", 4), ("A", 6)])],
        "supply": {"sections": [section(0, 6)], "substations": [rectifier(1)]},
    }
    last = {"station": "B", "arrival": EIGHT + 900}
    return netsim.simulate(
        network,
        calls(train("Round", 0, "B", "C", last | {"station": "A"}, "B"), train("Back", 0, "B", "A", "C")),
        unit(),
    )


@cache
def two_systems():
    transformer = {"kind": "transformer", "no_load_v": 27_000, "resistance_ohm": 0.5, "rated_kw": 10_000}
    supply = {
        "sections": [section(0, 4, "dc"), section(4.1, 10, "ac", system="ac25k", resistance_ohm_per_km=0.2)],
        "substations": [rectifier(0), rectifier(10, "T", **transformer)],
    }
    network = {"lines": [line({"A": 0, "B": 7, "C": 10})], "supply": supply}
    return netsim.simulate(network, calls(train("Up", 0, "A", "B", "C"), train("Down", 60, "C", "A")), unit())


@cache
def short_lines(count=12):
    """Lines of 1 km end to end, every second one with its km falling, and a spur that no train uses."""
    names = [f"S{number}" for number in range(count + 1)]
    lines = [
        line({ends[number % 2]: 0, ends[1 - number % 2]: 1}, f"L{number}")
        for number, ends in enumerate(pairwise(names))
    ]
    lines.append(line({names[3]: 0, "Depot": 1}, "spur"))
    timed = {"station": names[-1], "arrival": EIGHT + 60 * count}
    return netsim.simulate(
        {"lines": lines}, calls(train("Through", 0, names[0], timed), train("Local", 0, *names[::-1])), unit()
    )


def _stopped(network, timetable):
    with pytest.raises(netsim.RunError) as error:
        netsim.simulate(network, timetable, unit())
    return error.value.result


@cache
def stalled():
    """At 120 per mille the train's weight outpulls its 100 kN."""
    hill = line({"A": 0, "B": 6}, gradients=[{"km": 1, "permille": 120}])
    network = {"lines": [hill], "supply": {"sections": [section(0, 6)], "substations": [rectifier(0)]}}
    return _stopped(network, calls(train("Heavy", 0, "A", "B"), train("Later", 7200, "A", "B")))


@cache
def never_started():
    """The first station has no contact line."""
    network = {
        "lines": [line({"A": 0, "B": 6})],
        "supply": {"sections": [section(1, 6)], "substations": [rectifier(3)]},
    }
    return _stopped(network, calls(train("Dead", 0, "A", "B")))


RUNS = (hostile, one_train, no_series, ring, two_systems, short_lines, stalled, never_started)
