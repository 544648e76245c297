"""Force plates from a table's ground reactions."""

from __future__ import annotations

import numpy as np

from c3dschema._document.draft import Draft
from c3dschema._edits.reaction import Reaction, add_reaction, corners_around, upward_of
from c3dschema._errors import C3DError, warn
from c3dschema._groups.reaction_channels import ReactionChannels, loose_reactions
from c3dschema._lab.positions import DIRECTIONS
from c3dschema._standard.plate_types import Reals
from c3dschema._standard.units import MILLIMETRES, length_factor, unit_factor
from c3dschema._tools.tables.dialects import Dialect
from c3dschema._wording import option, some
from c3dschema.model import Trial, document_of

_NEAREST_MM, _FURTHEST_MM = 30, 50_000
"""How far from the lab's origin the furthest centre of pressure can plausibly be."""


def with_plates(trial: Trial, dialect: Dialect, is_required: bool) -> Trial:
    """The trial with a plate in place of the channels of each ground reaction."""
    document, labels, unit = document_of(trial), trial.analog.labels, trial.points.units
    found = loose_reactions(document)
    if partial := [labels[each.force[0]] for each in found if not each.is_complete]:
        warn(f"{some(partial)}: a force without a centre of pressure stays three channels")
    if not (found := [each for each in found if each.is_complete]):
        if is_required:
            raise C3DError(
                f"{option('plates')} needs columns of force and centre of pressure, such as "
                "ground_force_vx and ground_force_px, or FX1 and X1, and the table has none"
            )
        return trial
    # Cortex gives only the torque about the vertical.
    if untwisted := [labels[each.force[0]] for each in found if len(each.torque) not in (1, 3)]:
        warn(f"{some(untwisted)}: columns of this force's torque are missing, and are taken as 0")
    with np.errstate(all="ignore"):
        reactions = _in_plausible_unit([_reaction(trial, each) for each in found], unit, dialect)
        ups = [upward_of(each, unit) for each in reactions]
        usual = next((up for up in ups if up is not None), DIRECTIONS[dialect.up_axis])
        for reaction, up in zip(reactions, ups, strict=True):
            draft = Draft(document)
            add_reaction(
                draft, reaction, corners_around(reaction, usual if up is None else up, unit)
            )
            document = draft.commit()
    warn("the table gives no corners, so each force plate is made to cover its contacts")
    used = {index for each in found for index in each.indices}
    whole = Trial(document)
    return whole.select(channels=[at for at in range(len(whole.analog)) if at not in used])


def _reaction(trial: Trial, channels: ReactionChannels) -> Reaction:
    """In newtons and the trial's unit. An axis of the torque that has no column is 0."""
    values, units, length = trial.analog.values, trial.analog.units, trial.points.units

    def vector(own: dict[int, int], wanted: str) -> Reals:
        columns = np.zeros((len(values), 3))
        for axis, index in own.items():
            if (factor := unit_factor(units[index] or wanted, wanted)) is None:
                label = trial.analog.labels[index]
                raise C3DError(f"{label!r} is in {units[index]}, and a plate needs {wanted}")
            columns[:, axis] = values[:, index].astype(np.float64) * factor
        return columns

    return Reaction(*map(vector, channels, ("N", length, f"N{length}")))


def _in_plausible_unit(reactions: list[Reaction], unit: str, dialect: Dialect) -> list[Reaction]:
    """These tables seldom state a unit, and the size of the numbers can rule one out."""
    sizes = np.concatenate([np.abs(each.cop[each.is_firm]).max(axis=1) for each in reactions])
    reach = np.median(sizes) * MILLIMETRES[unit] if len(sizes) else np.nan
    if reach > _FURTHEST_MM:
        actual = "mm"
    elif reach < _NEAREST_MM and MILLIMETRES[dialect.length_unit] > MILLIMETRES[unit]:
        actual = dialect.length_unit
    else:
        return reactions
    if actual != dialect.length_unit:
        warn(f"the centres of pressure are too large for {unit}, and are taken to be in {actual}")
    factor = length_factor(actual, unit)
    return [Reaction(force, cop * factor, torque * factor) for force, cop, torque in reactions]
