"""A trial with the number of frames and samples that the mappings have, and all else as it was."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from c3dschema import Trial
from c3dschema.compat._ezc3d.header import first_index
from c3dschema.compat._ezc3d.records import restore
from c3dschema.compat._ezc3d.signals import spare_labels
from c3dschema.compat._ezc3d.wanted import Wanted


def refitted(original: Trial, wanted: Wanted, first_frame: int) -> Trial:
    """Where frames or samples are new, the values are placeholders."""
    trial, frames = original.copy(), wanted.frame_count
    if (frames, first_frame) != (trial.frame_count, trial.first_frame):
        start = wanted.first_index - first_index(trial)
        start = start if 0 <= start <= trial.frame_count - frames else 0
        trial = _renumbered_part(trial, start, start + frames, first_frame)
        restore(trial, original, "EVENT")
    _fit_channels(trial, wanted)
    _fit_rotations(trial, wanted)
    return trial


def _at_least(trial: Trial, frames: int) -> Trial:
    if frames <= trial.frame_count:
        return trial
    filler = trial.copy()
    filler.events.clear()
    while filler.frame_count < frames:
        filler = filler.join(filler)
    return trial.join(filler)


def _renumbered_part(trial: Trial, start: int, stop: int, first_frame: int) -> Trial:
    """A trial's events follow their frames, but those in the mappings keep their times."""
    timed = {at: event for at, event in enumerate(trial.events) if math.isfinite(event.time)}
    timed = timed if start < stop and trial.points.rate else {}
    trial = _at_least(trial, stop)
    for at, event in timed.items():
        trial.events[at] = replace(event, time=float(trial.points.times[start]))
    trial = trial.crop(start, stop)
    trial.first_frame = first_frame
    for at, event in timed.items():
        trial.events[at] = event
    return trial


@contextmanager
def _keeping_parameters(trial: Trial) -> Iterator[None]:
    before = trial.copy()
    yield
    restore(trial, before)


def _fit_channels(trial: Trial, wanted: Wanted) -> None:
    analog, samples = trial.analog, len(wanted.channels.values)
    count = len(analog)
    if count and wanted.channels.size and samples != trial.frame_count * analog.samples_per_frame:
        with _keeping_parameters(trial):
            if trial.force_plates:  # Else they would go with their channels, and warn.
                trial.parameters.set("FORCE_PLATFORM:USED", 0, force=True)
            analog.drop(range(count))
            analog[spare_labels(analog, count)] = np.zeros((samples, count))


def _fit_rotations(trial: Trial, wanted: Wanted) -> None:
    rotations, samples = trial.rotations, len(wanted.rotations.values)
    count = len(rotations) if wanted.rotations.size else 0
    if count and samples != trial.frame_count * rotations.samples_per_frame:
        with _keeping_parameters(trial):
            rotations.drop(range(count))
            rotations[spare_labels(rotations, count)] = np.full((samples, count, 4, 4), np.nan)
