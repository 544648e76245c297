"""Finding the lab's vertical. Files seldom state it, and what they state is often a default."""

from __future__ import annotations

from collections import Counter
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from c3dschema._document.document import Document
from c3dschema._errors import C3DError, warn
from c3dschema._groups.force_platform import plate_entries
from c3dschema._groups.plate import ForcePlate, is_complete
from c3dschema._lab.body import Body
from c3dschema._lab.positions import (
    DIRECTIONS,
    direction_named,
    labelled_glimpse,
    metre_in,
    nearest_direction,
    quantile,
)
from c3dschema._lab.reactions import weight_on
from c3dschema._standard.plate_types import axes_of
from c3dschema._wording import either

_USUAL = ("+z", "+y")
_SCREEN_DEFAULTS = ("+z", "+y", "-z")
"""What writers put in POINT:Y_SCREEN without asking which way is up."""
_FURTHEST_M = 2000
_MOST_PLATES = 64
_ONE_SIDE = 0.75
"""The share of the markers that is above a plate, even one on a stair."""

_PLATES = "the force plates"
_IDLE_PLATES = "the unloaded force plates"
_ANATOMY = "the anatomy"
_FLOOR = "the markers' height above the floor"
SCREEN, ACROSS_SCREEN = "POINT:Y_SCREEN", "POINT:X_SCREEN"


class Vertical(NamedTuple):
    """The direction that points up in a trial, and how it is known.

    Attributes
    ----------
    axis
        "+x", "+y", "+z", "-x", "-y" or "-z".
    reason
        What shows it, such as "the force plates", and anything that shows another axis.
        It is "default" if nothing shows the vertical.
    is_certain
        Whether the evidence is strong, and nothing in the file contradicts it.
    """

    axis: str
    reason: str
    is_certain: bool


UNKNOWN = Vertical("+z", "default", False)


def vertical_of(document: Document) -> Vertical:
    with np.errstate(all="ignore"):
        return _Evidence(document).verdict()


def warn_if_doubtful(found: Vertical) -> None:
    """For work that turns a trial by the vertical that was found."""
    if not found.is_certain:
        advice = either(f"up_axis={found.axis!r}", f"--up-axis {found.axis}")
        warn(
            f"the vertical is not certain: took {found.axis} as up, by {found.reason}. "
            f"Name the axis that is up, as in {advice}"
        )


def described(found: Vertical) -> str:
    """Words to follow a verb such as "took"."""
    doubt = "" if found.is_certain else " (not certain)"
    return f"{found.axis} as up{doubt}, by {found.reason}"


def is_auto(up_axis: str | None) -> bool:
    return str(up_axis).strip().lower() == "auto"


def named_axis(up_axis: str | None) -> str | None:
    """The direction that a user names; None for None and "auto"."""
    return None if up_axis is None or is_auto(up_axis) else direction_named(up_axis)


def is_placed(plate: ForcePlate, metre: float) -> bool:
    """Whether its corners span a plane within the lab, as those of an unused plate may not."""
    return axes_of(plate.corners) is not None and np.abs(plate.corners).max() < _FURTHEST_M * metre


class _Clue(NamedTuple):
    axis: str
    source: str


class _Plate(NamedTuple):
    axis: str
    """The direction that it faces."""
    is_loaded: bool
    is_standard: bool
    """Whether its z then points down and its force up, as they do in most files."""


