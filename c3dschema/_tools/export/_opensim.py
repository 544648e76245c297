"""What OpenSim's marker files and ground reactions have to share: their axes and their clock."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._document.windows import times_in
from c3dschema._errors import warn
from c3dschema._tools.export._numbers import time_texts
from c3dschema._tools.lab.axes import DIRECTIONS, direction_named, turn_onto
from c3dschema._tools.lab.positions import glimpse
from c3dschema._tools.lab.vertical import FEWEST_ON_A_BODY, is_auto, shown_vertical, vertical_of
from c3dschema._wording import either


class OpenSimLab:
    """A trial's lab as OpenSim wants it. What is odd about it is said once, on first use."""

    def __init__(self, document: Document, up_axis: str | None) -> None:
        self._recording = document
        self._is_auto = is_auto(up_axis)
        self._named = None if up_axis is None or self._is_auto else direction_named(up_axis)
        self.markers = glimpse(document)
        self._found = vertical_of(document, self.markers)

    @cached_property
    def turn(self) -> NDArray[np.float64]:
        """The matrix that row vectors are multiplied by."""
        (found, evidence), taken = self._found, self._named or "+y"
        if self._is_auto:
            taken = found if evidence else shown_vertical(self._recording)
        elif self._is_sure and not np.array_equal(self.up, DIRECTIONS[taken]):
            advice = either("up_axis='auto'", "--up-axis auto")
            warn(
                f"the lab's vertical is {found}, by {evidence}, so this export does not have y up, "
                f"as OpenSim needs: {advice} turns it"
            )
        return turn_onto(taken, "+y").T

    @property
    def _is_sure(self) -> bool:
        """It takes a body's worth of markers to gainsay a user who names the vertical."""
        is_body = self.markers.shape[1] >= FEWEST_ON_A_BODY
        return bool(self._found.evidence) and (is_body or self._named is None)

    @property
    def up(self) -> NDArray[np.float64]:
        """The true vertical. Plates without markers show its axis, but not its sense."""
        named, found = self._named, self._found
        has_markers = np.isfinite(self.markers).any()
        if named and (not found.evidence or (named[1] == found.direction[1] and not has_markers)):
            return DIRECTIONS[named]
        return DIRECTIONS[found.direction]

    def times(self, frames: range, samples_per_frame: int) -> list[str]:
        """The trial's own, but one frame later if it starts at frame 0, before time zero."""
        delay = max(1 - self._recording.layout.first_frame, 0)
        later = range(frames.start + delay, frames.stop + delay)
        return time_texts(times_in(self._recording, later, samples_per_frame))


def tabbed(*cells: object) -> str:
    return "\t".join(map(str, cells)) + "\n"
