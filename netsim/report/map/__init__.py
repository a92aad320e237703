"""The network on a map, from the coordinates of its lines."""
