"""Wayside energy stores."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.model.storage import Storage
from netsim.power.components.readings import at_busbar, exchanged
from netsim.power.records import STORE, Device
from netsim.power.topology.parts import Parts, Row
from netsim.units import HOUR_S, J_PER_KWH

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit


def add_to(parts: Parts) -> None:
    no_load_v = parts.feeding.no_load_voltages() if parts.supply.storage else {}
    for store in parts.supply.storage:
        bars, section = parts.layout.busbar(store).bars, parts.feeding.contacts(store)[0][0].name
        limits = parts.limits[section]
        discharge_v, charge_v = store.thresholds_v(no_load_v[section], limits.nominal_v)
        parts.shunts.append(
            {
                "kind": STORE,
                "home": bars.contact,
                "plus": bars.contact,
                "minus": bars.rails,
                "device_row": parts.device_rows[store.name],
                "absorb_v": charge_v,
                "discharge_v": discharge_v,
                "rated_w": store.power_kw * 1e3,
                "ramp_w_per_v": store.power_kw * 1e3 / store.ramp_width_v(limits.nominal_v),
                "umin2_v": limits.umin2_v,
            }
        )


def describe(device: Device, store: Storage) -> None:
    traits = store.traits
    device.capacity_j = store.capacity_kwh * J_PER_KWH
    device.charge_efficiency = traits.charge_efficiency
    device.discharge_efficiency = traits.discharge_efficiency
    device.floor, device.ceiling = traits.min_state_of_charge, traits.max_state_of_charge
    device.decay_per_s = traits.self_discharge_percent_per_h / 100 / HOUR_S
    device.state_of_charge = device.min_state_of_charge = device.max_state_of_charge = store.start_of_charge


def stored_j(device: Device, store: Storage) -> float:
    return (device.state_of_charge - store.start_of_charge) * device.capacity_j


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    for store in circuit.supply.storage:
        index = circuit.device_rows[store.name]
        device = circuit.tables.devices[index]
        yield {
            "storage": store.name,
            **exchanged(device),
            "loss_kwh": device.loss_j / J_PER_KWH,
            "change_kwh": stored_j(device, store) / J_PER_KWH,
            "full_cycles": device.delivered_j / device.discharge_efficiency / device.capacity_j,
            "min_state_of_charge": device.min_state_of_charge,
            "max_state_of_charge": device.max_state_of_charge,
            "final_state_of_charge": device.state_of_charge,
            **at_busbar(circuit, index, span_s),
        }
