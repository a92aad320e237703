"""OpenStreetMap extracts, as surveyed track."""
