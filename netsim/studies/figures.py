"""The key figures of a finished run, by which sweeps and retiming set runs side by side."""

from typing import Any

import pandas as pd

from netsim.results.result import Result

_LEDGER = (
    *("grid_import", "grid_export", "converter_loss", "line_loss", "storage_loss", "storage_change"),
    *("train_intake", "train_returned", "traction", "auxiliary", "onboard_storage"),
    *("regen_generated", "regen_refused", "friction_brake"),
)
_INDICATORS = ("net_grid_kwh", "kwh_per_train_km", "regeneration_used", "co2_kg")
_VERDICTS = ("checks_outside", "hour_mean_useful_voltage_v", "train_mean_useful_voltage_v")
_PUNCTUALITY = ("within_1_min", "mean_delay_s", "max_delay_s", "conflicts", "waited_s")
_SUPPLY = (
    *("peak_kw", "peak_substation", "min_voltage_v", "max_voltage_v", "mean_useful_voltage_v"),
    *("below_umin1_s", "voltage_limited_s", "max_rail_potential_v"),
)
KEY_FIGURES = (
    *("train_km", "train_seconds"),
    *_INDICATORS,
    *_SUPPLY,
    *_PUNCTUALITY,
    *(f"{term}_kwh" for term in _LEDGER),
    *_VERDICTS,
    "fixed_load_kwh",
    *("max_wire_temperature_c", "max_cable_temperature_c", "unbalance_percent"),
)


def key_figures(run: Result) -> dict[str, Any]:
    """Those of KEY_FIGURES that the run's inputs give."""
    summary = run.summary
    figures = {name: summary[name] for name in ("train_km", "train_seconds")}
    figures |= {name: summary["indicators"][name] for name in _INDICATORS}
    figures |= {name: summary["punctuality"][name] for name in _PUNCTUALITY}
    figures |= {f"{term}_kwh": summary["energy_kwh"][term] for term in (*_LEDGER, "fixed_load")}
    return figures | _supply_figures(run) if "zones" in run.tables else figures


def _supply_figures(run: Result) -> dict[str, Any]:
    zones, peaks_kw = run.zones, run.substations["peak_kw"].to_numpy()
    figures = {
        "peak_kw": float(peaks_kw.max()),
        "peak_substation": str(run.substations["substation"].iloc[peaks_kw.argmax()]),
        "min_voltage_v": float(zones["min_voltage_v"].min()),
        "max_voltage_v": float(zones["max_voltage_v"].max()),
        "mean_useful_voltage_v": float(zones["mean_useful_voltage_v"].min()),
        "below_umin1_s": float(zones["below_umin1_s"].sum()),
        "voltage_limited_s": float(run.trains["voltage_limited_s"].sum()),
        "checks_outside": run.summary["checks"]["outside"],
        "hour_mean_useful_voltage_v": float(zones["hour_mean_useful_voltage_v"].min()),
        "train_mean_useful_voltage_v": float(run.train_voltages["mean_useful_voltage_v"].min()),
    }
    rails: pd.DataFrame | None = run.tables.get("rail_potential")
    if rails is not None:
        figures["max_rail_potential_v"] = float(max(rails["highest_v"].max(), -rails["lowest_v"].min()))
    if "temperatures" in run.tables:
        for kind, highest_c in run.temperatures.groupby("kind")["highest_c"].max().items():
            figures[f"max_{kind}_temperature_c"] = float(highest_c)
    if "unbalance_percent" in run.substations:
        figures["unbalance_percent"] = float(run.substations["unbalance_percent"].max())
    return figures
