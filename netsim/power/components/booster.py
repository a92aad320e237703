"""Booster transformers, whose equal windings make the return current follow that of the contact line."""

from netsim.power.topology.parts import Parts
from netsim.power.topology.points import CONTACT


def add_to(parts: Parts) -> None:
    terminal = parts.layout.terminal
    for booster in parts.supply.boosters:
        for place in parts.feeding.booster_places(booster):
            contact, returning = (
                (terminal(place, conductor), terminal(place, conductor, onward=True))
                for conductor in (CONTACT, parts.layout.booster_conductor(place))
            )
            leakage_ohm = complex(booster.resistance_ohm, booster.reactance_ohm)
            parts.add_windings(
                contact, returning, leakage_ohm, onward=contact[1], conducts=[contact], energises=[]
            )
            parts.add_conductor(*returning, 1j * booster.magnetising_ohm)
