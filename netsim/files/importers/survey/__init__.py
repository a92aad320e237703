"""Surveyed track in a neutral form, and its conversion to a network of detailed lines."""
