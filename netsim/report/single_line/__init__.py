"""The single-line diagram of the supply."""
