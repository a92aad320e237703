"""Gradients from invented terrain, whose heights are closed forms."""

import numpy as np
import pytest

from netsim.errors import InputError
from netsim.files.importers.survey.terrain import read_heights
from tests.files.importers.maps import Map, arc, degrees, terrain


def straight(**middle):
    """6 km eastwards, with these tags from km 2 to km 4."""
    drawn = Map()
    drawn.way((0, 0), (2000, 0))
    drawn.way((2000, 0), (4000, 0), **middle)
    drawn.way((4000, 0), (6000, 0))
    return drawn


def heights_m(line, at_km):
    """Above the line's start."""
    kms = [*(row.km for row in line.gradients), line.to_km]
    return np.interp(at_km, kms, [0, *np.cumsum(np.diff(kms) * [row.permille for row in line.gradients])])


def line_on(folder, drawn, height_m):
    return drawn.imported(folder, elevation=terrain(folder, height_m)).network.lines[0]


@pytest.mark.parametrize(
    "options",
    [{}, {"is_point": True}, {"utm": True}, {"tile": (16, 16), "compression": "lzw", "predictor": True}],
)
def test_heights_are_interpolated_in_each_kind_of_file(tmp_path, options):
    pytest.importorskip("pyproj"), pytest.importorskip("imagecodecs")
    place = degrees(np.array([0, 1234.5, 6000, 7000]), np.array([0, 100, -333, 0]))
    found = read_heights(terrain(tmp_path, lambda x: 100 + x / 10, **options), place["lat"], place["lon"])
    np.testing.assert_allclose(found.metres, [100, 223.45, 700, np.nan], atol=0.01)


def test_an_even_slope_is_one_gradient(tmp_path):
    line = line_on(tmp_path, straight(), lambda x: 50 + 0.012 * x)
    assert [(row.km, row.permille) for row in line.gradients] == [(0, 12)]


@pytest.mark.parametrize(("wave_m", "share"), [(1500, 1 / 2), (500, 1 / 82)])
def test_waves_are_smoothed_as_by_a_spline(tmp_path, wave_m, share):
    # A smoothing spline passes 1 / (1 + (1500 m / wave)⁴).
    line = line_on(tmp_path, straight(), lambda x: 50 + 8 * np.sin(2 * np.pi * x / wave_m))
    assert np.ptp(heights_m(line, np.linspace(2, 4, 200))) / 2 == pytest.approx(8 * share, abs=0.3)


@pytest.mark.parametrize(("structure", "hill_m"), [("tunnel", 200), ("bridge", -80)])
def test_track_runs_straight_through_a_hill_and_over_a_valley(tmp_path, structure, hill_m):
    def ground_m(x):
        return 100 + 0.005 * x + hill_m * (abs(x - 3000) < 900)

    line = line_on(tmp_path, straight(**{structure: "yes"}), ground_m)
    assert [row.permille for row in line.gradients] == [5]


def test_a_cliff_is_climbed_at_the_steepest_gradient(tmp_path):
    line = line_on(tmp_path, straight(), lambda x: 10 + 60 * (x > 3000))
    assert max(abs(row.permille) for row in line.gradients) == 35
    assert heights_m(line, 6) == pytest.approx(60, abs=0.5)


def test_a_ring_does_not_climb(tmp_path):
    drawn = Map()
    drawn.way(*(ring := arc(250, 360, 36)[:-1]), ring[0], railway="tram")
    lines = drawn.imported(tmp_path, elevation=terrain(tmp_path, lambda x: 90 + 0.1 * x)).network.lines
    assert max(abs(row.permille) for line in lines for row in line.gradients) > 50
    assert sum(heights_m(line, line.to_km) for line in lines) == pytest.approx(0, abs=0.1)


def test_a_small_void_is_crossed_and_reported(tmp_path):
    path = terrain(tmp_path, lambda x: np.where(abs(x - 3000) < 200, -1, 50 + 0.01 * x))
    imported = straight().imported(tmp_path, elevation=path)
    assert heights_m(imported.network.lines[0], [3, 6]) == pytest.approx([30, 60], abs=0.3)
    assert "0.35 km has no terrain" in imported.notes.assumptions[0].text


def test_track_that_is_all_underground_is_level_and_reported(tmp_path):
    drawn = Map()
    drawn.way((0, 0), (2000, 0), railway="subway", tunnel="yes")
    imported = drawn.imported(tmp_path, elevation=terrain(tmp_path, lambda x: 50 + 0.01 * x))
    assert [row.permille for row in imported.network.lines[0].gradients] == [0]
    assert "2.0 km never comes to the ground" in imported.notes.assumptions[0].text


@pytest.mark.parametrize(("west_m", "east_m", "share"), [(-500, 3010, 50), (9000, 9500, 0)])
def test_terrain_that_does_not_cover_the_track(tmp_path, west_m, east_m, share):
    path = terrain(tmp_path, lambda x: 50 + 0 * x, west_m, east_m)
    with pytest.raises(InputError, match=rf"only {share} % of the track.*longitude 9.000 to 9.054"):
        straight().imported(tmp_path, elevation=path)


def test_files_that_are_no_terrain(tmp_path):
    pytest.importorskip("tifffile").imwrite(tmp_path / "plain.tif", np.zeros((8, 8)))
    for name, message in (("plain.tif", "does not say where it lies"), ("invented.json", "as a GeoTIFF")):
        with pytest.raises(InputError, match=message):
            straight().imported(tmp_path, elevation=tmp_path / name)
