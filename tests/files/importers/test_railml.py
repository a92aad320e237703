"""railML 2 and 3, from small invented files."""

from datetime import date

import pytest

from netsim.errors import InputError
from netsim.files import limits
from netsim.files.importers.railml.convert import import_railml
from tests.files.importers.exchange_samples import (
    STOCK_2,
    STOCK_3,
    TIMETABLE_2,
    TIMETABLE_3,
    TRACK_2,
    TRACK_3,
    along,
    assumptions,
    findings,
    railml2,
    railml3,
    run,
    saved,
)

pytestmark = pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")

WHOLE = {
    "2": [railml2(STOCK_2, TIMETABLE_2)],
    "3": [railml3(TRACK_3, STOCK_3, TIMETABLE_3)],
    "mixed": [railml2(TIMETABLE_2, track=""), railml3(STOCK_3), railml3(TRACK_3)],
}


@pytest.fixture
def read(tmp_path):
    return lambda *texts, day=None: import_railml(saved(tmp_path, *texts), day)


def track(name, length, begin="", end="", topology="", elements=""):
    ends = f'<trackBegin pos="0">{begin}</trackBegin><trackEnd pos="{length}">{end}</trackEnd>'
    inside = f"<trackTopology>{ends}{topology}</trackTopology><trackElements>{elements}</trackElements>"
    return f'<track id="{name}">{inside}</track>'


def tracks(*listed):
    return railml2(track=f"<tracks>{''.join(listed)}</tracks>")


def joint(own, other, more=""):
    return f'<connection id="{own}" ref="{other}" {more}/>'


def part(name, *calls, inside=""):
    rows = "".join(f'<ocpTT ocpRef="{at}" {kind}><times {times}/></ocpTT>' for at, kind, times in calls)
    return f'<trainPart id="{name}">{inside}<ocpsTT>{rows}</ocpsTT></trainPart>'


def timetable(*parts, more=""):
    return f"<timetable>{more}<trainParts>{''.join(parts)}</trainParts></timetable>"


def hop(name, start, end, leaves, arrives, inside=""):
    return part(name, (start, "", f'departure="{leaves}"'), (end, "", f'arrival="{arrives}"'), inside=inside)


@pytest.mark.parametrize("version", WHOLE)
def test_the_layout(read, version):
    network = read(*WHOLE[version]).network
    layout, main = network.track, network.lines[0]
    assert sorted(segment.length_m for segment in layout.segments) == pytest.approx([500, 1000, 2000])
    assert [(switch.name, switch.kmh) for switch in layout.switches] == [("W", 36)]
    assert [(signal.name, signal.km, signal.direction) for signal in layout.signals] == [
        ("S1", 0.9, "rising")
    ]
    platforms = [(one.station, one.name, one.usable_m) for one in layout.platforms]
    assert platforms == [("Alder", "1", 150), ("Birch", "1", 200), ("Birch", "2", 150)]
    assert (main.gradients[-1].km, main.gradients[-1].permille) == (2.8, 5)
    assert [(curve.from_km, curve.to_km, curve.radius_m) for curve in main.curves] == [(2.9, 3, 400)]
    assert {limit.kmh for line in network.lines for limit in (*line.speed_limits, *line.special_limits)} == {
        72
    }


@pytest.mark.parametrize("version", WHOLE)
def test_the_running_time(read, tmp_path, version):
    # 2,000 m at 20 m/s, and 20 s lost in each of starting and braking.
    result = run(read(*WHOLE[version]), tmp_path)
    assert list(result.stops.departure_s[:1]) == [8 * 3600]
    assert result.trains.run_time_s.item() == pytest.approx(140, abs=0.1)


def test_what_is_not_used_is_counted(read):
    found = findings(read(*WHOLE["2"]))
    assert "Elements not used: 1 (1 derailer)" in found
    assert "at which no train waits, left out: 1 (x2)" in found


@pytest.mark.parametrize(("first", "last"), [("50 8", "50 8.042"), ("8 50", "8.042 50")])
def test_coordinates_are_kept_in_either_order(read, first, last):
    # 3 km is 0.042° of longitude at 50° north.
    text = railml2().replace('"50 8"', f'"{first}"').replace("50.027 8", last)
    start, *_, end = read(text).network.lines[0].coordinates
    assert (start.lat, start.lon, end.km) == (50, 8, 3)


