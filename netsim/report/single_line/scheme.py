"""A network's supply, sorted by line for drawing."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from netsim.model.feeding import Feeding
from netsim.model.feeding_paths import FeedingPaths
from netsim.model.network import Network
from netsim.model.wiring import WireExtent, WirePlace
from netsim.report.corridors import stations_by_line
from netsim.report.single_line.bays import Overhead, Owner, bays_by_line, overheads
from netsim.report.single_line.states import SupplyState

_MOST_LINES = 40


class Scheme:
    """What the diagram shows of each line, in any state."""

    def __init__(self, network: Network) -> None:
        assert network.supply is not None
        self.network, self.feeding = network, (feeding := Feeding(network.supply, network))
        self._paths = FeedingPaths(feeding)
        self.usual = SupplyState(frozenset(self._paths.usually_open), frozenset(self._paths.usually_off))
        self.bays = bays_by_line(feeding)
        self.stations = dict(zip(feeding.lines, stations_by_line(network), strict=True))
        self.pieces: dict[str, list[WireExtent]] = defaultdict(list)
        for piece in self._paths.pieces:
            self.pieces[piece.section.line].append(piece)
        self.isolators = {
            (at.section, at.track, round(at.km, 6)): row.name
            for row in feeding.supply.isolators
            for at in feeding.isolator_places(row)
        }
        self.boosters: dict[str, list[WirePlace]] = defaultdict(list)
        for row in feeding.supply.boosters:
            self.boosters[row.line] += feeding.booster_places(row)
        self.overheads: dict[str, list[Overhead]] = defaultdict(list)
        """By the name of the equipment."""
        for overhead in overheads(feeding):
            for name in overhead.equipment:
                self.overheads[name].append(overhead)
        self.lines = [name for name in feeding.lines if self.pieces.get(name) or self.bays.get(name)]
        self.owners = {name: list(self._owners_on(name)) for name in self.lines}
        """The sections, devices and grids that are drawn with each line."""
        self.all_owners = {owner for own in self.owners.values() for owner in own}
        self._dead: dict[SupplyState, set[WirePlace]] = {}

    def _owners_on(self, line: str) -> Iterator[Owner]:
        yield from (("section", row.name) for row in self.feeding.on_line[line])
        for device in (device for bay in self.bays.get(line, ()) for device in bay.devices):
            yield device.owner
            yield from (("grid", one.name) for one in self.overheads.get(device.owner[1], ()) if one.is_grid)

    @cached_property
    def main_lines(self) -> dict[str, None]:
        """All that have any supply or, in a large network, those that have equipment or switches."""
        is_small = len(self.lines) <= _MOST_LINES
        return dict.fromkeys(
            name
            for name in self.lines
            if is_small or self.boosters.get(name) or not all(bay.is_bond for bay in self.bays.get(name, ()))
        )

    def is_dead(self, piece: WireExtent, state: SupplyState) -> bool:
        if state not in self._dead:
            self._dead[state] = {one.at(one.from_km) for one in self._paths.dead(*state)}
        return piece.at(piece.from_km) in self._dead[state]
