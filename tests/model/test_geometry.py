"""Line constants from geometry, against closed forms, `carsons` and OpenDSS."""

import math
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from netsim.errors import InputError
from netsim.model.catalogue import CABLES, WIRES, CableName, CableType, WireType
from netsim.model.geometry import Geometry

CATENARY = [
    {"role": "contact", "type": "CuAg-120"},
    {"role": "messenger", "type": "BzII-70"},
    {"role": "rail", "type": "60E1"},
]
AUTOTRANSFORMER = [*CATENARY, {"role": "earth", "type": "ACSR-94"}, {"role": "negative", "type": "Al-240"}]
# The same on two tracks 4 m apart, written out: type, wear, x, height, and the conductor that it is part of.
WRITTEN_OUT = [
    (WIRES[name], wear, middle + side * offset, height, first + conductor)
    for middle, side, first in ((0, -1, 0), (4, 1, 3))
    for name, wear, offset, height, conductor in (
        ("CuAg-120", 0.2, 0, 5.5, 0),
        ("BzII-70", 0, 0, 6.5, 0),
        ("60E1", 0, -0.75, 0, 1),
        ("60E1", 0, 0.75, 0, 1),
        ("ACSR-94", 0, 3.5, 5.5, 1),
        ("Al-240", 0, 4, 8, 2),
    )
]


def bonded(wires, conductors):
    """Merge by the textbook's route: subtract each bundle's first wire from the others, then Kron-reduce."""
    wires = np.array(wires)
    firsts = [conductors.index(conductor) for conductor in sorted(set(conductors))]
    rest = [index for index in range(len(conductors)) if index not in firsts]
    for index in rest:
        wires[:, index] -= wires[:, firsts[conductors[index]]]
    for index in rest:
        wires[index] -= wires[firsts[conductors[index]]]
    removed = wires[np.ix_(firsts, rest)] @ np.linalg.solve(
        wires[np.ix_(rest, rest)], wires[np.ix_(rest, firsts)]
    )
    return wires[np.ix_(firsts, firsts)] - removed


def merged_with_metal(external, frequency_hz):
    """Add each wire's own impedance to a peer's matrix, for which they had 1 Ω/km."""
    metal = [kind.internal_ohm_per_km(frequency_hz, 60, wear) - 1 for kind, wear, *_ in WRITTEN_OUT]
    return bonded(external + np.diag(metal), [row[-1] for row in WRITTEN_OUT])


@pytest.mark.parametrize("frequency_hz", [16.7, 50])
def test_two_tracks_agree_with_carsons(frequency_hz):
    carsons = pytest.importorskip("carsons")
    names = [f"N{index:02}" for index in range(len(WRITTEN_OUT))]
    rows = dict(zip(names, WRITTEN_OUT, strict=True))
    line = SimpleNamespace(
        phases=names,
        wire_positions={name: (row[2], row[3] + 1) for name, row in rows.items()},
        geometric_mean_radius={name: row[0].gmr_m for name, row in rows.items()},
        resistance=dict.fromkeys(names, 1e-3),
        frequency=frequency_hz,
    )
    external = 1000 * carsons.CarsonsEquations(line).build_z_primitive()[3:, 3:]
    ours = Geometry(wires=AUTOTRANSFORMER).impedance_ohm_per_km(frequency_hz, 2)
    np.testing.assert_allclose(ours, merged_with_metal(external, frequency_hz), rtol=1e-4)


# The terms of Carson's series that netsim leaves out matter most over wet ground.
@pytest.mark.parametrize(("earth_model", "tolerance"), [("Carson", 2e-4), ("FullCarson", 0.011)])
@pytest.mark.parametrize("resistivity", [30, 2500])
def test_two_tracks_agree_with_opendss(earth_model, tolerance, resistivity):
    dss = pytest.importorskip("opendssdirect")
    count = len(WRITTEN_OUT)
    script = ["clear", "set DefaultBaseFrequency=50", "new circuit.railway", f"set EarthModel={earth_model}"]
    for index, (kind, *_) in enumerate(WRITTEN_OUT):
        sizes = f"GMRac={kind.gmr_m} GMRunits=m radius={kind.diameter_mm / 2000} radunits=m"
        script.append(f"new wiredata.w{index} Rac=1 Rdc=1 Runits=km {sizes}")
    script.append(f"new linegeometry.g nconds={count} nphases={count} reduce=no")
    for index, (_, _, x, height, _) in enumerate(WRITTEN_OUT):
        script.append(f"~ cond={index + 1} wire=w{index} x={x} h={height + 1} units=m")
    script += [f"new line.l bus1=a bus2=b geometry=g length=1 units=km rho={resistivity}", "solve"]
    for command in script:
        dss.Text.Command(command)
    dss.Lines.Name("l")
    external = (np.array(dss.Lines.RMatrix()) + 1j * np.array(dss.Lines.XMatrix())).reshape(count, count)
    ours = Geometry(wires=AUTOTRANSFORMER, earth_resistivity_ohm_m=resistivity).impedance_ohm_per_km(50, 2)
    np.testing.assert_allclose(ours, merged_with_metal(external, 50), rtol=tolerance)


