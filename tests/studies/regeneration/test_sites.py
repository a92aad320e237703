"""Where new equipment is tried on a supply that has switches, boosters and a section for each track."""

import pytest

import netsim
from netsim.model.feeding import Feeding
from netsim.studies.regeneration.sites import post_sites, store_sites
from tests.power.supplies import (
    AC_LOOP,
    AUTOTRANSFORMER_LINE,
    DC_LOOP,
    network,
    placed,
    rectifier,
    section,
    transformer,
)
from tests.simulation.builders import calls, train, unit


def feeding(*arguments, **supply):
    model = network(4, *arguments, **supply)
    return Feeding(model.supply, model)


def by_track(conductors):
    return [section(name, 0, 4, conductors | {"track": track}) for name, track in (("up", 1), ("down", 2))]


def test_a_store_meets_the_section_of_each_track():
    found = feeding(DC_LOOP, [rectifier("S", 0)], sections=by_track(DC_LOOP))
    assert [site.feeds for site in store_sites(found)[1:]] == [("up", "down")] * 2


def test_a_site_moves_aside_for_an_isolator_or_a_booster():
    isolated = feeding(
        DC_LOOP, [rectifier("S", 0), rectifier("T", 4)], isolators=[{"name": "I", "section": "all", "km": 2}]
    )
    boosted = feeding(
        AUTOTRANSFORMER_LINE,
        [transformer("S", 0), transformer("T", 4)],
        boosters=[{"line": "main", "km": 2}],
    )
    for found in (isolated, boosted):
        assert [site.km for site in post_sites(found)] == [1.99]
        assert {site.name: site.km for site in store_sites(found)} == {"S": 0, "T": 4, "M": 1.99}


def test_tracks_on_different_phases_are_not_joined():
    sources = [transformer("U", 0, feeds=["up"]), transformer("D", 0, feeds=["down"], phase_deg=120)]
    found = feeding(AC_LOOP, sources, sections=by_track(AC_LOOP))
    assert not list(post_sites(found))
    assert {len(site.feeds) for site in store_sites(found)} == {1}


def test_an_open_post_joins_nothing():
    found = feeding(
        DC_LOOP, [rectifier("S", 0), rectifier("T", 4)], paralleling_posts=[placed("P", 1, closed=False)]
    )
    assert [site.km for site in post_sites(found)] == [2]


def test_a_rotary_converter_needs_no_inverter():
    given = network(4, AC_LOOP, [transformer("R", 0, kind="converter", rotary=True, rated_kw=10_000)])
    options = {"options": [{"name": "Feed back", "inverters": {}}]}
    with pytest.raises(netsim.InputError, match="every substation feeds back already"):
        netsim.compare(given, calls(train("T", 0, "A", "B")), unit(), options=options)
