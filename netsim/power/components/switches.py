"""Ties, isolators and switched paralleling posts, and the joints between loops and separate conductors."""

from netsim.power.topology.parts import Parts
from netsim.power.topology.points import Port


def add_to(parts: Parts) -> None:
    layout, feeding, supply = parts.layout, parts.feeding, parts.supply
    for tie in (tie for tie in supply.ties if parts.is_there(tie.name)):
        start, end = (
            parts.connect_all(map(layout.port, places), tie.name) for places in feeding.tie_ends(tie)
        )
        parts.connect(start, end, complex(tie.resistance_ohm, tie.reactance_ohm), tie.name)
    for isolator in (row for row in supply.isolators if parts.is_there(row.name)):
        for place in feeding.isolator_places(isolator):
            parts.connect(layout.port(place), layout.port(place, onward=True), 0, isolator.name)
    for post in (post for post in supply.paralleling_posts if post.name in layout.switched):
        for side in feeding.sides(post.line, post.km):
            parts.connect_all(map(layout.port, side), post.name)
    for ports in layout.mixed_joints:
        parts.connect_all((Port(*map(layout.resolved, port)) for port in ports), None)
