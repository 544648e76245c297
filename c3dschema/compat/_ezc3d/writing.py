"""The trial that the mappings stand for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from c3dschema import C3DError, Storage, Trial
from c3dschema.compat._ezc3d.data import has_unreadable_rotations
from c3dschema.compat._ezc3d.errors import MappingError
from c3dschema.compat._ezc3d.frames import refitted
from c3dschema.compat._ezc3d.header import first_index
from c3dschema.compat._ezc3d.parameters import Groups, groups_of, texts_in
from c3dschema.compat._ezc3d.records import restore, set_parameters
from c3dschema.compat._ezc3d.signals import with_signals
from c3dschema.compat._ezc3d.values import fits_storage, set_values, with_meta_following
from c3dschema.compat._ezc3d.wanted import Wanted, wanted_by


def trial_for(
    c3d: Mapping[str, Any], original: Trial | None, as_read: Groups, first_number: int
) -> Trial:
    """`original` with what differs in the mappings. `first_number` is that of frame index 0."""
    try:
        wanted = wanted_by(c3d, is_new=original is None)
        trial = _with_frames(original, wanted, as_read, first_number)
        set_parameters(trial, c3d["parameters"], as_read)
    except MappingError:
        raise
    except C3DError as error:
        raise MappingError(str(error)) from error
    return trial


def _with_frames(
    original: Trial | None, wanted: Wanted, as_read: Groups, first_number: int
) -> Trial:
    first_frame = wanted.first_index + first_number
    if original is None or (wanted.frame_count and not original.frame_count):
        trial, as_read = _without_signals(wanted, first_frame, original), groups_of(None)
    elif original.is_parameters_only:
        return original.copy()
    else:
        if first_number and wanted.first_index == first_index(original):
            first_frame = original.first_frame
        fits = fits_storage(original, wanted)
        trial = original if fits else original.convert(storage=Storage.FLOAT)
        trial = refitted(trial, wanted, first_frame)
    if wanted.rate and np.float32(wanted.rate) != np.float32(trial.points.rate):
        trial.parameters.set("POINT:RATE", wanted.rate, force=True)
    signals = {"POINT": wanted.points, "ANALOG": wanted.channels, "ROTATION": wanted.rotations}
    if has_unreadable_rotations(trial) and not wanted.rotations.size:
        del signals["ROTATION"]
    for group, each in signals.items():
        trial = with_signals(trial, group, each, texts_in(as_read, group, "LABELS"))
    if original is not None:
        wanted = with_meta_following(original, trial, wanted)
    set_values(trial, wanted, original is None or original.frame_count == wanted.frame_count)
    return trial


def _without_signals(wanted: Wanted, first_frame: int, original: Trial | None) -> Trial:
    trial = Trial.from_arrays(
        np.zeros((wanted.frame_count, 0, 3)),
        point_rate=wanted.rate,
        point_units="",
        first_frame=first_frame,
    )
    if original is not None:
        restore(trial, original)
    return trial
