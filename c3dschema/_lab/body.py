"""What the markers show of the subject: the way from feet to head, and a floor under them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._lab.positions import DIRECTIONS, nearest_direction, quantile, without_outliers


class Level(IntEnum):
    """Parts of an upright body, from the floor up. Arms can be at any height."""

    FOOT = 0
    KNEE = 1
    PELVIS = 2
    SHOULDER = 3
    HEAD = 4


_NAMES = {
    # Parts of words, and the abbreviations of the usual marker sets, which must be whole words.
    Level.FOOT: (
        "foot|(?<!w)heel|ankle|(?<!s)mall|metat|calcan|hallux",
        "toes?|hee|ank|foo|ft|mt|mth|met|meta|mal|[lm]ma|calc?|fcc|fal|tam|fm|hlx|ajc",
    ),
    Level.KNEE: ("knee|patell", "kne|kn|kjc|fle|fme|[lm]fc|[lm]kn"),
    Level.PELVIS: (
        "pelv|sacr|troch|iliac",
        "[ap]sis?|i[ap]s|sac|hips?|hjc|pv|pel|gtr?|tro|ftc|[fb]wt|waist",
    ),
    Level.SHOULDER: (
        "should|acrom|clav|stern|scap|neck|chest",
        "sho|acro?|c7|cv7|strn|ster|sjn|snj|ij|cae",
    ),
    Level.HEAD: ("^(?!.*(fib|rad|uln|fem|hum)).*head", "[fb]hd|hd[fb]|[tfr]hea"),
}
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])"), re.compile(r"[A-Za-z]+\d*")
_UNLABELLED = re.compile(r"\*.*|(unlabell?ed|unnamed|unidentified).*|u_?\d+|", re.IGNORECASE)

# Lengths are in metres.
_FEWEST = 3
_FEWEST_ON_A_BODY = 8
_RARELY = 0.2
"""As a share of the frames in which the best markers are seen."""
_UNDER_FLOOR, _OVER_FLOOR, _OVER_TABLE = -0.12, 0.25, 1.5
_SHORTEST, _TALLEST = 0.7, 2.3
_SLENDER = 1.5
"""A standing body is this many times as tall as it is wide."""
_STILL, _LEAST_TRAVEL = 0.25, 1.0
_LEAST_FLEXING = 0.03
_SHORTEST_SPAN, _TRUNK = 0.1, 0.3
_UPRIGHT = np.cos(np.radians(30))


class Posture(NamedTuple):
    axis: str
    """The direction from the lowest labelled part of the body to the parts above it."""
    is_straight: bool
    """Whether at least a trunk's length of the body keeps to that direction most of the time."""


def is_labelled(label: str) -> bool:
    """False for a label such as `*12` or `Unlabeled_3`."""
    return not _UNLABELLED.fullmatch(label.rpartition(":")[2].strip())


def level_of(label: str) -> Level | None:
    """The part of the body that a label such as `Ann:LHEE`, `r knee 1` or `ASISl` names."""
    name = label.rpartition(":")[2]
    words = [word.lower() for pattern in _WORDS for word in pattern.findall(name)]
    for level, (parts, abbreviations) in _NAMES.items():
        with_side = re.compile(rf"v?[lr]?({abbreviations})[lr]?")
        if re.search(parts, name.lower()) or any(map(with_side.fullmatch, words)):
            return level
    return None


