import sys

import pytest
from hypothesis import HealthCheck, settings

from netsim.cli import main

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


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run netsim in this process and in a scratch folder. Gives the exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(words):
        monkeypatch.setattr(sys, "argv", ["netsim", *words.split()])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code, *capsys.readouterr()

    return call
