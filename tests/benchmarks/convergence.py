"""Random instants, checked against a second netlist: `python -m tests.benchmarks.convergence`.

An optional argument scales the number of instants. It exits with 1 if any instant fails.
"""

import sys

import numpy as np

from tests.power.random_supplies import AC_SYSTEMS, DC_SYSTEMS, LARGEST_ERROR, Outcome, outcomes

INSTANTS_ON_EACH_SUPPLY = 50


def survey(label, systems, instants):
    supplies = max(round(instants / INSTANTS_ON_EACH_SUPPLY), 1)
    found = np.array([list(outcomes(seed, systems, INSTANTS_ON_EACH_SUPPLY)) for seed in range(supplies)])
    converged, errors = found[..., 0] == 1, found[..., 1:]
    failed = ~(converged & (errors.max(axis=-1) < LARGEST_ERROR))
    print(f"{label}: {converged.sum():,} of {converged.size:,} instants converged, on {supplies:,} supplies")
    for name, worst in zip(Outcome._fields[1:], errors[converged].max(axis=0), strict=True):
        print(f"  largest relative error, {name}: {worst:.1e}")
    for seed, step in np.argwhere(failed)[:20]:
        print(f"  failed: seed {seed}, instant {step}: {Outcome(*found[seed, step].tolist())}")
    sys.stdout.flush()
    return not failed.any()


if __name__ == "__main__":
    scale = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
    passed = [survey("AC", AC_SYSTEMS, 10_000 * scale), survey("DC", DC_SYSTEMS, 100_000 * scale)]
    sys.exit(0 if all(passed) else 1)
