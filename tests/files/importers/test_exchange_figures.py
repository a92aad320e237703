"""Figures of railML and RailJSON that change a result, each against a value worked out by hand."""

from datetime import date

import pytest

from netsim.errors import InputError
from netsim.files.importers.railjson.convert import import_railjson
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
    osrd_infra,
    osrd_stock,
    osrd_train,
    railml2,
    railml3,
    run,
    saved,
)
from tests.files.importers.test_railml import joint, track

pytestmark = pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")

COACHES = '<vehicleRef orderNumber="2" vehicleRef="car" vehicleCount="3"/>'


@pytest.fixture
def railml(tmp_path):
    return lambda *texts, day=None: import_railml(saved(tmp_path, *texts), day)


@pytest.fixture
def railjson(tmp_path):
    return lambda *contents: import_railjson(saved(tmp_path, *contents))


def changed(text, *pairs):
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


def stock_of_train(imported):
    name = imported.timetable.trains[0].calls[0].stock
    return next(stock for stock in imported.stock if stock.name == name)


@pytest.mark.parametrize(
    ("given", "coaches", "mass_t", "length_m", "a_n"),
    [
        ('timetableLoad="720"', "", 800, 380, 20_000),
        ('load="320" timetableLoad="720"', "", 400, 180, 10_000),
        ('weight="800" load="1" length="500"', "", 800, 500, 20_000),
        ('load="320"', COACHES, 400, 95, 4000),
        ('load="120"', COACHES, 200, 95, 2000),
    ],
)
def test_the_load_of_a_train(railml, given, coaches, mass_t, length_m, a_n):
    """The engine weighs 80 t and is 20 m long, and the coaches add 120 t and 75 m."""
    stock = changed(STOCK_2, (COACHES, coaches), ('FactorA="0"', 'FactorA="2000"'))
    trains = changed(TIMETABLE_2, ('formationRef="f"', f'formationRef="f" {given}'))
    found = stock_of_train(railml(railml2(stock, trains, track="")))
    assert (found.mass_t, found.length_m, found.davis.a_n) == (mass_t, length_m, a_n)


def test_a_load_with_no_engine_described(railml):
    imported = railml(railml2(changed(TIMETABLE_2, ('formationRef="f"', 'load="1000"')), track=""))
    assert stock_of_train(imported).mass_t == 1085
    assert "weighs 85 t" in assumptions(imported)


def with_second_engine(drive):
    vehicle = (
        f'<vehicle id="two" length="20" bruttoWeight="80"><engine><propulsion {drive}/></engine></vehicle>'
    )
    pairs = ("</vehicles>", f"{vehicle}</vehicles>"), (COACHES, '<vehicleRef vehicleRef="two"/>')
    return railml2(changed(STOCK_2, *pairs), track="")


def test_a_power_adds_to_a_table_as_a_curve(railml):
    imported = railml(with_second_engine('powerType="diesel" power="2000000" maxTractEffort="200000"'))
    efforts_kn = [imported.stock[0].full_effort_kn(kmh) for kmh in (20, 72, 144)]
    assert efforts_kn == pytest.approx([100 + 200, 100 + 2000 / 20, 100 + 2000 / 40], rel=1e-3)
    assert "electric and other drives" in assumptions(imported)


def test_an_engine_with_no_figures_is_said_to_be_dead(railml):
    imported = railml(with_second_engine('powerType="electric"'))
    assert imported.stock[0].full_effort_kn(0) == 100
    assert "hauled dead" in assumptions(imported)


def test_templates_and_the_rates_of_a_formation(railml, tmp_path):
    """2,000 m at 20 m/s, starting at 0.25 m/s² and braking at 0.4 m/s², take 100 + 40 + 25 s."""
    rates = (
        '<trainEngine maxAcceleration="0.25"/><decelerationTable><valueTable yValueUnit="m/s2">'
        '<valueLine xValue="0"><value yValue="0.4"/></valueLine></valueTable></decelerationTable>'
    )
    stock = changed(
        STOCK_3,
        ("</vehicles>", '<vehicle id="u7" basedOnTemplate="unit"/></vehicles>'),
        ('vehicleRef="unit"/>', f'vehicleRef="u7"/>{rates}'),
    )
    imported = railml(railml3(TRACK_3, stock, TIMETABLE_3))
    assert imported.timetable.trains[0].calls[1].platform == "1"
    assert "not used" not in findings(imported)
    assert run(imported, tmp_path).trains.run_time_s[0] == pytest.approx(165, abs=0.1)


def test_an_empty_weight_does_not_unload_a_formation(railml):
    stock = changed(STOCK_2, ('name="Local"', 'name="Local" tareWeight="185"'))
    assert railml(railml2(stock, track="")).stock[0].mass_t == 200


