"""Plain channels that hold a ground reaction in lab axes, as OpenSim and Cortex name them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from c3dschema._document.document import Document
from c3dschema._errors import warn
from c3dschema._groups.force_platform import channel_indices, plate_entries
from c3dschema._parameters.labels import labels_of
from c3dschema._wording import either, some

_NAMES = {
    # 1_ground_force_vx and ground_force_r_vx, Cortex's FX1, and f1_1 from OpenSim's C3D reader.
    "force": (
        r"(?i)(.*)force(.*?)_?v(?P<axis>[xyz])",
        r"F(?P<axis>[XYZ])(\d+)",
        r"f(\d+)_(?P<axis>[123xyz])",
    ),
    "cop": (
        r"(?i)(.*)force(.*?)_?p(?P<axis>[xyz])",
        r"(?P<axis>[XYZ])(\d+)",
        r"p(\d+)_(?P<axis>[123xyz])",
    ),
    "torque": (
        r"(?i)(.*)(?:torque|moment)(.*?)(?:_[mt]?)?(?P<axis>[xyz])",
        r"M(?P<axis>[XYZ])(\d+)",
        r"m(\d+)_(?P<axis>[123xyz])",
    ),
}


class ReactionChannels(NamedTuple):
    """For each vector, the index of the channel that holds each axis: 0 for x, and so on."""

    force: dict[int, int]
    cop: dict[int, int]
    torque: dict[int, int]

    @property
    def is_complete(self) -> bool:
        return len(self.force) == len(self.cop) == 3

    @property
    def indices(self) -> list[int]:
        return [index for vector in self for index in vector.values()]


def reactions_among(labels: Sequence[str]) -> list[ReactionChannels]:
    """Each force that has a centre of pressure, or is named as a ground force."""
    found: dict[object, ReactionChannels] = {}
    repeats = Counter[str]()
    for index, label in enumerate(labels):
        # Older MOT files give both feet the same names.
        name = re.sub(r"#\d+$", "", label.strip())
        repeats[name] += 1
        for vector, patterns in _NAMES.items():
            if match := next(filter(None, (re.fullmatch(each, name) for each in patterns)), None):
                others = list(match.groups())
                axis = others.pop(match.re.groupindex["axis"] - 1).lower()
                key = "".join(others).replace("_", "").lower(), repeats[name]
                reaction = found.setdefault(key, ReactionChannels({}, {}, {}))
                getattr(reaction, vector)["xyz123".index(axis) % 3] = index
                break
    return [
        each
        for each in found.values()
        if each.is_complete or (len(each.force) == 3 and "ground" in labels[each.force[0]].lower())
    ]


def loose_reactions(document: Document) -> list[ReactionChannels]:
    """The reactions whose channels belong to no plate."""
    count = document.encoding.channel_count
    if not (found := reactions_among(labels_of(document.table, "ANALOG", count))):
        return []
    used = {at for plate in plate_entries(document.table) for at in channel_indices(plate, count)}
    return [each for each in found if used.isdisjoint(each.indices)]


def warn_of_loose_reactions(document: Document, channels: Sequence[int], fate: str) -> None:
    """For an edit that leaves these channels of `loose_reactions` as they are."""
    if channels:
        labels = labels_of(document.table, "ANALOG", document.encoding.channel_count)
        warn(
            f"the ground reactions in {some([labels[at] for at in channels], 3)} are plain "
            f"channels, which {fate}. To make force plates of them, read their table with "
            f"{either('plates=True', '--plates')}"
        )
