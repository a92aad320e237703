"""The energy ledger, by train and for the whole run, and the indicators that follow from it."""

from typing import Any

import numpy as np
import pandas as pd

from netsim.compiled import Floats
from netsim.model.network import LumpedSupply
from netsim.results.log import RunLog
from netsim.results.tables import batteries
from netsim.units import J_PER_KWH

_TRAIN_TERMS = {
    "train_intake": "intake",
    "train_returned": "returned",
    "traction": "traction",
    "auxiliary": "auxiliary",
    "onboard_storage": "onboard_storage",
    "regen_generated": "regen_generated",
    "regen_refused": "regen_refused",
    "friction_brake": "friction_brake",
}
_USES = (
    "rolling",
    "air",
    "tunnel",
    "curve",
    "gradient",
    "friction_brake",
    "drive_loss",
    "auxiliary",
    "regen_refused",
)


def trains_table(log: RunLog) -> pd.DataFrame:
    """A row for each train, with its times, energies and voltages."""
    trains, accounts = log.scenario.timetable.trains, log.accounts
    departure_s, arrival_s = log.runs["departure_s"][log.first_runs], log.runs["arrival_s"][log.last_runs]
    energy_kwh = {f"{name}_kwh": joules / J_PER_KWH for name, joules in _energies_j(log).items()}
    # Self-powered stock takes nothing from the line, so what it made on board is its consumption.
    net_kwh = energy_kwh["intake_kwh"] - energy_kwh["returned_kwh"] + energy_kwh["self_powered_kwh"]
    work = _transport_work(log, log.runs["distance_m"] / 1000)
    columns: dict[str, Any] = {
        "train": log.train_names,
        "run_time_s": arrival_s - departure_s,
        "distance_km": work["train_km"],
        **{
            name: energy_kwh.pop(name)
            for name in ("intake_kwh", "returned_kwh", "traction_kwh", "auxiliary_kwh")
        },
        "min_voltage_v": _finite(accounts["min_voltage_v"]),
        "max_voltage_v": _finite(accounts["max_voltage_v"]),
        "mean_useful_voltage_v": _ratio(accounts["motoring_volt_s"], accounts["motoring_s"]),
        "voltage_limited_s": accounts["limited_s"],
        "peak_kw": accounts["peak_w"] / 1000,
        "stock": [train.calls[0].stock for train in trains],
        "service": [train.service for train in trains],
        "origin": [train.calls[0].station for train in trains],
        "destination": [train.calls[-1].station for train in trains],
        "departure_s": departure_s,
        "arrival_s": arrival_s,
        "finished": ~np.isnan(arrival_s),
        "self_powered_km": log.sum_by_train(_self_powered_km(log)),
        **energy_kwh,
        **{f"kwh_per_{unit}": _ratio(net_kwh, amount) for unit, amount in work.items()},
        **batteries.train_columns(log),
    }
    return pd.DataFrame(columns)


def _energies_j(log: RunLog) -> dict[str, Floats]:
    accounts, motions = log.accounts, log.motions
    lumped = log.scenario.network.lumped_supply or LumpedSupply()
    idling_j = np.maximum(accounts["intake_j"] - accounts["returned_j"], 0.0) * lumped.idling_percent / 100
    # From the motion's own efficiencies, so that the uses check the motion against the load flow.
    drive_loss_j = (
        motions["traction_j"] - motions["wheel_traction_j"] + motions["electric_brake_j"] - motions["regen_j"]
    )
    return {
        "intake": accounts["intake_j"] + idling_j,
        "returned": accounts["returned_j"],
        "traction": accounts["traction_j"],
        "auxiliary": accounts["auxiliary_j"] + idling_j,
        "regen_generated": accounts["regen_j"],
        "regen_refused": accounts["refused_j"],
        "onboard_storage": accounts["onboard_j"],
        "onboard_charge_change": accounts["stored_change_j"],
        "self_powered": accounts["engine_j"],
        "self_powered_refused": accounts["self_powered_refused_j"],
        "wheel_traction": motions["wheel_traction_j"],
        "electric_brake": motions["electric_brake_j"],
        "friction_brake": motions["friction_brake_j"],
        "drive_loss": drive_loss_j,
        **{name: motions[f"{name}_j"] for name in ("rolling", "air", "tunnel", "curve", "gradient")},
    }


