"""The figures that a run's page opens with."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from netsim.report.charts.loads import by_loading
from netsim.report.parts import Tile
from netsim.report.run_view import RunView
from netsim.report.words import SYSTEMS, energy, number, percent, sentence
from netsim.results.tables import checks
from netsim.units import clock
from netsim.wording import count


def run_tiles(run: RunView) -> list[Tile]:
    """The headline figures of a run."""
    supply = [*_voltages(run), *_substation(run)]
    return [_grid(run), _regeneration(run), *supply, _punctuality(run), *_checks(run)]


def overview(run: RunView) -> str:
    trains = run.summary["trains"]
    ran = count(trains["scheduled"], "train")
    if trains["finished"] < trains["scheduled"]:
        ran = f"{trains['finished']:,} of {ran} finished. In all, trains"
    distance = number(run.summary["train_km"], "km")
    who = ", ".join(run.summary.get("controllers", ()))
    under = f", under controllers that the inputs below do not include ({who})" if who else ""
    return f"{ran} ran {distance} between {clock(run.start_s)} and {clock(run.end_s)}{under}."


def failed_checks(table: pd.DataFrame) -> list[str]:
    """The checks outside their limits in words, the worst first."""
    rows = checks.failures(table) if len(table) else ()
    return list(map(failed_check, rows))


def failed_check(row: Mapping[str, Any]) -> str:
    return sentence(checks.describe(row) + (f", in case {row['case']}" if "case" in row else ""))


def assumptions(run: RunView) -> list[str]:
    """The run's assumptions that can make the supply look better than it is."""
    if run.is_of_old_rule and run.supply:
        return [
            "This result is from netsim 0.1.0, which took ratings, currents and mean voltages over the whole "
            "run. Its ratings can be too low, and its checks can pass a supply that fails. Run it again."
        ]
    return [note["message"] for note in run.summary.get("assumptions", ())]


def _grid(run: RunView) -> Tile:
    ledger, per_km = run.summary["energy_kwh"], run.summary["indicators"]["kwh_per_train_km"]
    details = [f"{energy(ledger['grid_export'])} fed back"] * (ledger["grid_export"] > 0)
    if per_km is not None:
        details.append(f"net {number(per_km, 'kWh')} per train-km")
    if own_kwh := run.table("trains")["self_powered_kwh"].sum():
        details.append(f"{energy(own_kwh)} more made on board")
    return Tile("Energy from the grid", energy(ledger["grid_import"]), "; ".join(details))


def _regeneration(run: RunView) -> Tile:
    ledger, used = run.summary["energy_kwh"], run.summary["indicators"]["regeneration_used"]
    if used is None:
        return Tile("Regeneration used", "None", "no train regenerated")
    detail = f"of {energy(ledger['regen_generated'])}; {energy(ledger['regen_refused'])} refused"
    return Tile("Regeneration used", percent(used), detail)


def _voltages(run: RunView) -> Iterator[Tile]:
    if run.supply is None:
        losses = ", with flat losses" * bool(run.scenario.network.lumped_supply)
        yield Tile("Supply", "Not modelled", f"it gives and takes any power{losses}")
    elif run.has("zones", "min_voltage_v"):
        limits = {section.name: run.supply.limits_of(section) for section in run.supply.sections}
        zones = run.table("zones").dropna(subset="min_voltage_v").sort_values("min_voltage_v")
        lowest = zones.drop_duplicates("system").to_dict("records")
        for zone in lowest:
            system, own = f", {SYSTEMS[zone['system']]}" * (len(lowest) > 1), limits[zone["section"]]
            detail = (
                f"at km {zone['min_km']:.2f} of {zone['line']}, {clock(zone['min_time_s'])}; "
                f"Umin1 is {number(own.umin1_v, 'V')}"
            )
            is_low = zone["min_voltage_v"] < own.umin2_v
            yield Tile(
                f"Lowest voltage{system}", number(zone["min_voltage_v"], "V"), detail, "bad" if is_low else ""
            )


def _substation(run: RunView) -> Iterator[Tile]:
    if run.supply is None or not run.has("substations"):
        return
    name = by_loading(run)[0]
    row = run.table("substations").set_index("substation").to_dict("index")[name]
    nominal_v, unit = checks.rating_bases(run.scenario.network)[name]
    detail, rated_kw = f"peak {number(row['peak_kw'], 'kW')}; ", row["rated_kw"]
    if run.is_of_old_rule:
        needed_kw = row["rms_a"] * nominal_v / 1000
        detail += f"RMS {number(needed_kw, unit)}"
    else:
        needed_kw = row["required_kw"]
        detail += f"needs {'at least ' * bool(run.abort)}{number(needed_kw, unit)} in class {row['duty']}"
    if rated_kw > 0:
        detail += f", {percent(needed_kw / rated_kw)} of its rating"
    yield Tile("Most loaded substation", name, detail, "bad" if needed_kw > rated_kw else "")


def _punctuality(run: RunView) -> Tile:
    figures = run.summary["punctuality"]
    if not figures["timed_calls"]:
        return Tile("Punctuality", "No timed calls")
    detail = (
        f"of {count(figures['timed_calls'], 'timed call')} within 1 min; "
        f"worst delay {number(round(figures['max_delay_s']), 's')}"
    )
    return Tile(
        "Punctuality" + " up to the stop" * bool(run.abort), percent(figures["within_1_min"], 1), detail
    )


def _checks(run: RunView) -> Iterator[Tile]:
    if not run.has("checks"):
        return
    tally = checks.tally(run.table("checks"))
    rest = f"; {tally['not_checked']:,} not checked" * bool(tally["not_checked"])
    label = "Checks, over all cases" if "case" in run.table("checks") else "Checks"
    if tally["outside"]:
        yield Tile(
            label, f"{tally['outside']:,} outside", f"{tally['within']:,} within their limits{rest}", "bad"
        )
    else:
        yield Tile(label, f"{tally['within']:,} within", f"none outside its limit{rest}", "good")