def test_a_pattern_of_weekdays(railml):
    days = '<bitmaskValidity fromDate="2025-01-13" bitmask="011"/>'
    text = railml3(changed(TIMETABLE_3, (days, '<operatingDayValidity pattern="0000001"/>')))
    assert len(railml(text, day=date(2025, 1, 19)).timetable.trains) == 1
    with pytest.raises(InputError, match="the busiest day is a Sunday"):
        railml(text, day=date(2025, 1, 15))


@pytest.mark.parametrize(
    ("whole", "first", "second", "stations"),
    [
        ("", "", "", "abc"),
        ("", "", "<isCancelled/>", "ab"),
        ("", "<isCancelled/>", "", "bc"),
        ("<isCancelled/>", "", "", ""),
    ],
)
def test_cancellations(railml, whole, first, second, stations):
    third = '<baseItineraryPoint id="q3" locationRef="c"><stop/></baseItineraryPoint></baseItinerary>'
    section = f'<operationalTrainSection>{second}<range start="q2" end="q3"/></operationalTrainSection>'
    text = changed(
        TIMETABLE_3,
        ("</baseItinerary>", third),
        ('<trackRef ref="main"/>', '<times><departure time="07:10:00"/></times>'),
        ("<identifiers>", f"{whole}<isOnRequest/><identifiers>"),
        ("<operationalTrainSection>", f"<operationalTrainSection>{first}"),
        ("</operationalTrainVariant>", f"{section}</operationalTrainVariant>"),
    )
    imported = railml(railml3(STOCK_3, text))
    calls = imported.timetable.trains[0].calls if imported.timetable else ()
    assert "".join(call.station for call in calls) == stations
    assert "1 isOnRequest" in findings(imported)


def test_values_for_the_whole_network_and_a_changing_gradient(railml):
    wires = (
        '<electrificationSections><electrificationSection id="w1" contactLineType="none">'
        f'{along("n3", 0, 500)}</electrificationSection><electrificationSection id="w2" '
        'electrificationSystemRef="e"><networkLocation/></electrificationSection></electrificationSections>'
    )
    text = changed(
        TRACK_3,
        (
            '<linearLocation><associatedNetElement netElementRef="all"/></linearLocation>',
            "<networkLocation/>",
        ),
        ('gradient="-5"', 'gradient="-5" deltaGradient="-10"'),
        ("<speeds>", f"{wires}<speeds>"),
    )
    system = (
        '<electrificationSystems><electrificationSystem id="e" voltage="15000"/></electrificationSystems>'
    )
    network = railml(railml3(f"<common>{system}</common>", text)).network
    main = network.lines[0]
    assert {row.kmh for line in network.lines for row in line.speed_limits} == {72}
    assert main.gradients[-1].permille == 10
    assert {(one.line, one.system) for one in network.supply.sections} == {(main.name, "ac15k")}


def test_a_limit_on_part_of_a_group_is_reported(railml):
    text = changed(TRACK_3, ('netElementRef="all"', 'netElementRef="all" intrinsicCoordEnd="0.1"'))
    assert "applied to all of it: 1 (speedSection v)" in findings(railml(railml3(text)))


def test_groups_of_attributes(railml):
    group = (
        '<infraAttrGroups><infraAttributes id="ia"><electrification type="overhead" voltage="3000"/>'
        '<speeds><speed vMax="50"/></speeds></infraAttributes></infraAttrGroups>'
    )
    refs = '<infraAttrGroupRefs><infraAttrGroupRef ref="ia"/></infraAttrGroupRefs><ocsElements>'
    text = changed(TRACK_2, ('pos="0" dir="up" vMax', 'pos="2000" dir="up" vMax'), ("<ocsElements>", refs))
    network = railml(railml2(track=group + text)).network
    main = network.lines[0]
    assert [(row.km, row.kmh) for row in main.speed_limits] == [(0, 50)]
    assert [(row.from_km, row.to_km, row.kmh, row.direction) for row in main.special_limits] == [
        (2, 3, 72, "rising")
    ]
    assert {section.system for section in network.supply.sections} == {"dc3000"}


def changes(**kinds):
    return "".join(
        f'<{kind}Changes><{kind}Change pos="0" {one}/></{kind}Changes>' for kind, one in kinds.items()
    )


