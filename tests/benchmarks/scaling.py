"""How cost and memory grow with the work."""

import json

from tests.benchmarks.measuring import Figure, simulate
from tests.benchmarks.metro import HEADWAY_S, write_metro


def scaling(bench):
    """CPU time for each train-second of a warm `simulate` with no series. Each supply is connected."""
    hours = bench.hours(10)
    pairs = {
        "the trains": ({"headway_s": 10 * HEADWAY_S}, {}),
        "the duration": ({}, {"hours": 10 * hours}),
        "the length of line": ({}, {"length": 10}),
        "the length of line, on AC": ({"system": "ac25k"}, {"system": "ac25k", "length": 10}),
        "the lines, tied together": ({}, {"lines": 10}),
        "the lines, with vehicle workings": ({"workings": True}, {"workings": True, "lines": 10}),
    }
    yield Figure(f"the line of the SUMO comparison, {hours:g} hours", _cost_us(bench, hours), "µs")
    for label, pair in pairs.items():
        small_us, large_us = (_cost_us(bench, **{"hours": hours} | options) for options in pair)
        figures = f"{small_us:.2f} to {large_us:.2f} µs"
        yield Figure(f"10 times {label}: {figures}", large_us / small_us, "x", ("at most", 1.5))


def _cost_us(bench, hours, **options):
    cpu_s, result = bench.warm(*write_metro(bench.folder / "scaled", hours, **options), series=False)
    return 1e6 * cpu_s / result.summary["train_seconds"]


def big_day(bench):
    """A day of 7,000 trips on ten tied lines: `netsim run` as a whole process."""
    runs = {
        "with its report": ({}, ()),
        "with vehicle workings and its report": ({"workings": True}, ()),
        "with full time series streamed to Parquet": ({}, ("--no-report", "--series", "--format", "parquet")),
    }
    simulate(*write_metro(bench.folder / "metro", 0.1))
    for label, (options, flags) in runs.items():
        files = write_metro(bench.folder / "day", bench.hours(17.5), lines=10, **options)
        cost = bench.netsim("run", *files.arguments, *flags, repeats=1)
        trips = json.loads((bench.folder / "out" / "summary.json").read_text())["trains"]["finished"]
        yield Figure(f"{trips:,} trips {label}: CPU", cost.cpu_s, "s")
        yield Figure(f"{trips:,} trips {label}: memory", cost.peak_mb, "MB", ("under", 2000))
