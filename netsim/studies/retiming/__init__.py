"""Moving departures by a few seconds, so that braking trains feed accelerating ones."""
