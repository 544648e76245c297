"""The layout of a file whose header and parameters agree with each other and with its size.

Most files are such, and leave nothing to weigh. A test holds the result equal to that of weighing.
"""

from __future__ import annotations

import math

from c3dschema._layout.candidates import Basis, Candidate, Shape, Start
from c3dschema._layout.facts import FileFacts
from c3dschema._layout.frame_counts import SATURATED, WRAP, FrameCounts
from c3dschema._layout.layout import RATE_TOLERANCE, frame_size
from c3dschema._parameters.table import ParameterTable
from c3dschema.structs import BLOCK, Storage
from c3dschema.structs._parsing.base import Fields


def undisputed_candidate(header: Fields, facts: FileFacts, counts: FrameCounts) -> Candidate | None:
    """The one way to read the frames, if no field says anything else."""
    shape, count = _shape(header, facts.table), _frame_count(counts)
    if shape is None or count is None or facts.header_start:
        return None
    if facts.table.real("POINT:DATA_START") != header["data_block"]:
        return None
    start, size = (header["data_block"] - 1) * BLOCK, frame_size(*shape)
    # With room for 65,536 frames more, the count may have wrapped around.
    if start < facts.records_stop or not count * size <= facts.size - start < (count + WRAP) * size:
        return None
    return Candidate(shape, Start(start, 0), count, count, Basis.STATED)


def _shape(header: Fields, table: ParameterTable) -> Shape | None:
    points, scale, rate = header["point_count"], header["scale"], header["frame_rate"]
    restated = table.real("POINT:USED"), table.real("POINT:SCALE"), table.real("POINT:RATE")
    if restated != (points, scale, rate) or not scale or rate <= 0:
        return None
    storage = Storage.FLOAT if scale < 0 else Storage.INT
    total, samples = header["analog_per_frame"], header["samples_per_frame"]
    channels = table.real("ANALOG:USED")
    if not channels:
        return None if total else Shape(storage, points, 0, 0)
    if not samples or total % samples or channels != total // samples:
        return None
    analog_rate = table.real("ANALOG:RATE") or 0
    if not math.isclose(rate * samples, analog_rate, rel_tol=RATE_TOLERANCE):
        return None
    if round(analog_rate / rate) != samples:
        return None
    return Shape(storage, points, total // samples, samples)


def _frame_count(counts: FrameCounts) -> int | None:
    count = counts.last - counts.first + 1
    is_plain = 0 < counts.last < SATURATED and 0 < count < SATURATED
    is_restated = counts.frames == count and counts.long_frames in (None, count)
    if is_plain and is_restated and counts.trial in ((), ((counts.first, count),)):
        return count
    return None
