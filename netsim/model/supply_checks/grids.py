"""The checks of grid connections and high-voltage feeder lines."""

from collections.abc import Iterator

from netsim.errors import unknown
from netsim.model.base import KeyPath, Problem, repeated_names
from netsim.model.feeding_paths import apart_deg
from netsim.model.grids import ARM_LAG_DEG, FeederLine, Grid
from netsim.model.supply_checks.placed import Checks, PlacedSupply, mismatch


def grid_checks(placed: PlacedSupply) -> Checks:
    yield repeated_names("grids", (row.name for _, row in placed.rows("grids")))
    fed: set[str] = set()
    yield from (_grid(placed, key, row, fed) for key, row in placed.rows("grids"))
    voltages_kv: dict[str, float] = {}
    yield from (_feeder_line(placed, key, row, voltages_kv) for key, row in placed.rows("feeder_lines"))
    yield _lone_transformers(placed)


def _grid(placed: PlacedSupply, key: KeyPath, grid: Grid, fed: set[str]) -> Iterator[Problem]:
    substations = {row.name: row for row in placed.supply.substations}
    for index, name in enumerate(grid.substations):
        at = (*key, "substations", index)
        if name not in substations:
            yield at, unknown("substation", name, substations)
        elif name in fed:
            yield at, f"substation {name!r} is already on a grid; name it once"
        elif substations[name].kind != "transformer":
            yield at, f"{name!r} is a {substations[name].kind}, which loads all three phases alike; remove it"
        elif substations[name].grid_short_circuit_mva:
            yield at, f"substation {name!r} has a grid_short_circuit_mva of its own; remove that"
        fed.add(name)
    if grid.connection in ARM_LAG_DEG and set(grid.substations) <= substations.keys():
        lag_deg = ARM_LAG_DEG[grid.connection]
        angle_deg = apart_deg(
            *(placed.supply.phase_deg_of(substations[name]) for name in grid.substations[:2])
        )
        if abs(min(angle_deg, 180 - angle_deg) - lag_deg) > 1e-6:
            yield (
                (*key, "connection"),
                f"puts its arms {lag_deg:g}° apart, but their phase_deg differ by {angle_deg:g}°; "
                f"remove that of {grid.substations[-1]!r}",
            )


def _feeder_line(
    placed: PlacedSupply, key: KeyPath, line: FeederLine, voltages_kv: dict[str, float]
) -> Iterator[Problem]:
    transformers = {row.name: row for row in placed.supply.feeder_transformers}
    sections = []
    for end in ("from_transformer", "to_transformer"):
        if (name := getattr(line, end)) not in transformers:
            yield (*key, end), unknown("feeder transformer", name, transformers)
            continue
        sections += [section for section, _ in placed.contacts(transformers[name])[:1]]
        if (earlier_kv := voltages_kv.setdefault(name, line.voltage_kv)) != line.voltage_kv:
            yield (
                (*key, "voltage_kv"),
                f"an earlier line reaches {name!r} at {earlier_kv:g} kV; make them equal",
            )
    if reason := mismatch(sections):
        yield key, f"the feeder line {reason}; remove it, or make the sections alike"


def _lone_transformers(placed: PlacedSupply) -> Iterator[Problem]:
    reached = {
        end for line in placed.supply.feeder_lines for end in (line.from_transformer, line.to_transformer)
    }
    for key, row in placed.rows("feeder_transformers"):
        if row.name not in reached:
            yield key, f"nothing feeds the high-voltage busbar of {row.name!r}; add a row to feeder_lines"
