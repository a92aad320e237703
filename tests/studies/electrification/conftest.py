import pytest


@pytest.fixture
def learning_at_once(monkeypatch):
    """Otherwise a small line is solved in order of cost, before anything is learnt."""
    monkeypatch.setattr("netsim.studies.electrification.search.FIRST_IN_ORDER", 0)