def _self_powered_km(log: RunLog) -> Floats:
    """The self-powered distance of each leg. A train may change its stock at any stop."""
    distance_m: Floats = log.runs["distance_m"] * log.by_run(lambda leg: leg.stock.self_powered)
    on_engine_m: Floats = log.runs["off_wire_m"] * log.by_run(lambda leg: bool(leg.stock.engine_kw))
    return (distance_m + on_engine_m) / 1000


def _transport_work(log: RunLog, km: Floats) -> dict[str, Floats]:
    """What each train has produced over these km of its runs, in each unit that energy is compared by."""
    return {
        "train_km": log.sum_by_train(km),
        "seat_km": log.sum_by_train(km * log.by_run(lambda leg: leg.stock.total_seats * leg.units)),
        "passenger_km": log.sum_by_train(km * log.by_run(lambda leg: leg.stock.passengers * leg.units)),
        "100_t_km": log.sum_by_train(km * log.by_run(lambda leg: leg.stock.total_mass_t * leg.units / 100)),
    }


def train_ledger_kwh(trains: pd.DataFrame) -> dict[str, float]:
    return {term: float(trains[f"{column}_kwh"].sum()) for term, column in _TRAIN_TERMS.items()}


def lumped_ledger_kwh(trains: pd.DataFrame, lumped: LumpedSupply | None) -> dict[str, float]:
    """The terms of a supply that is not modelled. Lumped losses fall on the net energy alone."""
    intake_kwh, returned_kwh = float(trains["intake_kwh"].sum()), float(trains["returned_kwh"].sum())
    line_loss_kwh = converter_loss_kwh = 0.0
    if lumped is not None:
        line, converter = lumped.catenary_efficiency, lumped.converter_efficiency
        drawn_kwh, surplus_kwh = max(intake_kwh - returned_kwh, 0.0), max(returned_kwh - intake_kwh, 0.0)
        line_loss_kwh = drawn_kwh * (1 / line - 1) + surplus_kwh * (1 - line)
        converter_loss_kwh = drawn_kwh / line * (1 / converter - 1) + surplus_kwh * line * (1 - converter)
        intake_kwh, returned_kwh = drawn_kwh / line / converter, surplus_kwh * line * converter
    return {
        "grid_import": intake_kwh,
        "grid_export": returned_kwh,
        "converter_loss": converter_loss_kwh,
        "line_loss": line_loss_kwh,
        "storage_loss": 0.0,
        "storage_change": 0.0,
    }


def energy_use_kwh(trains: pd.DataFrame) -> dict[str, float]:
    """Where the trains' net intake went."""
    return {use: float(trains[f"{use}_kwh"].sum()) for use in _USES}


def indicators(log: RunLog, trains: pd.DataFrame, energy_kwh: dict[str, float]) -> dict[str, float | None]:
    """Net energy from the grid for each unit of work, less the share of fixed loads.

    A figure is None where the input does not give it.
    """
    net_kwh = energy_kwh["grid_import"] - energy_kwh["grid_export"]
    electric_km = log.runs["distance_m"] / 1000 - _self_powered_km(log)
    pantograph_kwh = (trains["intake_kwh"] - trains["returned_kwh"]).to_numpy()
    figures: dict[str, float | None] = {"net_grid_kwh": net_kwh}
    for unit, amounts in _transport_work(log, electric_km).items():
        # Trains with no seats, such as freight, must not burden the seats of the others.
        counted = amounts > 0
        share = _share(pantograph_kwh[counted].sum(), pantograph_kwh.sum() + energy_kwh["fixed_load"])
        figures[f"kwh_per_{unit}"] = (
            None if share is None else _share(net_kwh * share, amounts[counted].sum())
        )
    figures["regeneration_share"] = _share(energy_kwh["train_returned"], energy_kwh["train_intake"])
    generated_kwh = energy_kwh["regen_generated"]
    figures["regeneration_used"] = _share(generated_kwh - energy_kwh["regen_refused"], generated_kwh)
    intensity = log.scenario.network.co2_kg_per_kwh
    figures["co2_kg"] = None if intensity is None else net_kwh * intensity
    return figures


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _ratio(parts: Floats, wholes: Floats) -> Floats:
    return parts / np.where(wholes > 0, wholes, np.nan)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
