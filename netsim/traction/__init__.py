"""Forces, the drive, braking curves and driving styles."""