class Body:
    """(frames, markers, 3) positions in metres, without the markers and frames that are stray."""

    def __init__(self, labels: Sequence[str], metres: NDArray[np.float64]) -> None:
        # A point that never leaves an axis of the lab is a single value, or marks that axis.
        is_position = (np.nan_to_num(metres) != 0).any(axis=0).sum(axis=1) > 1
        seen = np.isfinite(metres[..., 0]).sum(axis=0) * is_position
        is_named = np.array([is_labelled(each) for each in labels], bool)
        if np.count_nonzero(seen[is_named]) >= _FEWEST:
            seen *= is_named
        kept = np.flatnonzero(seen > _RARELY * quantile(seen[seen > 0].astype(float), 0.8, 0))
        metres = without_outliers(metres[:, kept])
        counts = np.isfinite(metres[..., 0]).sum(axis=1)
        self.xyz = metres[counts >= max(counts.max(initial=0) / 2, _FEWEST)]
        self._labels = [labels[at] for at in kept.tolist()]

    @property
    def is_seen(self) -> bool:
        return bool(self.xyz.size)

    @cached_property
    def _box(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The lowest and highest coordinates in each frame, but for the outermost markers."""
        share = max(0.04, 1 / len(self._labels)) if len(self._labels) >= _FEWEST_ON_A_BODY else 0
        return quantile(self.xyz, share, 1), quantile(self.xyz, 1 - share, 1)

    @cached_property
    def _size(self) -> NDArray[np.float64]:
        low, high = self._box
        return quantile(high - low, 0.5, 0)

    @cached_property
    def _is_travelled(self) -> NDArray[np.bool_]:
        """For each of x, y and z."""
        middle = quantile(self.xyz, 0.5, 1)
        return quantile(middle, 0.98, 0) - quantile(middle, 0.02, 0) > _LEAST_TRAVEL

    def _lowest(self, axis: str, share: float) -> float:
        """The height that the lowest markers are under in a share of the frames."""
        low, high = self._box
        return float(quantile((low if axis[0] == "+" else high) @ DIRECTIONS[axis], share, 0))

    def _rests_below(self, axis: str, height: float) -> bool:
        return self._lowest(axis, 0.1) > _UNDER_FLOOR and self._lowest(axis, 0.7) < height

    def could_be_up(self, axis: str) -> bool:
        """Whether the subject would then be on a floor at zero, or on a seat or a table."""
        return self._rests_below(axis, _OVER_TABLE)

    def could_lie_with_up(self, axis: str) -> bool:
        """Whether the subject could be lying down, with its lowest markers all at one height."""
        return self.could_be_up(axis) and self._lowest(axis, 0.9) - self._lowest(axis, 0.1) < _STILL

    def travels_across(self, axis: str) -> bool:
        """Whether the subject moves across this axis.

        A lying person does not, nor does a swimmer.
        """
        return bool(self._is_travelled.any() and not self._is_travelled[_index(axis)])

    def stands_along(self, axis: str) -> bool:
        """Whether the markers reach from a floor at zero to the height of a person."""
        is_tall = _SHORTEST < self._size[_index(axis)] < _TALLEST
        return is_tall and self._rests_below(axis, _OVER_FLOOR)

    @property
    def standing_axis(self) -> str | None:
        """The axis that the subject stands along.

        A walker beside an axis seems to stand on that wall too, but is less tall.
        """
        axes = filter(self.stands_along, DIRECTIONS)
        return max(axes, key=lambda axis: self._size[_index(axis)], default=None)

    def is_slender(self, axis: str) -> bool:
        """Whether it has the shape of a standing person. A stride does not count as width."""
        widths = np.delete(np.where(self._is_travelled, 0, self._size), _index(axis))
        is_tall = self._size[_index(axis)] > _SLENDER * widths.max()
        return bool(is_tall) and len(self._labels) >= _FEWEST_ON_A_BODY

    @property
    def is_rigid(self) -> bool:
        """Whether most markers keep their distance from the one that is seen most."""
        anchor = self.xyz[:, [np.isfinite(self.xyz[..., 0]).sum(axis=0).argmax()]]
        distances = np.linalg.norm(self.xyz - anchor, axis=-1)
        flexing = quantile(distances, 0.9, 0) - quantile(distances, 0.1, 0)
        return not quantile(flexing, 0.7, 0) > _LEAST_FLEXING

    @cached_property
    def posture(self) -> Posture | None:
        """None if the labels name too few parts, or the body is not along an axis of the lab."""
        subjects: dict[str, dict[int, Level]] = {}
        for at, label in enumerate(self._labels):
            if (level := level_of(label)) is not None:
                subjects.setdefault(label.rpartition(":")[0], {})[at] = level
        spans = np.concatenate([np.empty((0, 3)), *map(self._spans, subjects.values())])
        lengths = np.linalg.norm(spans, axis=1)
        spans, lengths = spans[lengths > _SHORTEST_SPAN], lengths[lengths > _SHORTEST_SPAN]
        if not len(spans) or (axis := nearest_direction(np.median(spans, axis=0))) is None:
            return None
        is_along = (spans @ DIRECTIONS[axis] > _UPRIGHT * lengths) & (lengths > _TRUNK)
        return Posture(axis, bool(is_along.mean() > 0.6))

    def _spans(self, levels: dict[int, Level]) -> NDArray[np.float64]:
        """In each frame, the way from one subject's lowest part to the pelvis and what is above."""
        for base in Level:
            lower = [at for at, level in levels.items() if level == base]
            upper = [at for at, level in levels.items() if level > max(base, Level.KNEE)]
            # One marker alone may be stray, or have a name that means something else.
            if len(lower) > 1 and len(upper) > 1:
                return self._middle(upper) - self._middle(lower)
        return np.empty((0, 3))

    def _middle(self, markers: list[int]) -> NDArray[np.float64]:
        """The mean of the quartiles.

        Unlike a median, it lies between the left and the right markers.
        """
        xyz = self.xyz[:, markers]
        return (quantile(xyz, 0.3, 1) + quantile(xyz, 0.7, 1)) / 2


def _index(axis: str) -> int:
    return "xyz".index(axis[1])