class _Evidence:
    """All that a file says about its vertical."""

    def __init__(self, document: Document) -> None:
        labels, xyz = labelled_glimpse(document)
        self._metre = metre_in(document, xyz)
        self._body = Body(labels, xyz / self._metre)
        self._screen = screen_axis(document, SCREEN)
        entries = enumerate(plate_entries(document.table)[:_MOST_PLATES])
        plates = (self._surveyed(document, ForcePlate(document, each, at)) for at, each in entries)
        self._plates = [plate for plate in plates if plate]
        self._idle = list(dict.fromkeys(p.axis for p in self._plates if not p.is_loaded))
        self._clues = self._measured()

    def _surveyed(self, document: Document, plate: ForcePlate) -> _Plate | None:
        if not is_placed(plate, self._metre) or (axis := self._faced_by(plate)) is None:
            return None
        xyz = self._body.xyz * self._metre
        weight = weight_on(document, plate, xyz) if is_complete(plate) else 0.0
        points_down = plate.axes[:, 2] @ DIRECTIONS[axis] < 0
        return _Plate(axis, weight != 0, bool(points_down and weight < 0))

    def _faced_by(self, plate: ForcePlate) -> str | None:
        """The side of a plate that the markers are on. None if it is steep or cuts through them."""
        if (normal := nearest_direction(plate.axes[:, 2])) is None:
            return None
        positive, negative = f"+{normal[1]}", f"-{normal[1]}"
        if not self._body.is_seen:
            return negative if (self._screen, normal) == (negative, positive) else positive
        heights = (self._body.xyz - plate.center / self._metre) @ DIRECTIONS[positive]
        low, high = (quantile(heights.ravel(), share, 0) for share in (1 - _ONE_SIDE, _ONE_SIDE))
        return positive if low > 0 else negative if high < 0 else None

    def _measured(self) -> list[_Clue]:
        """What the forces and the markers show, with the strongest first."""
        body = self._body
        clues = list(dict.fromkeys(_Clue(p.axis, _PLATES) for p in self._plates if p.is_loaded))
        if not body.is_seen:
            return clues
        if body.posture:
            clues.append(_Clue(body.posture.axis, _ANATOMY))
        # Some markers can be near any plane of the lab. Only a person's shape contradicts a clue.
        floors = [clue.axis for clue in clues if body.stands_along(clue.axis)]
        if (tallest := body.standing_axis) and (not clues or body.is_slender(tallest)):
            floors.insert(0, tallest)
        return clues + [_Clue(axis, _FLOOR) for axis in floors[:1]]

    def verdict(self) -> Vertical:
        clues = self._clues
        stated = [_Clue(self._stated, SCREEN)] if self._stated else []
        if len({clue.axis for clue in clues}) == 1 and self._is_conclusive(clues[0].axis):
            chosen = clues[0]
            # Some writers count the screen's y downward, so only another axis is a contradiction.
            against = [clue for clue in stated if clue.axis[1] != chosen.axis[1]]
            return _with_objections(chosen, against, is_certain=not against)
        if best := stated[0] if stated else self._most_backed():
            against = [clue for clue in clues if clue.axis != best.axis]
            return _with_objections(best, against, is_certain=False)
        return UNKNOWN

    def _is_conclusive(self, axis: str) -> bool:
        """Whether the clues, which all agree on an axis, leave no other way to see the trial."""
        body, sources = self._body, {clue.source for clue in self._clues}
        if not body.is_seen:
            return axis in _USUAL and all(p.is_standard for p in self._plates if p.is_loaded)
        if _PLATES in sources:
            return len(sources) > 1 or not self._has_rival(axis)
        if body.posture and body.posture.is_straight:
            if body.travels_across(axis) or self._idle == [axis]:
                return True
            if _FLOOR in sources:
                return not any(map(body.could_lie_with_up, self._likelier_than(axis)))
            # Without feet on the floor, only the lab's axes tell sitting up from lying down.
            is_likeliest = axis in ("+z", self._screen_hint)
            return is_likeliest and body.could_be_up(axis) and not self._has_rival(axis)
        if _FLOOR not in sources or not body.is_slender(axis):
            return False
        if body.is_rigid:
            return axis in (self._screen_hint, *self._idle) and not self._has_rival(axis)
        return body.travels_across(axis) or not self._has_rival(axis)

    def _has_rival(self, axis: str) -> bool:
        """Whether a likelier axis could be up, with the subject lying or the plate on a wall."""
        return any(map(self._body.could_be_up, self._likelier_than(axis)))

    def _likelier_than(self, axis: str) -> list[str]:
        """The axes that are likelier.

        A default Y_SCREEN can raise a doubt, but cannot remove one.
        """
        likeliest_first = filter(None, [*self._idle, self._stated, *_USUAL])
        likelier = [*takewhile(lambda each: each != axis, likeliest_first), self._screen_hint]
        return [each for each in likelier if each and each != axis]

    @property
    def _stated(self) -> str | None:
        return None if self._screen in _SCREEN_DEFAULTS else self._screen

    @property
    def _screen_hint(self) -> str | None:
        """POINT:Y_SCREEN as a hint.

        A default of +Z or +Y is usually right, and -Z hardly ever is.
        """
        return None if self._screen == "-z" else self._screen

    def _most_backed(self) -> _Clue | None:
        """Every clue and hint has a vote. A tie goes to the stronger, and then to +z or +y."""
        clues = self._clues + [_Clue(axis, _IDLE_PLATES) for axis in self._idle]
        if self._screen_hint:
            clues.append(_Clue(self._screen_hint, SCREEN))
        if self._body.is_seen:
            clues += [_Clue(axis, _FLOOR) for axis in _USUAL if self._body.could_be_up(axis)]
        clues = list(dict.fromkeys(clues))
        votes = Counter(clue.axis for clue in clues)

        def backing(clue: _Clue) -> tuple[int, ...]:
            is_usual = (clue.axis == axis for axis in _USUAL)
            is_measured_twice = sum(each.axis == clue.axis for each in self._clues) > 1
            return votes[clue.axis], clue.source == _PLATES, is_measured_twice, *is_usual

        return max(clues, key=backing, default=None)


def _with_objections(chosen: _Clue, against: list[_Clue], is_certain: bool) -> Vertical:
    objections = " and ".join(f"{clue.axis} by {clue.source}" for clue in against)
    reason = f"{chosen.source}, against {objections}" if against else chosen.source
    return Vertical(chosen.axis, reason, is_certain)


def screen_axis(document: Document, key: str) -> str | None:
    try:
        return direction_named(document.table.text(key))
    except C3DError:
        return None
