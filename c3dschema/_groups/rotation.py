"""The ROTATION group and its section: the pose of each segment."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import arguments as inputs
from c3dschema._arrays.dtypes import Records, as_records, rotation_dtype
from c3dschema._arrays.rotations import encode_rotations
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import rotation_extent
from c3dschema._document.sources import Memory
from c3dschema._groups.contents import add_section, drop_section
from c3dschema._layout.pointers import ROTATION
from c3dschema.structs import Numbers


def stored_rotations(document: Document) -> Records:
    """(frames, samples, signals) rotation records."""
    extent = rotation_extent(document)
    dtype = rotation_dtype(document.table.numbers, extent.each, extent.entries)
    data = extent.source.read(0, extent.size)
    return as_records(data, dtype, document.layout.frame_count)["rotations"]


def encoded_rotations(matrices: NDArray[np.floating], frames: int, numbers: Numbers) -> Records:
    """(samples, signals, 4, 4) matrices as (frames, samples, signals) records."""
    ratio, signals = inputs.samples_in_frame("rotation", len(matrices), frames), matrices.shape[1]
    records: Records = np.empty(frames, rotation_dtype(numbers, ratio, signals))["rotations"]
    with np.errstate(all="ignore"):
        encode_rotations(matrices.reshape(frames, ratio, signals, 4, 4), numbers, records)
    return records


def write_rotations(
    draft: Draft, records: Records, labels: Sequence[str], descriptions: Sequence[str]
) -> None:
    """Store (frames, samples, signals) records; with no signals, the section goes."""
    if not labels:
        drop_section(draft, ROTATION)
        return
    if ROTATION not in draft.table.groups:
        draft.group(ROTATION, "Segment poses")
    draft.set("ROTATION:USED", len(labels))
    draft.set("ROTATION:DATA_START", draft.table.count("ROTATION:DATA_START") or 0)
    draft.set("ROTATION:RATIO", records.shape[1])
    draft.set("ROTATION:RATE", records.shape[1] * draft.intended.point_rate)
    draft.set("ROTATION:LABELS", labels)
    draft.set("ROTATION:DESCRIPTIONS", descriptions)
    add_section(draft, ROTATION, Memory(records.tobytes()))
    draft.moves_regions = True
