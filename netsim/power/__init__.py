"""The supply circuit and its load flow. It knows loads, not trains."""