def test_on_dc_wires_are_resistances_in_parallel():
    geometry = Geometry(wires=CATENARY, temperature_c=70)
    contact, messenger = 0.153 * (1 + 0.0038 * 50) / 0.8, 0.43 * (1 + 0.004 * 50)
    line, rails = 1 / (1 / contact + 1 / messenger), 0.0287 * (1 + 0.0047 * 50) / 2
    np.testing.assert_allclose(geometry.impedance_ohm_per_km(0, 2), np.diag([line, rails] * 2), atol=1e-12)
    assert geometry.shares(0, 2) == pytest.approx((line / contact, line / messenger, 0.5))


def test_on_ac_two_wires_share_by_their_impedances_less_the_mutual_one():
    far_rails = {"role": "rail", "type": "60E1", "height_m": 6, "offset_m": 50, "count": 1}
    geometry = Geometry(wires=[*CATENARY[:2], far_rails], temperature_c=20)
    per_log = 4e-4j * math.pi * 50
    contact = 0.153 / 0.8 + per_log * math.log(1 / (0.7788 * 0.0066))
    messenger = 0.43 + per_log * math.log(1 / (0.758 * 0.00525))
    expected = abs(messenger / (contact + messenger)), abs(contact / (contact + messenger)), 1
    assert geometry.shares(50, 1) == pytest.approx(expected, rel=1e-4)


def test_a_steel_rail_is_near_the_exact_impedance_of_a_round_bar():
    from scipy.special import iv

    radius, resistivity, permeability = 0.05, 0.22e-6, 200 * 4e-7 * math.pi
    bar = WireType(
        name="bar",
        resistance_ohm_per_km=1000 * resistivity / (math.pi * radius**2),
        diameter_mm=100,
        heat_capacity_j_per_m_k=1e4,
        skin_ohm_per_km=1000 * math.sqrt(math.pi * 50 * permeability * resistivity) / (2 * math.pi * radius),
    )
    for frequency_hz in (16.7, 50):
        k = np.sqrt(2j * math.pi * frequency_hz * permeability / resistivity)
        exact = 1000 * resistivity * k / (2 * math.pi * radius) * iv(0, k * radius) / iv(1, k * radius)
        assert bar.internal_ohm_per_km(frequency_hz, 20, 0) == pytest.approx(exact, rel=0.05)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.sets(st.sampled_from(["messenger", "feeder", "earth", "negative", "return"])),
    st.sampled_from([0, 16.7, 50]),
    st.integers(1, 6),
)
def test_default_places_give_a_symmetric_passive_matrix(roles, frequency_hz, tracks):
    geometry = Geometry(wires=[*({"role": role, "type": "Al-240"} for role in sorted(roles)), *CATENARY[::2]])
    assert geometry.conductors == ("contact", "rails", *sorted(roles & {"negative", "return"}))
    matrix = np.array(geometry.impedance_ohm_per_km(frequency_hz, tracks))
    assert len(matrix) == tracks * len(geometry.conductors)
    assert (matrix == matrix.T).all()
    assert np.linalg.eigvalsh(matrix.real)[0] > 0
    assert np.linalg.eigvalsh(matrix.imag)[0] > -1e-12


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ([*CATENARY, {"role": "feeder", "type": "Al-240", "offset_m": 0, "height_m": 6.51}],
         r"wires\[1\] \(messenger, BzII-70\) and wires\[3\] \(feeder, Al-240\) overlap"),
        ([{**CATENARY[0], "count": 2, "spacing_m": 0.01}, CATENARY[2]], "raise spacing_m"),
        (CATENARY[:2], "no running rails"),
        (CATENARY[1:], "nothing for trains to draw from"),
        ([{"role": "contact", "type": "CuAg120"}, CATENARY[2]], "catalogue; take one such as CuAg-120"),
    ],
)  # fmt: skip
def test_faults_are_named(wires, message):
    with pytest.raises(ValidationError, match=message):
        Geometry(wires=wires)


def test_wires_of_two_tracks_may_not_overlap():
    geometry = Geometry(wires=[*CATENARY, {"role": "earth", "type": "Al-240", "offset_m": -2}])
    assert len(geometry.impedance_ohm_per_km(50, 1)) == 2
    with pytest.raises(InputError, match=r"of track 1 and .* of track 2 overlap"):
        geometry.impedance_ohm_per_km(50, 2)


def test_the_catalogue_is_valid_and_a_figure_can_be_replaced():
    for listed in (*WIRES.values(), *CABLES.values()):
        assert dict(type(listed).model_validate(listed.name.lower())) == dict(listed)
    assert get_args(CableName) == tuple(CABLES)
    buried = CableType(name="XLPE-Cu-240", rated_a=450)
    assert (buried.rated_a, buried.resistance_ohm_per_km) == (450, 0.0754)
    assert buried.model_dump(exclude_unset=True) == {"name": "XLPE-Cu-240", "rated_a": 450}
    assert buried.replace(name="XLPE-Cu-400").resistance_ohm_per_km == 0.047
    assert buried.reactance_ohm_per_km(50) == pytest.approx(0.11, abs=1e-4)
