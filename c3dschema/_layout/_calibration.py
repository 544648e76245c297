"""Analog scales and offsets, and whether samples are unsigned."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from c3dschema._layout.candidates import Shape
from c3dschema._layout.facts import FileFacts
from c3dschema._layout.layout import Encoding, frame_size
from c3dschema._standard import reading_rules as rules
from c3dschema._standard.findings import Finding
from c3dschema.structs import ParameterType, Storage
from c3dschema.structs.parameters import decode_values

_MID_SCALE = 32768
_SAMPLED_BYTES = 1 << 15


def calibrate(
    facts: FileFacts, shape: Shape, scale: float, frames: range, findings: list[Finding]
) -> Encoding:
    """The encoding of frames of this shape, with the calibration of their channels."""
    table, channels = facts.table, shape.channels
    plain = table.numbers.processor, *shape, scale
    general = table.real("ANALOG:GEN_SCALE") or 1.0
    unsigned = table.is_unsigned("ANALOG:OFFSET")
    if not channels:
        return Encoding(*plain, unsigned, general_scale=general)
    offsets = table.numbers_in("ANALOG:OFFSET")[:channels]
    scales = table.numbers_in("ANALOG:SCALE")[:channels]
    findings += _missing(facts, channels, len(offsets), len(scales))
    if not unsigned and _looks_unsigned(facts, shape, offsets, frames):
        unsigned = True
        stated = table.text("ANALOG:FORMAT") or "absent"
        message = f"ANALOG:FORMAT is {stated}, but offsets lie around 32768: read as unsigned"
        findings.append(rules.ANALOG_UNSIGNED(message, table.offset("ANALOG:OFFSET")))
        record = table.record("ANALOG:OFFSET")
        if record is not None and record["type"] == ParameterType.INT:
            offsets = [offset % (2 * _MID_SCALE) for offset in offsets]
    return Encoding(
        *plain,
        unsigned=unsigned,
        analog_offsets=(*offsets, *[0.0] * (channels - len(offsets))),
        analog_scales=(*scales, *[1.0] * (channels - len(scales))),
        general_scale=general,
    )


def _missing(facts: FileFacts, channels: int, offsets: int, scales: int) -> Iterator[Finding]:
    table = facts.table
    for key, count, default in (("ANALOG:OFFSET", offsets, 0), ("ANALOG:SCALE", scales, 1)):
        if count < channels:
            message = f"{key} has {count} entries for {channels} channels: the rest are {default}"
            yield rules.ANALOG_CALIBRATION_MISSING(message, table.offset(key))
    if not (general := table.real("ANALOG:GEN_SCALE")):
        message = f"ANALOG:GEN_SCALE is {'absent' if general is None else 0}: read as 1"
        yield rules.ANALOG_CALIBRATION_MISSING(message, table.offset("ANALOG:GEN_SCALE"))


def _looks_unsigned(facts: FileFacts, shape: Shape, offsets: list[float], frames: range) -> bool:
    """Whether offsets lie around 32768, and the first samples do not lie around zero."""
    if max(map(abs, offsets), default=0) <= _MID_SCALE // 2:
        return False
    # It takes more to overrule a FORMAT that says SIGNED than one that is absent.
    reach = _MID_SCALE // 8 if facts.table.text("ANALOG:FORMAT") else _MID_SCALE // 2
    near = [at for at, offset in enumerate(offsets) if abs(abs(offset) - _MID_SCALE) < reach]
    size = frame_size(*shape)
    count = min(len(frames), max(_SAMPLED_BYTES, size)) // size
    if not near or not count:
        return bool(near)
    data = facts.peek(frames.start, frames.start + count * size)
    type = ParameterType.FLOAT if shape.storage == Storage.FLOAT else ParameterType.INT
    words = decode_values(facts.table.numbers, type, [len(data) // type], data)
    samples = words.reshape(count, -1)[:, 4 * shape.points :].reshape(-1, shape.channels)[:, near]
    if type == ParameterType.FLOAT:
        with np.errstate(invalid="ignore"):
            return not (samples < 0).any()
    spreads = [
        np.ptp(view.astype(np.int64), axis=0).sum() for view in (samples, samples.view("u2"))
    ]
    return bool(spreads[1] <= 2 * spreads[0])
