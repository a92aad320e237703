"""Chosen candidates as islands of unbroken wire: how each is fed, and what it costs."""

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from netsim.files.importers.survey.assumed import SYSTEMS
from netsim.model.electrification import ElectrificationSettings
from netsim.model.network import Network
from netsim.model.systems import SystemName
from netsim.model.wiring import SAME_PLACE_KM, Wiring
from netsim.studies.electrification.candidates import Candidate

Design = frozenset[int]
"""The candidates that are built, by index."""


class Joint(NamedTuple):
    """Where an island meets the existing section that feeds it."""

    km: float
    section: str
    section_km: float


class Island(NamedTuple):
    """A charging point, or stretches that follow each other without a gap."""

    name: str
    line: str
    start_km: float
    end_km: float
    members: Design
    covers: Design
    """Its members, and the charging points that it makes needless."""
    is_point: bool
    substations: int
    joint: Joint | None
    cost: float

    def holds(self, line: str, km: float) -> bool:
        return line == self.line and self.start_km - SAME_PLACE_KM <= km <= self.end_km + SAME_PLACE_KM

    def meets(self, other: "Island") -> bool:
        return self.holds(other.line, other.start_km) or other.holds(self.line, self.start_km)


class Layout:
    """The designs that can be made of some candidates. Wire that closes a gap may save a substation."""

    def __init__(
        self,
        candidates: Sequence[Candidate],
        network: Network,
        settings: ElectrificationSettings,
        system: SystemName,
    ) -> None:
        self.candidates, self.network, self.settings = candidates, network, settings
        self.everything = frozenset(range(len(candidates)))
        self.system = system
        self.feed_km = settings.new_supply.feed_km or SYSTEMS[self.system].widest_km

    @property
    def may_be_empty(self) -> bool:
        """Whether trains have somewhere to charge if nothing is built."""
        return self.network.supply is not None

    @cached_property
    def possible(self) -> dict[Design, Island]:
        """Every island that some design has, by its members."""
        found = [self._island([index]) for index, one in enumerate(self.candidates) if one.is_point]
        for run in self._runs(self.everything):
            found += (self._island(run[start:end]) for end in range(len(run) + 1) for start in range(end))
        return {island.members: island for island in found}

    def designs_by_cost(self) -> Iterator[Design]:
        """Every design once, the cheapest first.

        A design lists its islands by rising cost. Two follow from it: with one more island, and with the next
        one in place of its last. Neither is cheaper, so a heap gives them all in order.
        """
        islands = sorted(self.possible.values(), key=lambda island: island.cost)
        heap: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
        while heap:
            _, own = heapq.heappop(heap)
            if own or self.may_be_empty:
                yield frozenset().union(*(islands[at].members for at in own))
            for kept in {own, own[:-1]}:
                later = range(own[-1] + 1 if own else 0, len(islands))
                apart = (at for at in later if not any(islands[at].meets(islands[other]) for other in kept))
                if (added := next(apart, None)) is not None:
                    heapq.heappush(heap, (sum(islands[at].cost for at in (*kept, added)), (*kept, added)))

    def islands(self, design: Design) -> list[Island]:
        wires = [self.possible[frozenset(run)] for run in self._runs(design)]
        points = design.difference(*(island.covers for island in wires))
        return wires + [self.possible[frozenset([index])] for index in sorted(points)]

    def built(self, design: Design) -> Design:
        """The design without the charging points that lie under its wire."""
        return frozenset().union(*(island.members for island in self.islands(design)))

    def covered(self, design: Design) -> Design:
        """The design with them all."""
        return frozenset().union(*(island.covers for island in self.islands(design)))

    def cost(self, design: Design) -> float:
        return sum(island.cost for island in self.islands(design))

    def _runs(self, design: Design) -> list[list[int]]:
        runs: list[list[int]] = []
        for index in sorted(design):
            if (one := self.candidates[index]).is_point:
                continue
            if not runs or not one.meets(self.candidates[runs[-1][-1]]):
                runs.append([])
            runs[-1].append(index)
        return runs

    def _island(self, indices: list[int]) -> Island:
        own = [self.candidates[index] for index in indices]
        first, last = own[0], own[-1]
        points = (index for index, one in enumerate(self.candidates) if one.is_point)
        covers = frozenset(indices).union(at for at in points if any(map(self.candidates[at].meets, own)))
        feeds = (last.to_km - first.from_km - SAME_PLACE_KM) / self.feed_km
        joint = next(self._joints(own), None) if feeds <= 0.5 and not first.is_point else None
        substations = 0 if joint or first.is_point else math.ceil(feeds)
        return Island(
            name=first.name if first is last else f"{first.ends[0]} to {last.ends[1]}",
            line=first.line,
            start_km=first.start_km,
            end_km=last.end_km,
            members=frozenset(indices),
            covers=covers,
            is_point=first.is_point,
            substations=substations,
            joint=joint,
            cost=sum(one.cost for one in own) + substations * self.settings.costs.substation_each,
        )

    def _joints(self, stretches: Sequence[Candidate]) -> Iterator[Joint]:
        """Existing wire of the same system at either end, on its own line or on another at a junction."""
        if self.network.supply is None:
            return
        wiring, line = Wiring(self.network.supply, self.network), stretches[0].line
        stations = [
            (one.name, *place) for one in self.network.lines for place in self.network.stations_on(one)
        ]
        for km in (stretches[0].from_km, stretches[-1].to_km):
            names = {name for on, name, at in stations if (on, at) == (line, km)}
            for place in [(line, km), *((on, at) for on, name, at in stations if name in names)]:
                for section, section_km in wiring.touching(*place):
                    if section.system == self.system and not section.at_rest_only:
                        yield Joint(km, section.name, section_km)
