"""Where braking energy went, and the line's receptivity: by train, place and hour."""

from typing import Any

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Table
from netsim.model.network import Network
from netsim.results.records import Exchange
from netsim.results.result import Result
from netsim.studies.regeneration.meters import BrakingTotals, OnboardUse
from netsim.units import J_PER_KWH

DESTINATIONS = {
    "friction_brake": "Friction brake",
    "rheostatic_brake": "Rheostatic brake",
    "drive_loss": "Lost in the drive",
    "own_auxiliaries": "Own auxiliaries",
    "onboard_storage": "On-board storage",
    "other_trains": "Other trains",
    "fixed_loads": "Fixed loads",
    "wayside_storage": "Wayside storage",
    "grid": "Back to the grid",
    "line_loss": "Lost in the line",
    "refused": "Refused by the line",
}
_DESTINATION_OF_SINK = {
    "train": "other_trains",
    "fixed_load": "fixed_loads",
    "storage": "wayside_storage",
    "substation": "grid",
    "line_loss": "line_loss",
}
_EXCHANGE = {"regen_generated_kwh": "regen_j", "returned_kwh": "returned_j", "regen_refused_kwh": "refused_j"}


def overall_receptivity(trains: pd.DataFrame) -> float | None:
    """Return the share that the line took of what trains offered it, or None if they offered nothing."""
    returned_kwh = trains["returned_kwh"].sum()
    offered_kwh = returned_kwh + refused_by_line_kwh(trains).sum()
    return float(returned_kwh / offered_kwh) if offered_kwh > 0 else None


def refused_by_line_kwh(trains: pd.DataFrame) -> "pd.Series[float]":
    """Each train's refused energy, less that of times when it was self-powered and offered none."""
    return trains["regen_refused_kwh"] - trains["self_powered_refused_kwh"]


def by_train(trains: pd.DataFrame, kept: Table[OnboardUse], flows: pd.DataFrame | None) -> pd.DataFrame:
    """Where each train's braking energy went. With no supply, the grid takes all that is returned."""
    rheostatic_kwh, refused_kwh = kept["rheostatic_j"] / J_PER_KWH, refused_by_line_kwh(trains)
    parts_kwh: dict[str, Any] = {
        "friction_brake": trains["friction_brake_kwh"],
        "rheostatic_brake": rheostatic_kwh + trains["self_powered_refused_kwh"],
        "drive_loss": trains["electric_brake_kwh"] - rheostatic_kwh - trains["regen_generated_kwh"],
        "own_auxiliaries": kept["own_use_j"] / J_PER_KWH,
        "onboard_storage": kept["stored_j"] / J_PER_KWH,
        "refused": refused_kwh,
    }
    received_kwh = pd.Series(0.0, trains.index)
    if flows is None:
        parts_kwh["grid"] = trains["returned_kwh"]
    else:
        regenerated = flows[flows["source_kind"] == "train"]
        for kind, destination in _DESTINATION_OF_SINK.items():
            parts_kwh[destination] = _sum_by_train(trains, regenerated, "source", kind)
        received_kwh = _sum_by_train(trains, regenerated, "sink", "train")
    return trains[["train", "service", "departure_s"]].assign(
        braking_kwh=trains["electric_brake_kwh"] + trains["friction_brake_kwh"],
        **{f"{destination}_kwh": parts_kwh.get(destination, 0.0) for destination in DESTINATIONS},
        receptivity=_receptivities(trains.assign(regen_refused_kwh=refused_kwh)),
        received_kwh=received_kwh,
    )


def _sum_by_train(trains: pd.DataFrame, flows: pd.DataFrame, role: str, sink_kind: str) -> "pd.Series[float]":
    sums_kwh = flows[flows["sink_kind"] == sink_kind].groupby(role)["energy_kwh"].sum()
    return pd.Series(sums_kwh.reindex(trains["train"], fill_value=0.0).to_numpy(float), trains.index)


def by_place(run: Result, accumulators: BrakingTotals, network: Network) -> pd.DataFrame:
    """Regenerated, returned and refused energy by the nearest station of each line."""
    stretches = dict(
        list(run.along_line.assign(**_exchange_kwh(accumulators.bins)).groupby("line", observed=True))
    )
    parts = []
    for line in network.lines:
        stations = network.stations_on(line) or [("", (line.from_km + line.to_km) / 2)]
        own, kms = stretches[line.name], np.array([km for _, km in stations])
        nearest = np.searchsorted((kms[:-1] + kms[1:]) / 2, own["km"])
        labels = {"line": line.name, "station": [name for name, _ in stations], "km": kms}
        sums = {column: np.bincount(nearest, own[column], len(kms)) for column in _EXCHANGE}
        parts.append(pd.DataFrame(labels | sums))
    return pd.concat(parts, ignore_index=True).assign(receptivity=_receptivities)


def by_hour(run: Result, accumulators: BrakingTotals) -> pd.DataFrame:
    exchanges = accumulators.hours[run.hours["hour"].to_numpy() - accumulators.first_hour]
    return run.hours[["hour"]].assign(**_exchange_kwh(exchanges), receptivity=_receptivities)


def _exchange_kwh(exchanges: Table[Exchange]) -> dict[str, Floats]:
    return {column: exchanges[field] / J_PER_KWH for column, field in _EXCHANGE.items()}


def _receptivities(rows: pd.DataFrame) -> "pd.Series[float]":
    offered_kwh = rows["returned_kwh"] + rows["regen_refused_kwh"]
    return rows["returned_kwh"] / offered_kwh.where(offered_kwh > 0)
