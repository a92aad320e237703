"""Substation meter readings, as utilities export them."""
