"""Moving channels in time, to take out their latency."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.windows import rate_of
from c3dschema._document.write_layout import set_columns
from c3dschema._errors import C3DError
from c3dschema._parameters.labels import labels_of, made_unique
from c3dschema._standard import describe
from c3dschema.structs import ParameterType

_GROUP = "ANALOG_SHIFT"


def shift_channels(document: Document, latencies: Mapping[int, float]) -> Document:
    """Move stored samples earlier by the nearest whole number, and log it. The ends are held."""
    if not latencies:
        return document
    steps = {channel: _whole_samples(document, seconds) for channel, seconds in latencies.items()}
    draft = Draft(document)
    set_columns(draft, document.columns.shifted(steps), document.encoding)
    _log(draft, latencies, steps)
    return draft.commit()


def _whole_samples(document: Document, seconds: float) -> int:
    layout, each = document.layout, document.encoding.samples_per_frame
    if not isinstance(seconds, int | float | np.number) or not math.isfinite(seconds):
        raise C3DError(f"a latency is a number of seconds, not {seconds!r}")
    if abs(seconds) >= (duration := layout.frame_count / rate_of(document)):
        raise C3DError(f"a latency of {seconds:g} s is no shorter than the trial's {duration:g} s")
    return round(float(seconds) * layout.point_rate * each)


def _log(draft: Draft, latencies: Mapping[int, float], steps: Mapping[int, int]) -> None:
    """One row for each shift, after those of earlier edits."""
    table = draft.base.table
    labels = made_unique(labels_of(table, "ANALOG", draft.base.encoding.channel_count))
    earlier = table.strings(f"{_GROUP}:LABELS")
    draft.ensure_group(_GROUP)
    key = f"{_GROUP}:LABELS"
    draft.set(key, earlier + [labels[channel] for channel in steps], description=describe(key))
    for key, added in ((f"{_GROUP}:LATENCIES", latencies), (f"{_GROUP}:SAMPLES", steps)):
        old = table.values(key)[: len(earlier)].tolist()
        column = [*old, *[0.0] * (len(earlier) - len(old)), *map(float, added.values())]
        draft.set(key, column, type=ParameterType.FLOAT, description=describe(key))
