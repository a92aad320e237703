"""The normal direction of double track on which a source gives none."""

from dataclasses import replace

import numpy as np

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Edge, Survey
from netsim.files.importers.survey.geometry import Array
from netsim.files.importers.survey.nearby import TrackIndex

_NEAREST_M, _FURTHEST_M = 2.0, 16.0
"""How far apart the two tracks of a line may be."""
_PARALLEL_COSINE = 0.95
_LEAST_SHARE = 0.5
_SIGNS = {"rising": 1, "falling": -1, "both": 0}


def with_running_side(survey: Survey, notes: Notes) -> Survey:
    """Trains keep to the same side as on the other track of their mode, or else to the right."""
    changed: dict[str, Edge] = {}
    for mode in sorted({edge.mode for edge in survey.edges}):
        index = TrackIndex([edge for edge in survey.edges if edge.mode == mode and not edge.is_service])
        if not index.edges:
            continue
        shares = _shares_on_the_right(index)
        signs = np.array([_SIGNS[edge.direction] or _SIGNS[edge.preferred] for edge in index.edges])
        keeps_right = (shares * signs) @ [edge.length_m for edge in index.edges] >= 0
        own = {
            edge.id: replace(edge, preferred="rising" if (share > 0) == keeps_right else "falling")
            for edge, share, sign in zip(index.edges, shares, signs, strict=True)
            if not sign and abs(share) >= _LEAST_SHARE
        }
        if own:
            length_km = sum(edge.length_m for edge in own.values()) / 1000
            side = "right" if keeps_right else "left"
            text = (
                f"On {length_km:,.2f} km of {mode} track with no stated direction, trains prefer the {side}."
            )
            notes.assume("network", text, ("track", "segments"))
        changed |= own
    return replace(survey, edges=[changed.get(edge.id, edge) for edge in survey.edges])


def _shares_on_the_right(index: TrackIndex) -> Array:
    """For each edge, the share of it that has other track on its left, less that with some on its right."""
    owners, middles, steps = index.samples
    ahead = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    left = np.cross(middles / np.linalg.norm(middles, axis=1, keepdims=True), ahead)
    has_left, has_right = np.zeros((2, len(owners)), dtype=bool)
    _, neighbours = index.tree.query(middles, k=8, distance_upper_bound=1.3 * _FURTHEST_M)
    for others in np.asarray(neighbours).T:
        others = np.where(others < len(owners), others, np.arange(len(owners)))
        across_m = ((middles[others] - middles) * left).sum(axis=1)
        is_beside = (owners[others] != owners) & (
            np.abs((ahead * ahead[others]).sum(axis=1)) > _PARALLEL_COSINE
        )
        has_left |= is_beside & (across_m > _NEAREST_M) & (across_m < _FURTHEST_M)
        has_right |= is_beside & (across_m < -_NEAREST_M) & (across_m > -_FURTHEST_M)
    sums = np.bincount(owners, has_left.astype(float) - has_right, len(index.edges))
    return sums / np.maximum(np.bincount(owners, minlength=len(index.edges)), 1)
