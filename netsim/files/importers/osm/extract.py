"""The part of an extract that concerns railways, whatever the format of its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Tags = Mapping[str, str]
Position = tuple[float, float]
"""Latitude and longitude."""

KEYS = ("railway", "public_transport", "substation", "route")
"""An element with none of these keys is of no use."""


class Way(NamedTuple):
    id: int
    nodes: Sequence[int]
    tags: Tags


class Relation(NamedTuple):
    id: int
    nodes: Sequence[int]
    ways: Sequence[int]
    tags: Tags


@dataclass
class Extract:
    """Elements by their ids. A way may name nodes that lie beyond the extract's edge."""

    positions: dict[int, Position] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)


def plain_tags(given: Mapping[Any, Any]) -> Tags:
    """As text. Values other than names are keywords, in which case and outer spaces mean nothing."""
    texts = ((str(key), str(value).strip()) for key, value in given.items() if value is not None)
    return {key: value if key.endswith(("name", "ref")) else value.lower() for key, value in texts}


def is_wanted(tags: Tags) -> bool:
    return (
        "railway" in tags
        or tags.get("public_transport") in ("stop_position", "stop_area")
        or tags.get("substation") == "traction"
        or tags.get("route") in ("train", "railway", "tracks", "light_rail", "subway", "tram")
    )
