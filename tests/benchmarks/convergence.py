"""Convergence on random supplies: `python -m tests.benchmarks.convergence PART COUNT FIRST_SEED`.

The parts `dc` and `ac` solve COUNT instants, and check each against a second netlist. The part `runs` makes
COUNT whole runs with converters and switching. Each supply has its own seed. It exits with 1 on any failure.
"""

import argparse
import sys
import time
from functools import partial

import numpy as np

from tests.power.random_runs import RunOutcome, run_outcome
from tests.power.random_supplies import AC_SYSTEMS, DC_SYSTEMS, LARGEST_ERROR, Outcome, outcomes

INSTANTS_ON_EACH_SUPPLY = 50
MOST_LISTED = 20


def survey_instants(systems, count, first_seed):
    """Print a summary, and return the failures."""
    seeds = range(first_seed, first_seed + max(round(count / INSTANTS_ON_EACH_SUPPLY), 1))
    found = np.array([np.array(list(outcomes(seed, systems, INSTANTS_ON_EACH_SUPPLY))) for seed in seeds])
    converged, errors = found[..., 0] == 1, found[..., 1:]
    print(f"{converged.sum():,} of {converged.size:,} instants converged, on {len(seeds):,} supplies")
    for name, worst in zip(Outcome._fields[1:], errors[converged].max(axis=0), strict=True):
        print(f"  largest relative error, {name}: {worst:.1e}")
    return [
        f"seed {seeds[index]}, instant {step}: {Outcome(*found[index, step].tolist())}"
        for index, step in np.argwhere(~(converged & (errors.max(axis=-1) < LARGEST_ERROR)))
    ]


def survey_runs(count, first_seed):
    """Print a summary, and return the failures."""
    found = {}
    for seed in range(first_seed, first_seed + count):
        try:
            found[seed] = run_outcome(seed)
        except Exception as error:
            found[seed] = RunOutcome(repr(error))
    runs = found.values()
    print(f"{sum(not run.failure for run in runs):,} of {count:,} runs passed")
    print(f"  largest error of a ledger, of the trains' intake: {max(run.imbalance for run in runs):.1e}")
    print(f"  with autotransformers: {sum(run.has_autotransformers for run in runs):,}")
    print(f"  with unblocked export: {sum(run.has_unblocked_export for run in runs):,}")
    print(f"  with a train stranded for want of power: {sum(run.is_stranded for run in runs):,}")
    return [f"seed {seed}: {run.failure}" for seed, run in found.items() if run.failure]


PARTS = {
    "dc": partial(survey_instants, DC_SYSTEMS),
    "ac": partial(survey_instants, AC_SYSTEMS),
    "runs": survey_runs,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("count", type=int)
    parser.add_argument("first_seed", type=int)
    given = parser.parse_args()
    failures = PARTS[given.part](given.count, given.first_seed)
    for failure in failures[:MOST_LISTED]:
        print(f"  failed: {failure}")
    print(f"{len(failures):,} failed, in {time.process_time():,.0f} s of CPU time")
    sys.exit(1 if failures else 0)
