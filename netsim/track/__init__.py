"""The track graph, routes and signal blocks."""
