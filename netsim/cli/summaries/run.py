"""A run's result in a few lines."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import netsim
from netsim.cli.terminal import print_labelled, say
from netsim.units import clock
from netsim.wording import printable

_MOST_FAILURES = 3


def print_summary(result: "netsim.Result") -> None:
    summary, trains = result.summary, result.summary["trains"]
    ran = f"{trains['finished']:,} of {trains['scheduled']:,} trains ran {summary['train_km']:,.0f} km"
    print(printable(f"{summary['name']}: {ran}, from {period(summary)}"))
    print_labelled([*_energy(result), *_supply(result), *_timekeeping(result)])
    say_assumptions(result)


def say_assumptions(result: "netsim.Result", *, but: Collection[str] = ()) -> None:
    for note in result.summary["assumptions"]:
        if note["name"] not in but:
            say(f"Note: {note['message']}")


def period(span: Mapping[str, Any]) -> str:
    return f"{clock(span['start_s'])} to {clock(span['end_s'])}"


def _kwh(energy_kwh: float) -> str:
    return f"{energy_kwh:,.{0 if abs(energy_kwh) >= 100 else 1}f} kWh"


def _energy(result: "netsim.Result") -> Iterator[tuple[str, str]]:
    energy, indicators = result.summary["energy_kwh"], result.summary["indicators"]
    drawn = _kwh(energy["grid_import"])
    if energy["grid_export"] > 0:
        drawn += f", and {_kwh(energy['grid_export'])} fed back"
    if indicators["kwh_per_train_km"] is not None:
        drawn += f" (net {indicators['kwh_per_train_km']:.2f} kWh per train-km)"
    yield "From the grid", drawn
    if indicators["regeneration_used"] is not None:
        used = f"{indicators['regeneration_used']:.0%} of {_kwh(energy['regen_generated'])} used"
        yield "Regeneration", f"{used}, {_kwh(energy['regen_refused'])} refused"
    if energy["line_loss"] or energy["converter_loss"]:
        line, substations = _kwh(energy["line_loss"]), _kwh(energy["converter_loss"])
        yield "Losses", f"{line} in the line, {substations} in substations"
    if energy.get("fixed_load"):
        yield "Fixed loads", _kwh(energy["fixed_load"])
    if own_kwh := result.trains["self_powered_kwh"].sum():
        yield "Self-powered trains", f"{_kwh(own_kwh)} made on board"
    if "min_state_of_charge" in result.trains and result.trains["min_state_of_charge"].notna().any():
        lowest = result.trains.sort_values("min_state_of_charge", kind="stable").iloc[0]
        charged = f"{_kwh(result.trains['line_charge_kwh'].sum())} charged from the line"
        yield (
            "Batteries",
            f"{charged}; at their lowest {lowest['min_state_of_charge']:.1%}, on {lowest['train']}",
        )


def _supply(result: "netsim.Result") -> Iterator[tuple[str, str]]:
    if "zones" not in result.tables:
        yield "Supply", "not modelled: it gives and takes any power"
        yield from verdicts(result) if "checks" in result.tables else ()
        return
    zones = result.zones.dropna(subset="min_voltage_v").sort_values("min_voltage_v")
    for zone in zones.drop_duplicates("system").to_dict("records"):
        where = (
            f"{zone['min_train']} at km {zone['min_km']:.2f} of {zone['line']}, {clock(zone['min_time_s'])}"
        )
        yield "Lowest voltage", f"{zone['min_voltage_v']:,.0f} V on {zone['system']}: {where}"
    busiest = result.substations.sort_values("peak_kw").iloc[-1]
    yield "Highest peak", f"{busiest['peak_kw']:,.0f} kW at {busiest['substation']}"
    summary, rating = result.summary, result.summary["rating"]
    if rating["start_s"] > summary["supply_start_s"] or rating["end_s"] < summary["supply_end_s"]:
        yield "Assessed", f"ratings and currents from {period(rating)} only"
    yield from verdicts(result)


def verdicts(result: "netsim.Result", most: int = _MOST_FAILURES) -> Iterator[tuple[str, str]]:
    from netsim.results.tables import checks

    counts, failed = result.summary["checks"], checks.failures(result.checks)
    text = f"{counts['within']} within the limit, {counts['outside'] or 'none'} outside"
    yield "Checks", text + (f", {counts['not_checked']} not checked" if counts["not_checked"] else "")
    # Of the cases in which a check fails, the worst is enough here.
    worst: dict[tuple[str, str], dict[str, Any]] = {}
    for row in failed:
        worst.setdefault((row["check"], row["where"]), row)
    shown = list(worst.values())[:most]
    for row in shown:
        yield "Outside the limit", (f"case {row['case']}: " if "case" in row else "") + checks.describe(row)
    if len(failed) > len(shown):
        yield "", f"and {len(failed) - len(shown)} more in checks.csv"


def _timekeeping(result: "netsim.Result") -> Iterator[tuple[str, str]]:
    figures = result.summary["punctuality"]
    if figures["timed_calls"]:
        worst = f"the worst delay is {figures['max_delay_s']:,.0f} s"
        yield "Punctuality", f"{figures['within_1_min']:.1%} of timed calls within 1 min; {worst}"
    if figures["conflicts"]:
        yield "Conflicts", f"{figures['conflicts']:,}, with {figures['waited_s']:,.0f} s of waiting"
    given_up = result.summary.get("given_up", [])
    for message in given_up[:_MOST_FAILURES]:
        yield "Given up", message
    if len(given_up) > _MOST_FAILURES:
        yield "", f"and {len(given_up) - _MOST_FAILURES} more in summary.json"
