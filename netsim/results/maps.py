"""Voltage and energy at the trains: by supply section, along each line, and by hour."""

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Table
from netsim.results.accounts import Books
from netsim.results.bins import LineBins
from netsim.results.log import RunLog
from netsim.results.records import Exchange, Zone
from netsim.units import J_PER_KWH

_DURATIONS = (
    "below_umin1_s",
    "below_umin2_s",
    "above_umax1_s",
    "above_umax2_s",
    "longest_below_umin1_s",
    "longest_above_umax1_s",
)


def zones_table(log: RunLog, zones: Table[Zone]) -> pd.DataFrame:
    """A row for each supply section. Its voltages are blank if no train drew on it."""
    assert log.scenario.network.supply is not None
    sections = log.scenario.network.supply.sections
    names = np.array(log.train_names, object)
    met = {"mean_useful_voltage_v": zones["volt_s"] / np.maximum(zones["train_s"], 1e-300)}
    for side in ("min", "max"):
        met[f"{side}_voltage_v"] = zones[f"{side}_voltage_v"]
        met[f"{side}_train"] = names[zones[f"{side}_train"]]
        met[f"{side}_km"], met[f"{side}_time_s"] = zones[f"{side}_km"], zones[f"{side}_time_s"]
    labels = {
        "section": [section.name for section in sections],
        "line": [section.line for section in sections],
        "system": [section.system for section in sections],
    }
    is_met = zones["train_s"] > 0
    voltages = {name: pd.Series(values).where(is_met) for name, values in met.items()}
    return pd.DataFrame(labels | voltages | {name: zones[name] for name in _DURATIONS})


def along_line_table(books: Books, bins: LineBins) -> pd.DataFrame:
    """A row for each short stretch of line. Columns that nothing was recorded for are left out."""
    table = bins.labels()
    for name in ("min_voltage_v", "max_voltage_v", "min_rail_potential_v", "max_rail_potential_v"):
        is_met = np.isfinite(books.extremes[name])
        if is_met.any():
            table[name] = np.where(is_met, books.extremes[name], np.nan)
    return table.assign(**_exchanged_kwh(books.bins))


def hours_table(books: Books, start_s: float, end_s: float) -> pd.DataFrame:
    """A row for each hour from the first departure to the last arrival. Hours count on past 24."""
    hours = np.arange(len(books.hours)) + books.sampler[0].first_hour
    table = pd.DataFrame({"hour": hours, **_exchanged_kwh(books.hours)})
    is_used = (books.hours["intake_j"] > 0) | (books.hours["regen_j"] > 0)
    return table[is_used | ((hours >= start_s // 3600) & (hours * 3600 < end_s))].reset_index(drop=True)


def _exchanged_kwh(exchanges: Table[Exchange]) -> dict[str, Floats]:
    fields = {
        "intake": "intake",
        "returned": "returned",
        "regen_generated": "regen",
        "regen_refused": "refused",
    }
    return {f"{column}_kwh": exchanges[f"{field}_j"] / J_PER_KWH for column, field in fields.items()}
