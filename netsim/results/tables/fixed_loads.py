"""What each fixed load asked for, and what it got."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Table
from netsim.errors import warn
from netsim.model.fixed_loads import FixedLoad
from netsim.results.records import FixedLoadAccount
from netsim.results.result import Result
from netsim.units import J_PER_KWH, clock


def fixed_loads_table(loads: Sequence[FixedLoad], accounts: Table[FixedLoadAccount]) -> pd.DataFrame:
    def finite(field: str) -> Floats:
        return np.where(np.isfinite(accounts[field]), accounts[field], math.nan)

    return pd.DataFrame(
        {
            "load": [load.name for load in loads],
            **{key: [getattr(load, key) for load in loads] for key in ("line", "km", "track")},
            "energy_kwh": accounts["served_j"] / J_PER_KWH,
            "unserved_kwh": (accounts["wanted_j"] - accounts["served_j"]) / J_PER_KWH,
            "peak_kw": accounts["peak_w"] / 1000,
            "min_voltage_v": finite("min_voltage_v"),
            "max_voltage_v": finite("max_voltage_v"),
            "dead_s": accounts["dead_s"],
            "below_umin2_s": accounts["starved_s"],
            "first_unserved_s": finite("first_unserved_s"),
        }
    )


def warn_of_unserved_loads(result: Result) -> None:
    for message in unserved_load_messages(result):
        warn(message)


def unserved_load_messages(result: Result) -> Iterator[str]:
    """Say which fixed loads went short, and which never asked for power in a run that reached its end."""
    if result.scenario is None or "fixed_loads" not in result.tables:
        return
    scenario = result.scenario
    for load, row in zip(scenario.fixed_loads, result.fixed_loads.to_dict("records"), strict=True):
        causes = [
            f"{cause} for {row[column]:,g} s"
            for column, cause in (
                ("dead_s", "no live section fed it"),
                ("below_umin2_s", "it was below Umin2"),
            )
            if row[column]
        ]
        if causes:
            yield (
                f"fixed load {load.name!r} went without {row['unserved_kwh']:,.1f} kWh from "
                f"{clock(row['first_unserved_s'])} on, since {' and '.join(causes)}"
            )
        elif row["energy_kwh"] == 0 and not result.summary["stopped"]:
            if load.full_kw(scenario.stabled_stock):
                cause = "its times and profile leave it off throughout the run; give it both start and end"
                yield f"fixed load {load.name!r} drew nothing, since {cause}"
            elif load.stock:
                cause = f"stock {load.stock!r} takes no standing auxiliary power from the line"
                yield f"fixed load {load.name!r} drew nothing, since {cause}; give power_kw in its place"
