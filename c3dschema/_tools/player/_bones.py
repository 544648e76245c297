"""Lines between markers whose distance stays constant, which make a body of a cloud of dots."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._lab.positions import quantile
from c3dschema._lab.sides import Side, sides_of

_SHORT_EVENT = re.compile(r"([LR])(HS|TO|IC|FS|FO|ON|OFF)")


def side_of_event(name: str) -> str:
    """From its context and label, or from a short name such as RHS."""
    short = _SHORT_EVENT.fullmatch(name)
    return sides_of([f"{short[1]} {short[2]}" if short else name])[0].name


# Lengths are in metres.
_NEIGHBOURS = 24
_LONGEST, _SHORTEST = 0.62, 0.002
_SLACK, _SLACK_PER_METRE = 0.006, 0.07
"""How far a distance may stray from its median. Skin moves, and markers are not on the joints."""
_RIGID, _RIGID_PER_METRE = 0.002, 0.012
_WEIGHT_OF_LENGTH = 0.03
"""A short link is preferred to a long one that is a little steadier."""
_MOST_LINKS = 3
_ACROSS_SIDES = 2.0


def bones_of(
    metres: NDArray[np.float64], sides: Sequence[Side], subjects: Sequence[str]
) -> list[tuple[int, int]]:
    """Pairs of markers to join, from (frames, markers, 3) positions with NaN in gaps.

    The steadiest and shortest links make a tree. Rigid links then close its small loops, as
    around the pelvis or a foot. What joins one side joins the other too, if it is steady there.
    """
    pairs = _neighbours(metres, subjects)
    distances = np.linalg.norm(metres[:, pairs[:, 0]] - metres[:, pairs[:, 1]], axis=-1)
    length = quantile(distances, 0.5, 0)
    stray = quantile(np.abs(distances - length), 0.9, 0)
    seen = np.isfinite(metres[..., 0]).sum(axis=0)
    is_known = np.isfinite(distances).sum(axis=0) >= seen[pairs].min(axis=1) / 3
    is_steady = is_known & (length < _LONGEST) & (stray < _SLACK + _SLACK_PER_METRE * length)
    is_rigid = stray < _RIGID + _RIGID_PER_METRE * length
    is_across = np.array(
        [{sides[a].name, sides[b].name} == {"left", "right"} for a, b in pairs], bool
    )
    cost = (stray + _WEIGHT_OF_LENGTH * length) * np.where(is_across, _ACROSS_SIDES, 1)
    order = [at for at in np.argsort(cost, kind="stable") if is_steady[at]]

    body, links = np.arange(metres.shape[1]), np.zeros(metres.shape[1], int)
    bones, spare = [], []
    for at in order:
        a, b = pairs[at]
        if body[a] == body[b]:
            spare.append(at)
            continue
        body[body == body[b]] = body[a]
        bones.append(at)
        links[[a, b]] += length[at] > _SHORTEST
    # In a static trial all is rigid, and one knee would be joined to the other.
    has_motion = not is_rigid[is_known].all()
    for at in spare:
        if is_rigid[at] and links[pairs[at]].max() < _MOST_LINKS and has_motion:
            bones.append(at)
            links[pairs[at]] += 1
    joined = {(a, b) for a, b in pairs[bones].tolist()}
    mirrored = {frozenset((sides[a].twin, sides[b].twin)) for a, b in joined}
    return sorted(joined | {(a, b) for a, b in pairs[order].tolist() if {a, b} in mirrored})


def _neighbours(metres: NDArray[Any], subjects: Sequence[str]) -> NDArray[np.intp]:
    """(pairs, 2): each marker with those of its subject that are nearest in some frames."""
    count = metres.shape[1]
    apart = np.full((count, count), np.nan)
    for frame in metres[:: len(metres) // 12 + 1]:
        apart = np.fmax(apart, np.linalg.norm(frame[:, None] - frame, axis=-1))
    owners = np.unique(np.array(subjects, str), return_inverse=True)[1]
    apart[(owners[:, None] != owners) | np.eye(count, dtype=bool)] = np.nan
    is_near = np.zeros((count, count), bool)
    np.put_along_axis(is_near, np.argsort(apart, axis=1)[:, :_NEIGHBOURS], True, axis=1)
    is_near &= np.isfinite(apart)
    return np.argwhere(np.triu(is_near | is_near.T))
