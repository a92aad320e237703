"""Fitting the supply to the readings of its substations' meters."""
