"""The rail potential during each fault, against the touch voltage that its duration permits."""

import math
from typing import Any

import numpy as np
import pandas as pd

from netsim.model.supply import Supply
from netsim.model.touch_voltage import TouchVoltageLimits
from netsim.results.tables.checks import OUTSIDE, at_most


def with_verdicts(faults: pd.DataFrame, supply: Supply, clearing_s: float | None) -> pd.DataFrame:
    """Judge the higher of ``rail_potential_v`` and ``busbar_rail_potential_v``, which are NaN on a loop."""
    tables = {row.name: TouchVoltageLimits(row.system, supply.limits_of(row)) for row in supply.sections}
    rows = []
    for section, touch_v in zip(faults["section"], _touch_v(faults), strict=True):
        table, is_known = tables[section], not math.isnan(touch_v)
        limit_v = table.permitted_v(clearing_s) if clearing_s and is_known else math.nan
        verdict = at_most("rail_potential", section, touch_v, limit_v, "V").verdict
        rows.append((table.permitted_s(touch_v) if is_known else math.nan, limit_v, verdict))
    return faults.join(pd.DataFrame(rows, faults.index, ["permitted_s", "limit_v", "verdict"]))


def touch_findings(faults: pd.DataFrame, clearing_s: float | None) -> dict[str, Any]:
    """What summary.json holds of a judged table."""
    has_rails = faults["rail_potential_v"].notna().any()
    return {
        "clearing_s": clearing_s,
        "highest_rail_potential_v": float(_touch_v(faults).max()) if has_rails else None,
        "permitted_s": float(faults["permitted_s"].min()) if has_rails else None,
        "places_outside": int((faults["verdict"] == OUTSIDE).sum()) if has_rails and clearing_s else None,
    }


def _touch_v(faults: pd.DataFrame) -> "pd.Series[float]":
    return pd.Series(np.maximum(faults["rail_potential_v"], faults["busbar_rail_potential_v"]))
