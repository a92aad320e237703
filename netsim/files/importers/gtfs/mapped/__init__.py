"""Lays a feed's trips on mapped track, and infers track where the map has none."""
