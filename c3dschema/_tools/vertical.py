"""The vertical of a trial: finding it, and stating it in the file."""

from __future__ import annotations

from c3dschema._groups.point import PointKind
from c3dschema._io.opening import Readable
from c3dschema._lab.vertical import ACROSS_SCREEN, SCREEN, Vertical, screen_axis, vertical_of
from c3dschema.model import Trial, document_of, editing_parameter, given_trial

_WITHOUT_DIRECTION = {PointKind.ANGLE, PointKind.POWER, PointKind.SCALAR}


def find_vertical(trial: Trial | Readable) -> Vertical:
    """Find which way is up in a trial.

    The evidence is the force plates, the anatomy that the labels name, and a floor at zero.
    Stray markers and computed points are ignored. POINT:Y_SCREEN alone is never certain.

    Parameters
    ----------
    trial
        A trial, a path, bytes or a binary stream.

    Examples
    --------
    >>> c3dschema.find_vertical("walk.c3d")
    Vertical(axis='+z', reason='the force plates', is_certain=True)
    """
    with given_trial(trial) as source:
        return vertical_of(document_of(source))


def has_directions(trial: Trial) -> bool:
    """Whether a trial holds anything that lies in the lab's axes, as EMG and angles do not."""
    has_vectors = not _WITHOUT_DIRECTION.issuperset(trial.points.kinds)
    return has_vectors or bool(len(trial.force_plates) or len(trial.rotations))


def state_vertical(trial: Trial, axis: str) -> None:
    """Set POINT:Y_SCREEN, and X_SCREEN too unless it already names a level axis."""
    document, wanted = document_of(trial), {SCREEN: axis}
    across = screen_axis(document, ACROSS_SCREEN)
    if across is None or across[1] == axis[1]:
        wanted[ACROSS_SCREEN] = "+y" if axis[1] == "x" else "+x"
    for key, direction in wanted.items():
        if screen_axis(document, key) != direction:
            with editing_parameter(trial, key) as draft:
                draft.set(key, direction.upper())
