"""Left and right, from labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

_SURE = re.compile(
    r"(?<![A-Za-z])(left|right|LEFT|RIGHT)|(Left|Right)"
    r"|^([LRlr])(?=[^A-Za-z0-9])|(?<=[^A-Za-z0-9])([LRlr])$"
)
_DOUBTFUL = re.compile(r"^[Vv]?([LRlr])")
"""LUMB has no side, unless there is a RUMB. A V in front marks a virtual marker."""
_SHORT_EVENT = re.compile(r"([LR])(HS|TO|IC|FS|FO|ON|OFF)")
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
        sure = _SURE.search(bare)
        side = Side("", at)
        if match := sure or _DOUBTFUL.search(bare):
            start, stop = match.span(match.lastindex or 0)
            word = bare[start:stop].lower()
            twin = indices.get((prefix + colon + bare[:start] + _OTHER[word] + bare[stop:]).lower())
            if sure or twin is not None:
                is_repeat = _REPEAT.search(label)
                side = Side("left" if word[0] == "l" else "right", None if is_repeat else twin)
        sides.append(side)
    return sides


def side_of_event(name: str) -> str:
    """From its context and label, or from a short name such as RHS."""
    short = _SHORT_EVENT.fullmatch(name)
    return sides_of([f"{short[1]} {short[2]}" if short else name])[0].name
