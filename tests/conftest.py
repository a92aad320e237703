from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, since the first example may wait for the compiler.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=HealthCheck,
)
settings.load_profile("quick")
