"""Constants, and conversions between SI units inside and users' units at the edge."""

GRAVITY_MS2 = 9.80665
KMH_PER_MS = 3.6
J_PER_KWH = 3.6e6
HOUR_S = 3600.0
DAY_S = 86_400.0


def clock(seconds: float) -> str:
    """Write seconds after the first midnight as HH:MM:SS; hours may pass 24."""
    minutes, second = divmod(round(abs(seconds)), 60)
    return f"{'-' if seconds <= -0.5 else ''}{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"
