"""Default values that a function and its command share. It imports nothing, so that `--help` stays quick."""


class _Unstated(float):
    """A default that ``is`` can tell from the same number given by the caller."""


STEP_S: float = _Unstated(1.0)
MAX_RUNS = 2000
MAX_DELAY_S = 180.0
PERCENTILE = 95.0
RETIMING_DELAY_RUNS = 3
DEMAND_INTERVAL_S = 900.0
