"""Checks a run against its inputs, from the result tables alone."""

from tests.simulation.audit_driving import assert_braking_rate, assert_keeps_to_the_wire, assert_speed_limits
from tests.simulation.audit_separation import assert_resources_are_not_shared, assert_trains_keep_apart
from tests.simulation.audit_times import Legs, assert_calls_are_kept, assert_free_legs_take_their_lone_time
from tests.simulation.builders import quietly
from tests.simulation.track_plan import TrackPlan
from tests.simulation.trails import TrailFinder, Vehicles, stops_by_train


def audit(result, scenario):
    """Returns how many legs had no conflict, and were compared with their lone running time."""
    assert result.trains["finished"].all(), "a train has not finished"
    assert_ledger_closes(result)
    trains, plan = scenario.timetable.trains, quietly(TrackPlan, scenario.network)
    vehicles, stops = Vehicles(trains), stops_by_train(result, trains)
    finder = TrailFinder(result, scenario, plan, stops)
    trails = [trail for vehicle, own in enumerate(vehicles.workings) for trail in finder.trails(vehicle, own)]
    assert_trains_keep_apart(trails, vehicles, scenario.step_s)
    assert_resources_are_not_shared(result.blocks, vehicles)
    for trail in trails:
        assert_keeps_to_the_wire(trail, plan)
        assert_braking_rate(trail, scenario.step_s)
        assert_speed_limits(trail, plan)
    legs = Legs(result, stops)
    assert_calls_are_kept(result, scenario, legs)
    return assert_free_legs_take_their_lone_time(result, scenario, vehicles, legs)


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
    if (result.summary["stopped"] or {}).get("reason") == "flat_battery":
        return  # Trains were still moving, and their kinetic energy is among no use.
    uses = sum(result.summary["energy_use_kwh"].values())
    assert abs(uses + energy["onboard_storage"] - net) <= 1e-6 * energy["traction"] + slack
