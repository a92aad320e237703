"""The load flow against two independent solvers: ngspice, and power-grid-model."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest

from netsim.model.loads import PlacedLoad
from netsim.model.sections import PRESETS
from netsim.power.circuit import Circuit
from netsim.power.snapshot import place_loads, solve_step
from tests.power.ngspice import needs_ngspice, ngspice
from tests.power.supplies import (
    AC_LOOP,
    AUTOTRANSFORMER_LINE,
    DC_LOOP,
    instant,
    network,
    placed,
    rectifier,
    transformer,
)

DC_CELL_KM, DC_CELLS, DC_BUSBARS, DC_POST = 0.1, 60, (0, 30, 60), 45


def dc_node(conductor, track, cell):
    return f"{conductor}{'' if cell in (*DC_BUSBARS, DC_POST) else track}_{cell}"


def dc_cards(leakage, loads):
    """Contact line and rails in 100 m cells. A loop is the same with earth for its rails."""
    rail = (lambda *at: dc_node("r", *at)) if leakage else (lambda *_: "0")
    # ngspice needs a start on the right side of the knee.
    start_v = 550 if sum(load[1] for load in loads) > 10_000 else 880
    for track in (1, 2):
        for start, end in pairwise(range(DC_CELLS + 1)):
            ohm = (0.012 if leakage else 0.03) * DC_CELL_KM
            yield f"Rc{track}_{start} {dc_node('c', track, start)} {dc_node('c', track, end)} {ohm}"
            if leakage:
                yield f"Rr{track}_{start} {rail(track, start)} {rail(track, end)} {0.018 * DC_CELL_KM}"
                for side, cell in enumerate((start, end)):
                    yield f"Rg{track}_{start}_{side} {rail(track, cell)} 0 {2 / leakage / DC_CELL_KM}"
            yield f".nodeset v({dc_node('c', track, end)})={start_v}"
    for cell in DC_BUSBARS:
        port = dc_node("c", 1, cell), rail(1, cell)
        yield f"Bs{cell} {port[1]} {port[0]} I=max((825-v({port[0]},{port[1]}))/0.02,0)"
    for index, (km, power_kw, track) in enumerate(loads):
        port = dc_node("c", track, round(km / DC_CELL_KM)), rail(track, round(km / DC_CELL_KM))
        volts = f"v({port[0]},{port[1]})"
        share = f"min(1,{volts}/600*max(0,{volts}-500)/100)" if power_kw > 0 else f"min(1,(1000-{volts})/100)"
        yield f"Bt{index} {port[0]} {port[1]} I={power_kw * 1e3}*{share}/max({volts},100)"


@needs_ngspice
@pytest.mark.parametrize("leakage", [0, 0.5, 10])
@pytest.mark.parametrize(
    "loads",
    [
        [(0.4, -2000, 1), (2.5, 3000, 2), (4.0, 1500, 1), (5.5, -500, 2)],
        [(1.4, 5000, 1), (1.6, 5000, 1), (3.0, 800, 2)],
        [(1.0, -2500, 1), (2.2, 600, 2), (5.0, -1200, 1)],
    ],
    ids=["exchange", "overload", "surplus"],
)
def test_dc_agrees_with_ngspice(tmp_path, leakage, loads):
    rails = {"contact_ohm_per_km": 0.012, "rail_ohm_per_km": 0.018, "leakage_s_per_km": leakage}
    sources = [rectifier(f"S{cell}", cell * DC_CELL_KM) for cell in DC_BUSBARS]
    posts = [{"line": "main", "km": DC_POST * DC_CELL_KM}]
    ours = instant(network(6, rails if leakage else DC_LOOP, sources, paralleling_posts=posts), *loads).loads
    nodes = [
        dc_node(kind, track, round(km / DC_CELL_KM))
        for kind in "cr"[: 1 + bool(leakage)]
        for km, _, track in loads
    ]
    volts = np.reshape(
        ngspice(tmp_path, dc_cards(leakage, loads), "op", [f"v({node})" for node in nodes]), (-1, len(loads))
    )
    assert ours["voltage_v"].to_numpy() == pytest.approx(volts[0] - volts[1:].sum(axis=0), rel=5e-5)
    if leakage:
        assert ours["rail_potential_v"].to_numpy() == pytest.approx(volts[1], rel=1e-3, abs=0.01)


AC_CELL_KM, AC_CELLS, OMEGA = 0.1, 300, 100 * math.pi


def autotransformer_line_cards(transformers_km, admittances_s):
    """Coupled inductors in 100 m cells; the equal mutual resistances are the earth, carried by a source."""
    ohm = np.array(PRESETS["2x25kv"].impedance_ohm_per_km) * AC_CELL_KM
    for cell in range(AC_CELLS):
        earth = "+".join(f"i(V{name}{cell})" for name in "crf")
        for at, name in enumerate("crf"):
            yield f"V{name}{cell} {name}{cell} {name}{cell}a 0"
            yield f"R{name}{cell} {name}{cell}a {name}{cell}b {ohm[at, at].real - ohm[0, 1].real}"
            yield f"L{name}{cell} {name}{cell}b {name}{cell}c {ohm[at, at].imag / OMEGA}"
            yield f"B{name}{cell} {name}{cell}c {name}{cell + 1} V={ohm[0, 1].real}*({earth})"
        for one, other in combinations(range(3), 2):
            coupling = ohm[one, other].imag / math.sqrt(ohm[one, one].imag * ohm[other, other].imag)
            yield f"K{one}{other}_{cell} L{'crf'[one]}{cell} L{'crf'[other]}{cell} {coupling}"
        yield from (f"Rg{cell}_{side} r{cell + side} 0 {2 / 0.5 / AC_CELL_KM}" for side in (0, 1))
    for name, plus, minus in (("p", "c0", "r0"), ("n", "r0", "f0")):
        yield from (f"Vs{name} s{name} {minus} ac 27000", f"Rs{name} s{name} t{name} 0.2")
        yield f"Ls{name} t{name} {plus} {3.5 / OMEGA}"
    for km in transformers_km:
        # An ideal 1:1 transformer, and the leakage impedance in its tap.
        cell = round(km / AC_CELL_KM)
        yield from (f"Ea{cell} c{cell} e{cell} m{cell} f{cell} 1", f"Va{cell} e{cell} m{cell} 0")
        yield from (f"Fa{cell} f{cell} m{cell} Va{cell} 1", f"Ra{cell} m{cell} l{cell} 0.1")
        yield f"La{cell} l{cell} r{cell} {0.45 / OMEGA}"
    for km, admittance_s in admittances_s.items():
        cell, load_ohm = round(km / AC_CELL_KM), 1 / admittance_s
        yield from (
            f"Rt{cell} c{cell} u{cell} {load_ohm.real}",
            f"Lt{cell} u{cell} r{cell} {load_ohm.imag / OMEGA}",
        )


@needs_ngspice
def test_an_autotransformer_line_agrees_with_ngspice(tmp_path):
    """ngspice has no constant-power AC load, so each train is the admittance that it has in our solution."""
    transformers_km, trains = (10, 20, 30), {4.2: 9000, 13.5: -4000, 17.0: 11000, 26.3: 8000}
    source = transformer("S", 0, centre_tapped=True)
    rows = [placed(f"AT{km}", km) for km in transformers_km]
    circuit = Circuit(
        network(30, AUTOTRANSFORMER_LINE, [source], tracks=1, autotransformers=rows), len(trains)
    )
    loads = place_loads(
        circuit, [PlacedLoad("", "main", km, power_kw, 1, 0.95) for km, power_kw in trains.items()]
    )
    assert solve_step(circuit, loads)
    admittances_s = (loads["power_w"] - 1j * np.abs(loads["power_w"]) * loads["tan_phi"]) / loads[
        "voltage_v"
    ] ** 2
    cells = [round(km / AC_CELL_KM) for km in trains]
    wanted = [f"mag(v(c{cell})-v(r{cell}))" for cell in cells] + [f"mag(v(r{cell}))" for cell in cells]
    cards = autotransformer_line_cards(
        transformers_km, dict(zip(trains, admittances_s.tolist(), strict=True))
    )
    volts = ngspice(tmp_path, [*cards, ".options noopac"], "ac lin 1 50 50", wanted)
    assert loads["voltage_v"] == pytest.approx(volts[:4], rel=1e-5)
    assert loads["rail_potential_v"] == pytest.approx(volts[4:], rel=1e-3)


def test_a_meshed_ac_loop_agrees_with_power_grid_model():
    """Its balanced three-phase equations in line voltages and total powers are those of our single phase."""
    pgm = pytest.importorskip("power_grid_model")
    trains = [(12, 7000, 1, 0.95), (31, -4000, 1, 1.0), (25, 6000, 2, 0.9)]
    sources = [transformer("A", 0), transformer("B", 50, no_load_v=26500)]
    ours = instant(network(50, AC_LOOP, sources), *trains)

    def rows(kind, first_id, **columns):
        array = pgm.initialize_array("input", kind, len(next(iter(columns.values()))))
        array["id"] = first_id + np.arange(len(array))
        for name, values in columns.items():
            array[name] = values
        return array

    # Nodes 0 to 2 are the trains, and 3 and 4 the busbars.
    starts, ends, km = np.array([(3, 0, 12), (0, 1, 19), (1, 4, 19), (3, 2, 25), (2, 4, 25)]).T
    power_w, factors = np.array([train[1] * 1e3 for train in trains]), [train[3] for train in trains]
    closed = {"from_status": 1, "to_status": 1, "c1": 0, "tan1": 0}
    model = pgm.PowerGridModel(
        {
            "node": rows("node", 0, u_rated=[25e3] * 5),
            "line": rows("line", 10, from_node=starts, to_node=ends, r1=0.17 * km, x1=0.42 * km, **closed),
            "source": rows(
                "source",
                20,
                node=[3, 4],
                status=1,
                u_ref=[1.08, 1.06],
                sk=25e3**2 / abs(0.2 + 3.5j),
                rx_ratio=0.2 / 3.5,
            ),
            "sym_load": rows(
                "sym_load",
                30,
                node=[0, 1, 2],
                status=1,
                type=0,
                p_specified=power_w,
                q_specified=np.abs(power_w) * np.tan(np.arccos(factors)),
            ),
        }
    )
    theirs = model.calculate_power_flow(error_tolerance=1e-10)
    assert [*ours.loads["voltage_v"], *ours.substations["voltage_v"]] == pytest.approx(
        theirs["node"]["u"], rel=1e-6
    )
    assert ours.substations["power_kw"].to_numpy() == pytest.approx(theirs["source"]["p"] / 1e3, rel=1e-5)
