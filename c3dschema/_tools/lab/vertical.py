"""Finding the lab's vertical. Files seldom state it, and what they state is often a default."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._errors import C3DError
from c3dschema._groups.force_platform import plate_entries
from c3dschema._groups.plate import ForcePlate
from c3dschema._standard.plate_types import axes_of
from c3dschema._tools.lab.axes import DIRECTIONS, direction_named
from c3dschema._tools.lab.positions import glimpse, metre_in, quantile
from c3dschema._wording import option

# In metres. A subject on the floor has a marker near it in most frames, and some far above it.
_LOWEST_MARKER = -0.12, 0.25
_MOST_RISE = 0.3
_FURTHEST = 2000
_SHORTEST_BODY = 0.7
FEWEST_ON_A_BODY = 8
_TRUST_IN_STATED = 1.5


class Vertical(NamedTuple):
    direction: str
    """A key of `DIRECTIONS`."""
    evidence: str
    """What shows it, to follow the word "by"; empty if nothing does."""


def vertical_of(document: Document, xyz: NDArray[np.float64] | None = None) -> Vertical:
    """Plates lie flat under the subject. Without them, the subject stands on a floor at zero."""
    xyz = glimpse(document) if xyz is None else xyz
    stated, metre = _stated(document), metre_in(document, xyz)
    plates = [ForcePlate(document, e, at) for at, e in enumerate(plate_entries(document.table))]
    if votes := [_above(plate, xyz, stated) for plate in plates if is_placed(plate, metre)]:
        return Vertical(Counter(votes).most_common(1)[0][0], "the force plates")
    metres = xyz / metre
    # A walker on a line beside an axis seems to stand on that wall too, but is not as tall.
    scores = {
        name: height * (_TRUST_IN_STATED if name == (stated or "+z") else 1)
        for name, height in _heights_above_floor(metres).items()
    }
    if scores and scores[tallest := max(scores, key=scores.__getitem__)] > _SHORTEST_BODY:
        return Vertical(tallest, "the markers")
    if stated:
        return Vertical(stated, "POINT:Y_SCREEN")
    if upright := _long_axis_of_body(metres):
        return Vertical(upright, "the markers")
    return Vertical("+z", "")


def is_auto(up_axis: str | None) -> bool:
    return str(up_axis).strip().lower() == "auto"


def chosen_vertical(document: Document, up_axis: str | None) -> str:
    """The direction that a user names, or for None or "auto" the one that is found."""
    if up_axis is None or is_auto(up_axis):
        return vertical_of(document).direction
    return direction_named(up_axis)


def shown_vertical(document: Document) -> str:
    """The direction that is found, for work that must not guess."""
    found = vertical_of(document)
    if not found.evidence:
        raise C3DError(f"nothing in the file shows its vertical: name it with {option('up_axis')}")
    return found.direction


def is_placed(plate: ForcePlate, metre: float) -> bool:
    """Whether its corners span a plane within the lab, as those of an unused plate may not."""
    return axes_of(plate.corners) is not None and np.abs(plate.corners).max() < _FURTHEST * metre


def _stated(document: Document) -> str | None:
    try:
        return direction_named(document.table.text("POINT:Y_SCREEN"))
    except C3DError:
        return None


def _above(plate: ForcePlate, xyz: NDArray[Any], stated: str | None) -> str:
    """The side of a plate that the markers are on."""
    axis = "xyz"[int(np.abs(plate.axes[:, 2]).argmax())]
    height = quantile(((xyz - plate.center) @ DIRECTIONS[f"+{axis}"]).ravel(), 0.5, 0)
    if np.isfinite(height) and height:
        return f"+{axis}" if height > 0 else f"-{axis}"
    return stated if stated == f"-{axis}" else f"+{axis}"


def _heights_above_floor(metres: NDArray[Any]) -> dict[str, float]:
    """The subject's height in each direction in which a floor at zero would bear the subject."""
    found = {}
    for name, direction in DIRECTIONS.items():
        lowest, highest = (quantile(metres @ direction, share, 1) for share in (0.02, 0.98))
        low, high = (quantile(lowest, share, 0) for share in (0.05, 0.75))
        if _LOWEST_MARKER[0] < low and high < _LOWEST_MARKER[1]:
            found[name] = float(quantile(highest - lowest, 0.5, 0))
    return found


def _long_axis_of_body(metres: NDArray[Any]) -> str | None:
    """A body is taller than it is wide, and moves little along that axis."""
    if metres.shape[1] < FEWEST_ON_A_BODY:
        return None
    low, high = (quantile(metres, share, 1) for share in (0.02, 0.98))
    size = np.nan_to_num(quantile(high - low, 0.5, 0))
    axis = int(size.argmax())
    rise = quantile(low[:, axis], 0.9, 0) - quantile(low[:, axis], 0.1, 0)
    return f"+{'xyz'[axis]}" if size[axis] > _SHORTEST_BODY and rise < _MOST_RISE else None
