"""Holding a written file to the contents that its writer was given."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from c3dschema._arrays.points import PORTABLE_RESIDUAL_STEPS, peak_of
from c3dschema.layout import Encoding
from c3dschema.model import Trial, document_of
from c3dschema.structs import Storage
from c3dschema.testing._runner.readings import (
    FIELDS,
    Comparison,
    Reading,
    field_of,
    floats_of,
    is_empty,
    left_out,
    reading_of,
    stated_reading,
)

_LEAST_STEPS = 1000
"""The largest value has to take this many integer steps, out of 32,767. A writer cannot pass by
choosing a scale so coarse that it rounds everything away."""
_FLOAT_STEP = 2.0**-22
_OPTIONAL = ("points.residuals", "points.cameras", "events", "parameters", "rotations", "sections")
"""What a writer may have no notion of."""


def contents_of(trial: Trial) -> Reading:
    """What a writer is given of a user's file. Texts that the file lacks are as we read them."""
    contents, whole = stated_reading(trial), reading_of(trial)
    for part in "points", "analog", "rotations":
        for name in contents.get(part, {}).keys() & {"labels", "units"}:
            contents[part][name] = whole[part][name]
    return contents


def steps_of(encoding: Encoding) -> dict[str, Any]:
    """How finely a file stores each field of its frames: one number, or one for each channel."""
    steps: dict[str, Any] = {"points.residuals": encoding.point_scale}
    gains = abs(encoding.analog_gains)
    if encoding.storage == Storage.INT:
        return steps | {"points.xyz": encoding.point_scale, "analog.values": gains}
    return steps | {"analog.values": gains * np.abs(encoding.analog_offsets) * _FLOAT_STEP}


def tolerances(encoding: Encoding, given: Reading) -> dict[str, Any]:
    """One step of each field, or less where the step is needlessly coarse."""
    allowed = steps_of(encoding)
    if encoding.storage == Storage.INT:
        # Residuals share the points' scale, and have only a byte.
        coarsest = max(
            peak_of(floats_of(given, "points.xyz")) / _LEAST_STEPS,
            peak_of(floats_of(given, "points.residuals")) / PORTABLE_RESIDUAL_STEPS,
        )
        allowed["points.xyz"] = min(allowed["points.xyz"], coarsest)
    values = floats_of(given, "analog.values")
    if values.shape[1:] == (encoding.channel_count,):
        peaks = np.fmax.reduce(abs(values), axis=0, initial=0)
        allowed["analog.values"] = np.fmin(allowed["analog.values"], peaks / _LEAST_STEPS)
    return allowed


def written_differences(
    trial: Trial, given: Reading, ignore: frozenset[str]
) -> tuple[list[str], list[str]]:
    """A line for each thing that the file has wrong, and the fields that it leaves out wholly."""
    actual, wanted = reading_of(trial), given | {"parameters": _asked_for(given)}
    # Every file has counts such as FORCE_PLATFORM:USED, so those do not show an attempt.
    attempted = [key for key in wanted["parameters"] if not key.endswith(":USED")]
    comparison = Comparison(slack=tolerances(document_of(trial).encoding, given))
    wrong = [f"{f}: cannot be read" for f in left_out(actual, wanted) if f not in ignore]
    absent = []
    for field in (field for field in FIELDS if field not in ignore):
        alone = replace(comparison, ignore=frozenset(FIELDS.keys() - {field}))
        if not (lines := alone.differences(actual, wanted)):
            continue
        if field == "parameters":
            is_absent = actual["parameters"].keys().isdisjoint(attempted)
        else:
            is_absent = field.startswith(_OPTIONAL) and _is_blank(field_of(actual, field))
        if is_absent:
            absent.append(field)
        else:
            wrong += lines
    return wrong, absent


def _asked_for(given: Reading) -> dict[str, Any]:
    """The parameters' entries. A writer may describe or lock one that the case does not."""
    return {
        key: {name: value for name, value in entry.items() if value or name == "value"}
        for key, entry in given.get("parameters", {}).items()
    }


def _is_blank(value: Any) -> bool:
    return not np.nan_to_num(value).any() if isinstance(value, np.ndarray) else is_empty(value)
