"""The side of the body that a label names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

_SURE = re.compile(
    r"(?<![A-Za-z])(left|right|LEFT|RIGHT)|(Left|Right)"
    r"|^([LRlr])(?=[^A-Za-z0-9])|(?<=[^A-Za-z0-9])([LRlr])$"
)
_DOUBTFUL = re.compile(r"^[Vv]?([LRlr])|([LRlr])\d*$")
"""Labels whose side is unclear: LUMB has none, unless there is a RUMB. A leading V is virtual."""
_REPEAT = re.compile(r"#\d+$")
_OTHER = {"l": "r", "r": "l", "left": "right", "right": "left"}


class Side(NamedTuple):
    name: str
    """Either "left" or "right", or empty."""
    twin: int | None
    """The index of its mirror image: its own if it has no side."""


def sides_of(labels: Sequence[str]) -> list[Side]:
    indices = {label.strip().lower(): at for at, label in reversed(list(enumerate(labels)))}
    sides = []
    for at, label in enumerate(labels):
        prefix, colon, bare = _REPEAT.sub("", label).strip().rpartition(":")
        sure, readings = list(_SURE.finditer(bare)), []
        for match in (*sure, *_DOUBTFUL.finditer(bare)):
            start, stop = match.span(match.lastindex or 0)
            word = bare[start:stop].lower()
            twin = indices.get((prefix + colon + bare[:start] + _OTHER[word] + bare[stop:]).lower())
            readings.append(Side("left" if word[0] == "l" else "right", twin))
        # RANK_L is the lateral marker of the right ankle, if there is an LANK_L.
        paired = (each for each in readings if each.twin is not None)
        side = next(paired, readings[0] if sure else Side("", at))
        sides.append(Side(side.name, None) if side.name and _REPEAT.search(label) else side)
    return sides
