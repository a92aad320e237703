"""A network as the sheets of a track diagram."""

from collections.abc import Iterator
from functools import cached_property

from netsim.model.network import Network
from netsim.report.diagram.drawn_sheet import DrawnSheet
from netsim.report.diagram.lanes import Lanes
from netsim.report.diagram.sheets import DiagramSheet, Joints, LinePlacement
from netsim.track.electrification import Electrification
from netsim.track.graph import TrackGraph
from netsim.track.resources import Resources

_MOST_STATIONS_WITH_BRANCHES = 40


class Schematic:
    """Lines that continue each other share a sheet. In a small network, so do branches that cross nothing."""

    def __init__(self, network: Network) -> None:
        self.graph = TrackGraph(network)
        self.joints = Joints(self.graph)
        self._drawn: dict[DiagramSheet, DrawnSheet] = {}

    @cached_property
    def layouts(self) -> list[DiagramSheet]:
        """What each sheet holds, which costs far less than drawing it."""
        return list(self._sheets())

    @property
    def sheets(self) -> list[DrawnSheet]:
        return list(map(self.drawn, self.layouts))

    def drawn(self, layout: DiagramSheet) -> DrawnSheet:
        if layout not in self._drawn:
            self._drawn[layout] = DrawnSheet(layout, self._resources)
        return self._drawn[layout]

    @cached_property
    def _resources(self) -> Resources:
        return Resources(self.graph, Electrification(self.graph.network))

    def _sheets(self) -> Iterator[DiagramSheet]:
        by_size = sorted(
            self.joints.lines.values(), key=lambda line: -line.tracks * (line.to_km - line.from_km)
        )
        waiting = {line.name: rank for rank, line in enumerate(by_size)}
        loose = {segment.name: segment for segment in self.joints.on_line[None]}
        while waiting or loose:
            sheet = DiagramSheet(self.joints, {})
            if not waiting:
                sheet.add_segments([next(iter(loose.values()))], LinePlacement(1, 0.0))
            offer = (next(iter(waiting)), LinePlacement(1, 0.0)) if waiting else None
            while offer:
                sheet.add(*offer)
                del waiting[offer[0]]
                offers = sorted(
                    (one for one in sheet.offers() if one[0] in waiting), key=lambda one: waiting[one[0]]
                )
                offer = self._continuation(sheet, offers) or self._branch(sheet, offers)
            loose = {name: segment for name, segment in loose.items() if name not in sheet.laid}
            yield sheet

    def _continuation(
        self, sheet: DiagramSheet, offers: list[tuple[str, LinePlacement]]
    ) -> tuple[str, LinePlacement] | None:
        def ends(name: str, place: LinePlacement) -> list[float]:
            return sorted(
                map(place.position, (self.joints.lines[name].from_km, self.joints.lines[name].to_km))
            )

        taken = [end for placed in sheet.places.items() for end in ends(*placed)]
        return next(
            (one for one in offers if ends(*one)[0] > max(taken) - 1e-3 or ends(*one)[1] < min(taken) + 1e-3),
            None,
        )

    def _branch(
        self, sheet: DiagramSheet, offers: list[tuple[str, LinePlacement]]
    ) -> tuple[str, LinePlacement] | None:
        if not offers or len(self.graph.platforms) > _MOST_STATIONS_WITH_BRANCHES:
            return None
        most = Lanes(DiagramSheet(self.joints, sheet.places)).crossings
        return next(
            (
                one
                for one in offers
                if Lanes(DiagramSheet(self.joints, sheet.places | dict([one]))).crossings <= most
            ),
            None,
        )
