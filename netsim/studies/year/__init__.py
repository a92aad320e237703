"""A year of day types: its energy, cost and CO2."""
