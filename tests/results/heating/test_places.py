"""The current that each place is heated by, at one instant, against Kirchhoff's laws."""

from types import SimpleNamespace

import pytest

from netsim.model.loads import PlacedLoad
from netsim.power.circuit import Circuit
from netsim.power.snapshot import place_loads, solve_step
from netsim.results.heating.places import heated_places
from netsim.results.ratings.gauges import _conductor_a2
from tests.power.supplies import DC_LOOP, instant, network, placed, rectifier, transformer

CONTACT, RAIL = {"role": "contact", "type": "Cu-120"}, {"role": "rail", "type": "60E1"}


def currents_a(model, *trains):
    """Solve for trains given as (km, power_kw). Returns their currents, and those by role, track and km."""
    circuit, gauges = Circuit(model, len(trains)), []

    def add_gauge(kind, **fields):
        gauges.append(SimpleNamespace(kind=kind, **fields))
        return len(gauges) - 1

    rows = [PlacedLoad(name=f"T{km}", line="main", km=km, power_kw=power_kw) for km, power_kw in trains]
    loads, found = place_loads(circuit, rows), {}
    assert solve_step(circuit, loads)
    for place in heated_places(circuit, add_gauge):
        gauge = gauges[place.gauge]
        square_a2 = _conductor_a2(circuit.tables.ac if gauge.is_ac else circuit.tables.dc, gauge)
        found[place.part.role, place.part.track, round(place.km, 3)] = place.share * square_a2**0.5
    return loads["power_w"] / loads["voltage_v"], found


def test_a_braking_train_loads_the_middle_of_a_span_more_than_its_ends():
    model = network(4, DC_LOOP | {"wires": [CONTACT]}, [rectifier("A", 0)], tracks=1)
    (returned_a, drawn_a), found = currents_a(model, (1.5, -900), (2.5, 1000))
    along = [found["contact", 1, km] for km in (0, 1.4, 1.6, 2.4, 2.6)]
    assert along == pytest.approx([drawn_a + returned_a] * 2 + [drawn_a] * 2 + [0], abs=0.01)


def test_cross_bonded_rails_share_the_return():
    model = network(
        4,
        {"geometry": {"wires": [CONTACT, RAIL]}},
        [rectifier("A", 0)],
        cross_bonds=[{"line": "main", "km": 2}],
    )
    (drawn_a,), found = currents_a(model, (2.5, 100))
    rails = [found["rail", track, km] / drawn_a for track, km in ((1, 1), (2, 1), (1, 2.2), (2, 2.2), (1, 3))]
    assert rails == pytest.approx([0.25, 0.25, 0.5, 0, 0], abs=1e-4)


def test_a_negative_feeder_carries_half_of_the_autotransformers_current():
    wires = [CONTACT, RAIL, {"role": "negative", "type": "Al-240"}]
    model = network(
        20,
        {"system": "ac25k", "geometry": {"wires": wires}, "leakage_s_per_km": 0.5},
        [transformer("S", 0, centre_tapped=True)],
        tracks=1,
        autotransformers=[placed("AT", 10)],
    )
    (drawn_a,), found = currents_a(model, (15.5, 8000))

    tap_a = instant(model, (15.5, 8000)).autotransformers["current_a"].iloc[0]
    assert [found["negative", 1, km] for km in (0, 5, 15)] == pytest.approx(
        [tap_a / 2, tap_a / 2, 0], abs=0.01
    )
    assert found["contact", 1, 12] == pytest.approx(drawn_a, rel=1e-4)
    assert found["rail", 1, 15] == pytest.approx(drawn_a / 2, rel=0.02)
