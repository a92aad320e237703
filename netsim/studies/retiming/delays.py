"""How much of the saving is left when departures are late at random."""

import warnings
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import pandas as pd

from netsim.errors import NetsimWarning
from netsim.model.disturbances import Disturbances
from netsim.model.scenario import Scenario
from netsim.simulation.recording import Recording
from netsim.simulation.run import run_scenario
from netsim.studies.batch import Progress, run_batch
from netsim.studies.regeneration.savings import Bill, bill_of, saving

COLUMNS = [
    "seed",
    "net_grid_before_kwh",
    "net_grid_after_kwh",
    "saving_kwh",
    "conflicts_before",
    "conflicts_after",
]


def delay_runs(
    timetables: tuple[Scenario, Scenario],
    luck: Disturbances,
    runs: int,
    executor: Executor | None,
    progress: Progress,
) -> pd.DataFrame:
    """Run the old and the new timetable under each seed. A pair in which either stops is left blank."""
    seeds = range(luck.seed, luck.seed + runs)
    scenarios = [
        replace(one, disturbances=luck.model_copy(update={"seed": seed}))
        for seed in seeds
        for one in timetables
    ]
    outcomes = run_batch(_outcome, scenarios, executor, progress)
    rows: list[tuple[float, ...]] = []
    for seed, before, after in zip(seeds, outcomes[::2], outcomes[1::2], strict=True):
        if isinstance(before, str) or isinstance(after, str):
            which, halt = ("original", before) if isinstance(before, str) else ("new", after)
            message = (
                f"with the random delays of seed {seed} the {which} timetable stops, and is left out: {halt}"
            )
            warnings.warn(message, NetsimWarning, stacklevel=2)
            rows.append((seed, *[float("nan")] * (len(COLUMNS) - 1)))
        else:
            (old, old_conflicts), (new, new_conflicts) = before, after
            rows.append(
                (seed, old.net_kwh, new.net_kwh, saving(old, new).net_kwh, old_conflicts, new_conflicts)
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _outcome(scenario: Scenario) -> tuple[Bill, int] | str:
    result = run_scenario(scenario, Recording(blocks=False))
    if halt := result.summary["stopped"]:
        return str(halt["message"])
    return bill_of(result, scenario), len(result.conflicts)


def survival(runs: pd.DataFrame, luck: Disturbances, saving_kwh: float) -> dict[str, Any] | None:
    savings_kwh = runs["saving_kwh"].dropna()
    if savings_kwh.empty or luck.dwell_delay is None:
        return None
    return {
        "runs": len(savings_kwh),
        "mean_delay_s": luck.dwell_delay.mean_s,
        "saving_kwh": float(savings_kwh.mean()),
        "least_saving_kwh": float(savings_kwh.min()),
        "most_saving_kwh": float(savings_kwh.max()),
        "surviving_percent": float(100 * savings_kwh.mean() / saving_kwh),
    }