def test_geometric_coordinates_count_only_in_degrees(read):
    marks = "".join(
        f'<intrinsicCoordinate intrinsicCoord="{share}">'
        f'<geometricCoordinate positioningSystemRef="g" x="{lat}" y="8"/></intrinsicCoordinate>'
        for share, lat in ((0, 50), (1, 50.009))
    )
    element = (
        f'<netElement id="n1"><associatedPositioningSystem>{marks}</associatedPositioningSystem></netElement>'
    )
    system = '<geometricPositioningSystem id="g" crsDefinition="EPSG:4326"/>'
    systems = f"<geometricPositioningSystems>{system}</geometricPositioningSystems>"
    common = f"<common><positioning>{systems}</positioning></common>"
    text = railml3(common, TRACK_3.replace('<netElement id="n1" length="1000"/>', element))
    network = read(text).network
    assert network.track.segments[0].length_m == pytest.approx(1001, abs=1)  # 111.2 km to a degree
    assert network.lines[0].coordinates[0].lat == 50
    assert "not latitude and longitude, left out: 2" in findings(read(text.replace("4326", "25832")))


def test_an_ended_limit_gives_way_to_the_one_before(read):
    changes = "".join(
        f'<speedChange pos="{at}" dir="up" vMax="{kmh}"/>' for at, kmh in ((0, 80), (400, 20), (500, "end"))
    )
    (line,) = read(tracks(track("t", 900, elements=f"<speedChanges>{changes}</speedChanges>"))).network.lines
    assert [(row.km, row.kmh) for row in line.speed_limits] == [(0, 80), (0.4, 20), (0.5, 80)]


def test_the_limit_of_a_siding_does_not_spread_to_the_main_line(read):
    def limit(kmh):
        return f'<speedChanges><speedChange pos="0" dir="up" vMax="{kmh}"/></speedChanges>'

    leg = joint("a", "b", 'orientation="incoming"')
    switch = f'<connections><switch id="w" pos="1000">{leg}</switch></connections>'
    text = tracks(
        track("main", 3000, topology=switch, elements=limit(100)),
        track("siding", 200, end=joint("b", "a"), elements=limit(25)),
    )
    assert [[row.kmh for row in line.speed_limits] for line in read(text).network.lines] == [[100], [25]]


@pytest.mark.parametrize(("kind", "slips"), [("simpleCrossing", "none"), ("doubleSwitchCrossing", "double")])
def test_crossings(read, kind, slips):
    legs = joint("a", "b", 'orientation="incoming"') + joint("c", "d", 'orientation="outgoing"')
    crossing = f'<connections><crossing id="x" pos="100" type="{kind}">{legs}</crossing></connections>'
    text = tracks(
        track("t", 300, topology=crossing),
        track("u", 50, end=joint("b", "a")),
        track("v", 70, joint("d", "c")),
    )
    layout = read(text).network.track
    (found,) = layout.crossings
    lengths = {segment.name: round(segment.length_m) for segment in layout.segments}
    across = {
        frozenset(map(lengths.get, pair)) for pair in zip(found.one_side, found.other_side, strict=True)
    }
    assert (found.slips, across) == (slips, {frozenset((100, 200)), frozenset((50, 70))})


def test_electrification_gives_a_supply(read):
    change = '<electrificationChange pos="0" type="overhead" voltage="15000"/>'
    two = railml2().replace(
        "<speedChanges>", f"<electrificationChanges>{change}</electrificationChanges><speedChanges>"
    )
    systems = (
        '<electrificationSystems><electrificationSystem id="e" voltage="1500"/></electrificationSystems>'
    )
    inside = f'{along("n1", 0, 1000)}<electrificationSystemRef ref="e"/>'
    section = f"<electrificationSection>{inside}</electrificationSection>"
    three = TRACK_3.replace(
        "<speeds>", f"<electrificationSections>{section}</electrificationSections><speeds>"
    )
    for text, system, km in (
        (two, "ac15k", 3.5),
        (railml3(f"<common>{systems}</common>", three), "dc1500", 1),
    ):
        sections = read(text).network.supply.sections
        assert {one.system for one in sections} == {system}
        assert sum(one.to_km - one.from_km for one in sections) == pytest.approx(km)


