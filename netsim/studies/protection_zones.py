"""The contact line in which each feeder's breaker must detect a fault."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product

from netsim.model.connectivity import components
from netsim.model.feeding import FeederKey, Feeding, TrackFeeder
from netsim.model.wiring import WireExtent, WirePlace


def _node(section: str, track: int, km: float) -> WirePlace:
    return WirePlace(section, track, round(km, 5))


def _nodes(places: Iterable[WirePlace]) -> list[WirePlace]:
    return [_node(*place) for place in places]


class ProtectionZones:
    """The zones with these switches open and these substations out. A span is known by its index.

    A zone runs along the feeder's track as far as the next feeder, and on through the bonds of a group,
    which have no breaker. Line that is in no zone by that rule is added to the zones that it is joined to.
    """

    def __init__(
        self, feeding: Feeding, spans: Sequence[WireExtent], opened: Collection[str], out: Collection[str]
    ) -> None:
        self._feeding, self._opened = feeding, opened
        self._feeders = [
            one for one in feeding.feeders if one.name not in opened and one.substation.name not in out
        ]
        self._span_ends = [
            (_node(section.name, track, from_km), _node(section.name, track, to_km))
            for section, track, from_km, to_km in spans
        ]
        self._leading: dict[tuple[WirePlace, bool], tuple[int, WirePlace]] = {}
        for span, (start, end) in enumerate(self._span_ends):
            self._leading[start, True], self._leading[end, False] = (span, end), (span, start)
        isolators = (row for row in feeding.supply.isolators if row.name in opened)
        self._breaks = {node for row in isolators for node in _nodes(feeding.isolator_places(row))}
        self._fed: dict[WirePlace, list[TrackFeeder]] = defaultdict(list)
        for feeder in self._feeders:
            for node in _nodes(feeder.places):
                self._fed[node].append(feeder)
        self._bonded: dict[WirePlace, list[WirePlace]] = defaultdict(list)
        for bond in map(_nodes, feeding.bonds):
            for node in bond:
                self._bonded[node] += bond

    def by_span(self) -> dict[int, list[FeederKey]]:
        """The feeders that protect each span."""
        direct: dict[int, list[FeederKey]] = defaultdict(list)
        for feeder in self._feeders:
            for span in self._zone(feeder):
                direct[span].append(feeder.key)
        return dict(direct) | dict(self._joined_zones(direct))

    def _zone(self, feeder: TrackFeeder) -> set[int]:
        own = {section.name for section, _ in self._feeding.contacts(feeder.substation)}
        waiting, spans = list(product(_nodes(feeder.places), (True, False))), set()
        while waiting:
            span, node = self._leading.get(step := waiting.pop(), (-1, step[0]))
            if span < 0 or span in spans:
                continue
            spans.add(span)
            places = self._aliases(node)
            if any(place in self._fed or place in self._breaks for place in places):
                continue
            waiting += [(place, step[1]) for place in places]
            beyond = (at for at in self._bonded.get(node, ()) if not (at.section in own or at in self._fed))
            waiting += product(beyond, (True, False))
        return spans

    def _aliases(self, node: WirePlace) -> list[WirePlace]:
        """The two ends of a ring are one place."""
        line = self._feeding.sections[node.section].line
        return [_node(node.section, node.track, km) for km in self._feeding.aliases(line, node.km)]

    def _joined_zones(self, direct: dict[int, list[FeederKey]]) -> Iterator[tuple[int, list[FeederKey]]]:
        bare = [span for span in range(len(self._span_ends)) if span not in direct]
        links: list[list[int | WirePlace]] = [
            [span, *(node for node in self._span_ends[span] if node not in self._breaks)] for span in bare
        ]
        links += [[*_nodes(joint)] for joint in self._joints()] if bare else []
        for part in components(links):
            nodes = [node for node in part if isinstance(node, WirePlace)]
            feeders = sorted({name for node in nodes for name in self._reaching(node, direct)})
            yield from ((span, feeders) for span in part if isinstance(span, int))

    def _reaching(self, node: WirePlace, direct: dict[int, list[FeederKey]]) -> list[FeederKey]:
        if node in self._fed:
            return [feeder.key for feeder in self._fed[node]]
        sides = (self._leading.get((node, rising)) for rising in (True, False))
        return [name for side in sides if side for name in direct.get(side[0], ())]

    def _joints(self) -> Iterator[Sequence[WirePlace]]:
        feeding, supply, opened = self._feeding, self._feeding.supply, self._opened
        yield from feeding.bonds
        for tie in (tie for tie in supply.ties if tie.name not in opened):
            yield [place for end in feeding.tie_ends(tie) for place in end]
        for post in supply.paralleling_posts:
            if post.name not in opened if post.name else post.closed:
                yield from feeding.sides(post.line, post.km)
        for row in supply.installations:
            if not (host := feeding.host(row)):
                yield feeding.wires_at(feeding.contacts(row))
            elif host is row and all(one.substation is not row for one in self._feeders):
                # An idle busbar passes power between the feeders whose breakers are closed.
                own = (one for one in feeding.feeders if one.substation is row and one.name not in opened)
                yield [place for one in own for place in one.places]
