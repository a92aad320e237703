"""Sweeps: one run for each combination of input values, and one table of them all."""