def test_bare_lines_between_stations_get_generated_stations(read, tmp_path):
    def node(name):
        return f'<macroscopicNode ocpRef="{name}"/>'

    slope = '<gradientChanges><gradientChange pos="0" slope="4"/></gradientChanges>'
    listed = track("t", 4000, node("a"), node("b")) + track("u", 2500, node("c"), node("b"), elements=slope)
    imported = read(
        railml2(timetable(hop("1", "a", "c", "08:00", "08:09")), track=f"<tracks>{listed}</tracks>")
    )
    (line,) = imported.network.lines
    assert [(one.name, one.km) for one in line.stations] == [("Alder", 0), ("Birch", 4), ("Cedar", 6.5)]
    assert (line.tracks, line.gradients[-1].permille) == (1, -4)
    assert run(imported, tmp_path).trains.distance_km.item() == pytest.approx(6.5)


def test_stock_alone(read, tmp_path):
    imported = read(STOCK_2)
    (stock,) = imported.stock
    assert (stock.name, stock.mass_t, stock.length_m, stock.max_speed_kmh) == ("Local", 200, 95, 140)
    assert (stock.auxiliary_kw, stock.full_effort_kn(100)) == (60, 100)
    assert [path.name for path in imported.save(tmp_path / "out")] == ["stock.yaml"]


def test_a_table_of_resistance_becomes_an_equation(read):
    rows = "".join(
        f'<valueLine xValue="{kmh}"><values yValue="{2000 + 10 * kmh + kmh**2 / 2}"/></valueLine>'
        for kmh in (0, 40, 80, 120)
    )
    text = STOCK_2.replace('<daviesFormulaFactors constantFactorA="0"/>', f"<valueTable>{rows}</valueTable>")
    assert read(text).stock[0].davis[:3] == pytest.approx((2000, 36, 6.48))


def test_parts_are_joined_in_sequence_and_coupled_side_by_side(read):
    unit = '<formationTT formationRef="f"/>'
    parts = [hop(name, "a", "b", "23:50", "23:58", unit) for name in "12"]
    parts.append(hop("3", "b", "c", "00:01", "00:09", unit))
    train = (
        '<trainPartSequence sequence="2"><trainPartRef ref="3"/></trainPartSequence>'
        '<trainPartSequence sequence="1"><trainPartRef ref="1"/><trainPartRef ref="2"/></trainPartSequence>'
    )
    trains = "".join(
        f'<train trainNumber="{kind}" type="{kind}">{train}</train>' for kind in ("commercial", "operational")
    )
    imported = read(railml2(STOCK_2, timetable(*parts, more=f"<trains>{trains}</trains>"), track=""))
    (found,) = imported.timetable.trains
    assert found.name == "operational"
    assert [call[:4] for call in found.calls] == [
        ("Alder", "Local + Local", None, 85_800),
        ("Birch", "Local", 86_280, 86_460),
        ("Cedar", "Local", 86_940, None),
    ]
    coupled = imported.stock[1]
    assert (coupled.mass_t, coupled.full_effort_kn(50)) == (400, 200)


def test_one_day_is_taken(read):
    periods = (
        '<timetablePeriods><timetablePeriod id="y" startDate="2025-01-12" endDate="2025-01-18"/>'
        "</timetablePeriods>"
        '<operatingPeriods><operatingPeriod id="sun" timetablePeriodRef="y" bitMask="1000000"/>'
        '<operatingPeriod id="wed"><operatingDay operatingCode="0010000"/></operatingPeriod>'
        "</operatingPeriods>"
    )
    parts = (
        hop(name, "a", "b", "08:00", "08:05", f'<operatingPeriodRef ref="{name[:3]}"/>')
        for name in ("sun", "wed1", "wed2")
    )
    text = railml2(timetable(*parts, more=periods), track="")
    busiest = read(text)
    assert [train.name for train in busiest.timetable.trains] == ["wed1", "wed2"]
    assert "Wednesday 2025-01-15" in assumptions(busiest)
    assert [train.name for train in read(text, day=date(2025, 1, 12)).timetable.trains] == ["sun"]
    with pytest.raises(InputError, match="no train runs on 2025-01-13; the busiest day is Wednesday"):
        read(text, day=date(2025, 1, 13))


def test_a_timetable_alone_gets_track_and_keeps_its_times(read, tmp_path):
    local = part(
        "local",
        ("a", "", 'departure="08:00"'),
        ("b", "", 'arrival="08:05" departure="08:06"'),
        ("c", "", 'arrival="08:10"'),
    )
    imported = read(railml2(STOCK_2, timetable(local, hop("fast", "c", "a", "08:00", "08:09")), track=""))
    (line,) = imported.network.lines
    # The stand-in cruises at 0.7 × 140 km/h, and loses v / 0.4 m/s² in starting and braking.
    speed_ms = 98 / 3.6
    assert [one.name for one in line.stations] == ["Alder", "Birch", "Cedar"]
    assert line.stations[1].km == pytest.approx(speed_ms * (300 - speed_ms / 0.4) / 1000, abs=0.001)
    assert "GUESSED from run times" in assumptions(imported)
    assert run(imported, tmp_path).stops.delay_s.max() < 1


