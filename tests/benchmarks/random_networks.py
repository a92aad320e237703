"""Run and audit many random railways: python -m tests.benchmarks.random_networks [COUNT [FIRST_SEED]]"""

import sys
import traceback

import netsim
from tests.simulation.audit import audit
from tests.simulation.builders import quietly
from tests.simulation.random_railway import random_railway


def main(count=1000, first_seed=0):
    failed = trains = conflicts = 0
    for seed in range(first_seed, first_seed + count):
        inputs = random_railway(seed)
        try:
            result = quietly(netsim.simulate, **inputs)
            audit(result, **inputs)
        except (netsim.RunError, AssertionError) as error:
            failed += 1
            print(
                f"seed {seed}: {str(error)[:400] or traceback.extract_tb(error.__traceback__)[-1].line}",
                flush=True,
            )
        else:
            trains += len(result.trains)
            conflicts += len(result.conflicts)
    print(f"{count - failed} of {count} passed, with {trains} trains and {conflicts} conflicts")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
