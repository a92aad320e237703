"""The temperature of wires and cables through a run."""
