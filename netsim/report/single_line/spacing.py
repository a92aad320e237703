"""Spaces the things along one line, so that each has room and the rest is in proportion to its km."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from netsim.report.single_line.bays import Bay

DROP_PX = 14.0
_BETWEEN_BAYS_PX = 22.0
_HALVINGS = 7


class Order(IntEnum):
    """The order of the things at one km."""

    BEFORE_END = 0
    END = 1
    IN_GAP = 2
    START = 3
    AFTER_START = 4


class Position(NamedTuple):
    km: float
    order: Order

    @classmethod
    def of(cls, km: float, order: Order) -> "Position":
        return cls(round(km, 6), order)


class Slot(NamedTuple):
    """Something that needs an x of its own."""

    key: Hashable
    position: Position
    room_px: float = DROP_PX / 2
    """To either side."""
    bay: Bay | None = None


class Spacing:
    """``widths_px`` is how far each bay reaches to the right of its middle.

    Each of ``needs`` is two slots' keys and the least width between them.
    """

    def __init__(
        self,
        slots: Iterable[Slot],
        widths_px: Mapping[Bay, float],
        needs: Iterable[tuple[Hashable, Hashable, float]],
    ) -> None:
        self._slots, self._widths_px = _nested(list(slots)), widths_px
        self._needs: dict[Hashable, list[tuple[Hashable, float]]] = defaultdict(list)
        for first, last, least_px in needs:
            self._needs[last].append((first, least_px))
        self._last = {slot.bay: slot for slot in self._slots}

    def fitted(self, row_px: float, most_px_per_km: float) -> dict[Hashable, float]:
        """Each slot's x, at the largest scale that needs no more rows than the smallest."""
        rows = math.ceil(self._laid(0.0)[1] / row_px)
        width_px = row_px * (rows if rows == 1 else 0.85 * rows)
        low, high = 0.0, most_px_per_km
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._laid(middle)[1] <= width_px else (low, middle)
        return self._laid(low)[0]

    def _laid(self, px_per_km: float) -> tuple[dict[Hashable, float], float]:
        xs: dict[Hashable, float] = {}
        firsts: dict[Bay, float] = {}
        free = {-1: 0.0, 1: 0.0}
        x, before = 0.0, self._slots[0]
        for slot in self._slots:
            x += max(before.room_px + slot.room_px, (slot.position.km - before.position.km) * px_per_km)
            for first, least_px in self._needs.get(slot.key, ()):
                x = max(x, xs[first] + least_px)
            if bay := slot.bay:
                x = max(x, free[bay.side])
                middle = (firsts.setdefault(bay, x) + x) / 2
                if slot is self._last[bay]:
                    free[bay.side] = max(x, middle + self._widths_px[bay]) + _BETWEEN_BAYS_PX
            xs[slot.key], before = x, slot
        return xs, max(x, *free.values())


def _nested(slots: Sequence[Slot]) -> list[Slot]:
    """In order. At one position, a busbar that reaches further encloses one that does not."""
    positions: dict[Bay | None, list[Position]] = defaultdict(list)
    for slot in slots:
        positions[slot.bay].append(slot.position)
    reaches = {bay: (min(own), max(own), index) for index, (bay, own) in enumerate(positions.items())}

    def rank(slot: Slot) -> tuple[float, ...]:
        first, last, index = reaches[slot.bay]
        if slot.bay and first < slot.position:
            return *slot.position, 0, -first.km, -first.order, -index
        if slot.bay and slot.position < last:
            return *slot.position, 2, -last.km, -last.order, index
        return *slot.position, 1, index

    return sorted(slots, key=rank)


def levels(spans: Sequence[tuple[float, float]]) -> list[int]:
    """The lowest level for each span at which it overlaps no other. The shortest choose first."""
    found = [0] * len(spans)
    taken: list[list[tuple[float, float]]] = []
    for index in sorted(range(len(spans)), key=lambda index: spans[index][1] - spans[index][0]):
        left, right = spans[index]
        clear = (at for at, own in enumerate(taken) if not any(a < right and left < b for a, b in own))
        found[index] = next(clear, len(taken))
        taken += [[] for _ in range(found[index] + 1 - len(taken))]
        taken[found[index]].append((left, right))
    return found
