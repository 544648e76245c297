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
from c3dschema._groups.lists import Lists, append_entries
from c3dschema._parameters.labels import names_in
from c3dschema._standard import describe
from c3dschema.structs import ParameterType

_GROUP = "ANALOG_SHIFT"
_LABELS = f"{_GROUP}:LABELS"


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
    labels = names_in(table, "ANALOG", draft.base.encoding.channel_count).unique
    added: Lists = {
        _LABELS: [labels[channel] for channel in steps],
        f"{_GROUP}:LATENCIES": [*map(float, latencies.values())],
        f"{_GROUP}:SAMPLES": [*map(float, steps.values())],
    }
    count = table.string_count(_LABELS)
    if append_entries(draft, count, added):
        return
    draft.ensure_group(_GROUP)
    draft.set(_LABELS, table.strings(_LABELS) + added.pop(_LABELS), description=describe(_LABELS))
    for key, entries in added.items():
        old = table.values(key)[:count].tolist()
        column = [*old, *[0.0] * (count - len(old)), *entries]
        draft.set(key, column, type=ParameterType.FLOAT, description=describe(key))
