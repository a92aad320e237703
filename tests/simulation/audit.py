"""Checks a run against its inputs, from the result tables alone."""

import numpy as np
import pandas as pd

_ROUNDING_M = 0.05


def audit(result, network, timetable, stock, step_s, **_):
    assert result.trains["finished"].all()
    assert_ledger_closes(result)
    _assert_blocks_are_not_shared(result.blocks)
    trains = _train_facts(timetable, stock)
    series = result.train_series.astype({"train": str, "line": str}).join(trains, on="train")
    series["direction"] = _directions(series)
    _assert_braking_rate(series, step_s)
    for line in network["lines"]:
        on_line = series[series["line"] == line["name"]]
        _assert_speed_limits(on_line, line)
        _assert_trains_keep_apart(on_line, line, trains["length_m"].max())
    _assert_stations_hold_their_trains(result.stops, network)
    _assert_departures_are_not_early(result.stops)


def assert_ledger_closes(result):
    energy = result.summary["energy_kwh"]
    net = energy["train_intake"] - energy["train_returned"]
    supply = (
        energy["converter_loss"] + energy["line_loss"] + energy["storage_loss"] + energy["storage_change"]
    )
    trains = energy["traction"] + energy["auxiliary"] + energy["onboard_storage"]
    slack = 1e-6 * energy["train_intake"] + 1e-9
    assert abs(energy["grid_import"] - energy["grid_export"] - supply - net) <= slack
    assert abs(trains - energy["regen_generated"] + energy["regen_refused"] - net) <= slack
    uses = sum(result.summary["energy_use_kwh"].values())
    assert abs(uses + energy["onboard_storage"] - net) <= 1e-6 * energy["traction"] + slack


def _train_facts(timetable, stock):
    types = {kind["name"]: kind for kind in stock}
    rows = {
        first.train: {
            "length_m": types[first.stock]["length_m"] * first.units,
            "max_kmh": types[first.stock]["max_speed_kmh"],
            "rate_ms2": types[first.stock]["braking"]["deceleration_ms2"],
        }
        for first in timetable.drop_duplicates("train").itertuples()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _directions(series):
    """The way along its line that each sample's train last moved, or NaN where that cannot be told."""
    steps = series.groupby("train")[["km", "distance_km"]].diff()
    is_plain = np.isclose(steps["km"].abs(), steps["distance_km"], atol=1e-4) & (steps["distance_km"] > 2e-4)
    is_plain &= series["line"] == series.groupby("train")["line"].shift()
    moved = np.sign(steps["km"]).where(is_plain, 0).where(steps["distance_km"] != 0)
    return moved.groupby(series["train"]).ffill().replace(0, np.nan)


def _assert_blocks_are_not_shared(blocks):
    assert (blocks["released_s"] >= blocks["claimed_s"]).all()
    fixed = blocks[blocks["kind"] != "moving_block"].sort_values(["claimed_s", "released_s"])
    freed_s = fixed.groupby("block", observed=True)["released_s"].shift()
    assert not (fixed["claimed_s"] < freed_s - 1e-9).any()


def _assert_braking_rate(series, step_s):
    slowing_ms2 = -series.groupby("train")["speed_kmh"].diff() / 3.6 / step_s
    assert not (slowing_ms2 > series["rate_ms2"] + 2e-3).any()


def _assert_speed_limits(series, line):
    assert (series["speed_kmh"] <= series["max_kmh"] + 1e-3).all()
    tail_km = series["km"] - series["direction"].fillna(0) * series["length_m"] / 1000
    # The tail is known to be on this line only as far back as the last station.
    stations_km = np.array([station["km"] for station in line["stations"]])
    link = np.clip(np.searchsorted(stations_km, series["km"]), 1, len(stations_km) - 1)
    tail_km = np.clip(tail_km, stations_km[link - 1], stations_km[link])
    low_km, high_km = np.minimum(tail_km, series["km"]), np.maximum(tail_km, series["km"])
    ends_km = [row["km"] for row in line["speed_limits"][1:]] + [np.inf]
    for row, end_km in zip(line["speed_limits"], ends_km, strict=True):
        is_under = (high_km > row["km"] + 1e-6) & (low_km < end_km - 1e-6)
        assert (series["speed_kmh"][is_under] <= row["kmh"] + 1e-3).all()


def _assert_trains_keep_apart(series, line, longest_m):
    """On the open line, clear of the stations' own tracks, no two trains overlap or face each other."""
    series = series.dropna(subset="direction")
    stations_m = np.array([station["km"] * 1000 for station in line["stations"]])
    head_m = series["km"] * 1000
    link = np.clip(np.searchsorted(stations_m, head_m), 1, len(stations_m) - 1)
    ahead_m = np.where(series["direction"] > 0, stations_m[link] - head_m, head_m - stations_m[link - 1])
    behind_m = stations_m[link] - stations_m[link - 1] - ahead_m
    is_out = (ahead_m > longest_m + 10) & (behind_m > _ROUNDING_M)
    out = series.assign(link=link, head_m=behind_m)[is_out].sort_values("head_m")
    together = out.groupby(["time_s", "link", "track"])
    assert (together["direction"].nunique() <= 1).all()
    assert not (out["head_m"] - out["length_m"] < together["head_m"].shift() - _ROUNDING_M).any()


def _assert_stations_hold_their_trains(stops, network):
    rows = [(station, line) for line in network["lines"] for station in line["stations"]]
    for name, calls in stops.dropna(subset=["arrival_s", "departure_s"]).groupby("station"):
        stated = [station["tracks"] for station, _ in rows if station["name"] == name and "tracks" in station]
        tracks = max(stated or [line["tracks"] for station, line in rows if station["name"] == name])
        for time_s in calls["arrival_s"]:
            assert ((calls["arrival_s"] <= time_s) & (time_s < calls["departure_s"])).sum() <= tracks


def _assert_departures_are_not_early(stops):
    assert not (stops["departure_delay_s"] < -1e-6).any()
    assert not (stops["departure_s"] < stops["arrival_s"]).any()