@pytest.mark.parametrize("wire", [{}, {"electrification": 'type="none"'}])
def test_tracks_that_meet_end_to_end(railml, tmp_path, wire):
    """2,800 m up 10 ‰ at 20 m/s: the start at 0.402 m/s² loses 24.9 s, and the stop 20 s."""
    platform = '<platformEdges><platformEdge id="{0}" pos="0" length="200" ocpRef="{0}"/></platformEdges>'
    near = changes(speed='dir="up" vMax="72"', gradient='slope="10"', electrification='voltage="15000"')
    far = changes(speed='dir="up" vMax="36"', gradient='slope="-10"', **wire)
    tracks = track("t1", 1000, end=joint("c1", "c2"), elements=near + platform.format("a"))
    tracks += track("t2", 2000, end=joint("c2", "c1"), elements=far + platform.format("b"))
    imported = railml(railml2(STOCK_2, TIMETABLE_2, track=f"<tracks>{tracks}</tracks>"))
    assert stock_of_train(imported).self_powered == bool(wire)
    assert "no platform there, left to the dispatcher: 1 (101 at Birch, track main)" in findings(imported)
    assert run(imported, tmp_path).trains.run_time_s[0] == pytest.approx(184.9, abs=0.1)


def bare_track(name, ends, limits, more=""):
    begin, end = (f'<macroscopicNode ocpRef="{station}"/>' for station in ends)
    rows = "".join(f'<speedChange pos="{at}" dir="{way}" vMax="{kmh}"/>' for at, way, kmh in limits)
    text = track(name, 4000, begin, end, elements=f"<speedChanges>{rows}</speedChanges>")
    return text.replace(f'id="{name}"', f'id="{name}" {more}')


@pytest.mark.parametrize(
    "tracks",
    [
        bare_track("t", "ab", [(0, "up", 72), (4000, "down", 36)]),
        bare_track("t", "ab", [(0, "up", 72)], 'mainDir="up"')
        + bare_track("u", "ba", [(0, "up", 36)], 'mainDir="up"'),
    ],
    ids=["single", "double"],
)
def test_bare_lines_keep_the_limit_of_each_direction(railml, tmp_path, tracks):
    """4,000 m take 200 + 40 s at 20 m/s, and 400 + 20 s at 10 m/s."""
    there = changed(TIMETABLE_2, (' trackRef="main"', ""))
    back = changed(there, ('"a"', '"x"'), ('"b"', '"a"'), ('"x"', '"b"'), ("08:", "09:"), ('"tp"', '"tq"'))
    imported = railml(railml2(STOCK_2, there, back, track=f"<tracks>{tracks}</tracks>"))
    assert list(run(imported, tmp_path).trains.run_time_s) == pytest.approx([240, 420], abs=0.1)


@pytest.mark.parametrize(
    ("tag", "seconds"), [("", 100 + 20 / 0.402 / 2 + 20), ("slow", 200 + 10 / 0.402 / 2 + 10)]
)
def test_railjson_with_a_track_measured_backwards(railjson, tmp_path, tag, seconds):
    """2,000 m up 10 ‰. The limit of 5 m/s is for the other way."""
    infra = osrd_infra()
    first, second, _ = infra["track_sections"]
    first["slopes"] = [{"begin": 0, "end": 1000, "gradient": -10}]
    second |= {"slopes": [{"begin": 0, "end": 2000, "gradient": 10}], "curves": []}
    infra["switches"][0]["ports"]["A"]["endpoint"] = "BEGIN"
    infra["operational_points"][0]["parts"][0]["position"] = 800
    infra["signals"] = []
    other_way = {"track": "n1", "begin": 0, "end": 1000, "applicable_directions": "START_TO_STOP"}
    infra["speed_sections"].append({"speed_limit": 5, "track_ranges": [other_way]})
    imported = railjson(infra, osrd_stock(), osrd_train(speed_limit_tag=tag))
    assert run(imported, tmp_path).trains.run_time_s[0] == pytest.approx(seconds, abs=0.1)


def test_changes_to_a_paced_train_in_groups(railjson):
    groups = {"start_time": {"value": "2025-01-15T08:40:00Z"}, "speed_limit_tag": {"value": None}}
    exception = {"occurrence_index": 1, "change_groups": groups}
    pace = {"time_window": "PT1H", "interval": "PT30M", "exceptions": [exception]}
    imported = railjson(osrd_infra(), osrd_stock(), osrd_train(paced=pace, speed_limit_tag="slow"))
    assert [(train.departure_s, train.calls[0].stock) for train in imported.timetable.trains] == [
        (28_800, "Local (slow)"),
        (31_200, "Local"),
    ]


@pytest.mark.parametrize("keys", [{"schedule": [{"at": "z"}]}, {"margins": {"boundaries": ["z"]}}])
def test_a_time_at_no_waypoint_is_refused(railjson, keys):
    with pytest.raises(InputError, match="'z', which is no id of its path"):
        railjson(osrd_train(**keys))


def test_what_is_not_used_of_railjson_stock_is_said(railjson):
    infra = osrd_infra()
    infra["electrifications"][0]["voltage"] = "1500V"
    imported = railjson(infra, osrd_stock() | {"startup_time": 10})
    assert "Not used, startup_time: 1" in findings(imported)
    assert "under dc1500, for which it has no mode" in assumptions(imported)
