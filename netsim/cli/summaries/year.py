"""What `netsim year` prints."""

from collections.abc import Iterator
from typing import Any

import netsim
from netsim.cli.summaries.run import say_assumptions
from netsim.cli.terminal import print_columns, print_labelled
from netsim.wording import count, first_few, printable

_MOST_ROWS = 24
_ENERGY = {
    "import_kwh": ("Import, kWh", ",.0f"),
    "export_kwh": ("Export, kWh", ",.0f"),
    "co2_t": ("t CO2", ",.1f"),
    "energy_cost": ("Energy cost", ",.0f"),
}
_DEMAND = {
    "window_min": ("Window, min", "g"),
    "peak_kw": ("Peak, kW", ",.0f"),
    "demand_charge": ("Demand charge", ",.0f"),
    "cost": ("In all", ",.0f"),
}


def print_year(result: "netsim.Result") -> None:
    figures = result.summary["year"]
    days = f"{count(figures['days'], 'day')} of {count(len(result.year_days), 'type')}"
    print(printable(f"{result.summary['name']}: a year of {days}"))
    print_labelled(_totals(figures))
    _print(result.year_days, {"day_type": "Day type"}, {"days": ("Days", "g")} | _ENERGY, "year_days")
    connections = result.year_connections.assign(window_min=lambda table: table["window_s"] / 60)
    _print(connections, {"connection": "Connection"}, _ENERGY | _DEMAND, "year_connections")
    if len(bands := result.year_bands) > 1:
        tariffs = {"tariff": "Tariff"} if bands["tariff"].nunique() > 1 else {}
        _print(bands, tariffs | {"band": "Band"}, _ENERGY, "year_bands")
    if names := list(result.year_days.query("checks_outside > 0")["day_type"]):
        print(
            printable(
                f"\nThe supply breaks a limit on {first_few(names, 6)}; `netsim size --year` says which."
            )
        )
    say_assumptions(result)


def _totals(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    exported = f", less {figures['export_kwh']:,.0f} kWh fed back" if figures["export_kwh"] else ""
    yield "From the grid", f"{figures['import_kwh']:,.0f} kWh{exported}"
    if figures["cost"] is not None:
        parts = {"energy_cost": "energy", "demand_charge": "demand", "fixed_charge": "standing charges"}
        shares = ", ".join(f"{label} {figures[key]:,.0f}" for key, label in parts.items() if figures[key])
        money = f"{figures['cost']:,.0f} {figures['currency'] or ''}".strip()
        yield "Cost", f"{money} ({shares})" if shares else money
    if figures["co2_t"] is not None:
        yield "CO2", f"{figures['co2_t']:,.1f} t"


def _print(table: Any, texts: dict[str, str], figures: dict[str, tuple[str, str]], name: str) -> None:
    print()
    print_columns(
        table.head(_MOST_ROWS), texts, {key: own for key, own in figures.items() if table[key].any()}
    )
    if len(table) > _MOST_ROWS:
        print(f"and {len(table) - _MOST_ROWS} more in {name}.csv")
