"""Fitting rolling stock to measured runs, and the statistics of metered trips."""