def test_stated_distances_and_positions_come_before_a_guess(read):
    points = "".join(
        f'<ocp id="{name}"><geoCoord coord="{lat} 8"/></ocp>'
        for name, lat in zip("abc", (50, 50.01, 50.1), strict=True)
    )
    calls = part(
        "1",
        ("a", "", 'departure="08:00"/><sectionTT distance="1500"'),
        ("b", "", ""),
        ("c", "", 'arrival="09:00"'),
    )
    text = railml2(
        timetable(calls), track="", points=f"<operationControlPoints>{points}</operationControlPoints>"
    )
    (line,) = read(text).network.lines
    assert [one.km for one in line.stations] == pytest.approx([0, 1.5, 11.51], abs=0.01)
    assert [one.lat for one in line.coordinates] == [50, 50.01, 50.1]


def test_trains_are_fitted_to_the_track(read):
    through = part(
        "through",
        ("c", "", 'departure="07:50"'),
        ("a", "", 'departure="08:00"'),
        ("b", "", 'arrival="08:05"'),
    )
    imported = read(railml2(timetable(through)))
    assert [call.station for call in imported.timetable.trains[0].calls] == ["Alder", "Birch"]
    assert "not on the track: 1 (Cedar)" in findings(imported)
    apart = (
        TRACK_2.replace('ref="c2"', 'ref="c8"')
        .replace('ref="c1"', 'ref="c9"')
        .replace('150" ocpRef="b"', '150" ocpRef="c"')
    )
    imported = read(railml2(timetable(through), track=apart))
    assert imported.timetable is None
    assert "through, which has no route from 'Cedar' to 'Alder'" in findings(imported)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-2"])
def test_encodings(read, encoding):
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    text += railml2().replace("Alder", "Łódź")
    assert read(text.encode(encoding)).network.station_names == ["Birch", "Łódź"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '<!DOCTYPE r [<!ENTITY a "b"><!ENTITY c "&a;&a;">]><railml>&c;</railml>',
            "line 1: has a DOCTYPE.*entities",
        ),
        ('<!DOCTYPE r [<!ENTITY a SYSTEM "part0">]><railml>&a;</railml>', "has a DOCTYPE.*entities"),
        ("\n<railml>\n<a></railml>", "line 3: is not well-formed XML"),
        ('{"track_sections": []}', "use `netsim import railjson`"),
        ("", "is empty"),
        ("<osm/>", "is not railML"),
        ('<railml version="1.0"/>', "reads 2 and 3"),
        ("<railml/>", "holds no track, train or rolling stock"),
        (b"PK\x03\x04", "unzip it"),
        ("<railml>" + "<a>" * 60, "nested more than 50 deep"),
        (
            railml3(TRACK_3.replace(' length="', ' x="').replace("measure", "x").replace("posEnd", "x")),
            "has no measure",
        ),
    ],
    ids=range(11),
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_every_bad_value_is_listed_with_its_line(read):
    text = railml2(TIMETABLE_2).replace('slope="5"', 'slope="5,5"').replace("08:00:00", "8 am")
    with pytest.raises(InputError) as error:
        read(text)
    slope, time = error.value.faults
    assert (slope.where, slope.message[:37]) == ("line 13", "<gradientChange> 'g' has slope='5,5';")
    assert "a time such as 08:05:00" in time.message


def test_two_infrastructures_are_refused(read):
    with pytest.raises(InputError, match="one infrastructure at a time"):
        read(railml2(), railml3(TRACK_3))


@pytest.mark.parametrize("limit", ["MAX_EXCHANGE_BYTES", "MAX_XML_ELEMENTS", "MAX_CALLS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="than the limit of"):
        read(*WHOLE["2"])


def test_the_command(command, tmp_path):
    saved(tmp_path, *WHOLE["3"])
    code, screen, _ = command("import railml part0 --date 2025-01-15 --out out")
    assert (code, "1 train, 2 stations" in screen) == (0, True)
    code, _, errors = command("import railml part0 --date 2025-01-13 --out out")
    assert (code, "no train runs on 2025-01-13" in errors) == (2, True)
