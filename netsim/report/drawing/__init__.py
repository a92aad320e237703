"""What the track diagram, the map and the single-line diagram share: shapes, symbols and SVG."""
