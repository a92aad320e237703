from netsim.model.network import Network
from netsim.power.circuit import Circuit
from tests.power.supplies import DC_LOOP, document, rectifier, section, tie


def test_a_tie_that_never_closes_leaves_two_islands():
    halves = [section("west", 0, 2), section("east", 2, 4)]
    ties = [tie("west", 2, "east", 2, closed=False)]
    rows = document(4, DC_LOOP, [rectifier("W", 0), rectifier("E", 4)], sections=halves, ties=ties)
    network = Network.model_validate(rows)
    assert len(Circuit(network, 1, any_listed=False).tables.dc.islands) == 2
    assert len(Circuit(network, 1, [ties[0]["name"]]).tables.dc.islands) == 1
