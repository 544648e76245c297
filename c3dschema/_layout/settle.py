"""From header, parameters and size to a `Layout`, with a finding for each disagreement."""

from __future__ import annotations

import math
from collections.abc import Iterator
from types import MappingProxyType

import numpy as np

from c3dschema._errors import C3DError
from c3dschema._layout.candidates import Basis, Candidate, Shape, choose_candidate, is_usable
from c3dschema._layout.facts import (
    SATURATED,
    WRAP,
    FileFacts,
    FrameCounts,
    place_sections,
    section_pointers,
)
from c3dschema._layout.layout import RATE_TOLERANCE, Encoding, Layout, frame_size
from c3dschema._standard import ANALOG_FIELDS_OF_HEADER, POINT_FIELDS_OF_HEADER, rules
from c3dschema._standard.findings import Finding, Severity
from c3dschema.structs import BLOCK, ParameterType, Storage
from c3dschema.structs._parsing.base import Fields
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
    findings += _missing(facts, shape, len(offsets), len(scales))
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


def _missing(facts: FileFacts, shape: Shape, offsets: int, scales: int) -> Iterator[Finding]:
    table, channels = facts.table, shape.channels
    for key, count, default in (("ANALOG:OFFSET", offsets, 0), ("ANALOG:SCALE", scales, 1)):
        if count < channels:
            message = f"{key} has {count} entries for {channels} channels: the rest are {default}"
            milder = Severity.WARNING if not count and shape.storage == Storage.FLOAT else None
            yield rules.ANALOG_CALIBRATION_MISSING(message, table.offset(key), milder)
    if not (general := table.real("ANALOG:GEN_SCALE")):
        message = f"ANALOG:GEN_SCALE is {'absent' if general is None else 0}: read as 1"
        milder = Severity.WARNING if general is None else None
        yield rules.ANALOG_CALIBRATION_MISSING(message, table.offset("ANALOG:GEN_SCALE"), milder)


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


MAX_FRAME_BYTES = 1 << 28
MAX_EMPTY_FRAMES = 1 << 24


def settle(facts: FileFacts) -> tuple[Layout, list[Finding]]:
    """Decide how to read the frames."""
    header, table = facts.header, facts.table
    if header is None:
        empty = Encoding(table.numbers.processor, Storage.FLOAT)
        return Layout(empty, 0, 1, 0.0, 0.0, facts.size, MappingProxyType({})), []
    counts, pointers = FrameCounts.of(header, table), section_pointers(table)
    chosen = choose_candidate(header, facts, counts, pointers)
    _check_limits(chosen)
    findings = [
        *_absent(facts, chosen.shape),
        *_shape_faults(header, facts, chosen),
        *_count_faults(facts, counts, chosen),
    ]
    scale = _scale(header, facts, chosen.shape, findings)
    point_rate, analog_rate = _rates(header, facts, chosen.shape.samples, findings)
    start = min(chosen.start.offset, facts.size)
    frames = range(start, start + chosen.whole * frame_size(*chosen.shape))
    encoding = calibrate(facts, chosen.shape, scale, frames, findings)
    sections: dict[str, int] = {}
    if pointers:
        findings += place_sections(facts, pointers, chosen.start.origin, frames, sections)
    first = counts.first_frame(chosen.expected)
    starts = MappingProxyType(sections)
    return Layout(encoding, chosen.whole, first, point_rate, analog_rate, start, starts), findings


def _check_limits(chosen: Candidate) -> None:
    size = frame_size(*chosen.shape)
    if size > MAX_FRAME_BYTES or max(chosen.shape.points, chosen.shape.channels) > SATURATED:
        raise C3DError(
            f"a frame of {chosen.shape.points} points and {chosen.shape.channels} channels of "
            f"{chosen.shape.samples} samples is beyond the limits of {SATURATED} points, "
            f"{SATURATED} channels and {MAX_FRAME_BYTES} bytes"
        )
    if not size and chosen.expected > MAX_EMPTY_FRAMES:
        raise C3DError(
            f"the file declares {chosen.expected} frames of no bytes; "
            f"the limit is {MAX_EMPTY_FRAMES}"
        )


def _absent(facts: FileFacts, shape: Shape) -> Iterator[Finding]:
    table = facts.table
    keys = list(POINT_FIELDS_OF_HEADER)
    if shape.channels:
        keys += ANALOG_FIELDS_OF_HEADER
    for key in keys:
        if table.real(key) is None:
            state = "holds no number" if key in table else "is absent"
            message = f"{key} {state}: the header's value is used"
            yield rules.LAYOUT_PARAMETER_MISSING(message, table.offset(key))
    if not shape.channels and table.real("ANALOG:USED") is None:
        yield rules.ANALOG_USED_MISSING("ANALOG:USED is absent", table.offset("ANALOG:USED"))
    for key, count in (("POINT:LABELS", shape.points), ("ANALOG:LABELS", shape.channels)):
        if count and (labels := table.string_count(key)) < count:
            yield rules.LABELS_MISSING(f"{key} has {labels} entries of {count}", table.offset(key))


def _shape_faults(header: Fields, facts: FileFacts, chosen: Candidate) -> Iterator[Finding]:
    table, (_, points, channels, samples) = facts.table, chosen.shape
    if (used := table.real("POINT:USED")) not in (None, header["point_count"]):
        stated = f"the header has {header['point_count']} points and POINT:USED {used:g}"
        at = table.offset("POINT:USED") if used != points else facts.at("point_count")
        yield rules.POINT_COUNT(f"{stated}: read as {points}", at)

    used = table.real("ANALOG:USED")
    total, each = header["analog_per_frame"], header["samples_per_frame"]
    offset = _first_wrong_analog_field(header, facts, chosen.shape)
    if offset is not None:
        stated = f"the header has {total} analog samples a frame, {each} for each channel"
        stated += "" if used is None else f", and ANALOG:USED is {used:g}"
        yield rules.ANALOG_COUNT(f"{stated}: read as {channels} channels of {samples}", offset)

    block = (chosen.start.offset - chosen.start.origin) // BLOCK + 1
    pointer = table.real("POINT:DATA_START")
    if header["data_block"] != block or pointer not in (None, block):
        stated = f"the header puts the frames at block {header['data_block']}"
        stated += "" if pointer is None else f" and POINT:DATA_START at {pointer:g}"
        is_header_wrong = header["data_block"] != block
        at = facts.at("data_block") if is_header_wrong else table.offset("POINT:DATA_START")
        is_only_unset = pointer == 0 and not is_header_wrong
        milder = Severity.WARNING if is_only_unset else None
        yield rules.DATA_START(f"{stated}: read from block {block}", at, milder)


def _first_wrong_analog_field(header: Fields, facts: FileFacts, shape: Shape) -> int | None:
    """The offset of the first field that contradicts the channels of a shape, if one does."""
    if header["analog_per_frame"] not in _as_16_bits(shape.channels * shape.samples):
        return facts.at("analog_per_frame")
    if shape.channels and header["samples_per_frame"] not in _as_16_bits(shape.samples):
        return facts.at("samples_per_frame")
    if facts.table.real("ANALOG:USED") not in (None, shape.channels):
        return facts.table.offset("ANALOG:USED")
    return None


def _as_16_bits(count: int) -> tuple[int, int]:
    return count % WRAP, min(count, SATURATED)


def _count_faults(facts: FileFacts, counts: FrameCounts, chosen: Candidate) -> Iterator[Finding]:
    table, count = facts.table, chosen.expected
    if chosen.whole < count:
        message = f"the file ends early: it declares {count} frames and holds {chosen.whole}"
        cut = chosen.start.offset + chosen.whole * frame_size(*chosen.shape)
        yield rules.TRUNCATED(message, min(cut, facts.size - 1))
    if chosen.basis is not Basis.STATED:
        is_unfinalised = counts.at_least == 0
        rule = rules.UNFINALISED if is_unfinalised else rules.FRAME_COUNT_OVERFLOW
        stated = "is 0" if is_unfinalised else "does not fit 16 bits"
        message = f"the frame count {stated}: {count} frames recovered from the file's size"
        yield rule(message, facts.at("last_frame"))
    elif not (counts.header_allows(count) and counts.frames_allows(count)):
        stated = f"the header has frames {counts.first} to {counts.last}"
        stated += "" if counts.frames is None else f" and POINT:FRAMES is {counts.frames}"
        is_header_right = counts.header_allows(count)
        at = table.offset("POINT:FRAMES") if is_header_right else facts.at("last_frame")
        yield rules.FRAME_COUNT(f"{stated}: read as {count} frames", at)
    if not counts.long_frames_allows(count):
        message = f"POINT:LONG_FRAMES is {counts.long_frames}, but there are {count} frames"
        yield rules.FRAME_COUNT_STALE(message, table.offset("POINT:LONG_FRAMES"))
    first = counts.first_frame(count)
    if counts.trial and (first, count) not in counts.trial:
        stated_first, stated_count = counts.trial[0]
        message = (
            f"the TRIAL pair has frames {stated_first} to {stated_first + stated_count - 1}, "
            f"but they run from {first} to {first + count - 1}"
        )
        yield rules.FRAME_COUNT_STALE(message, table.offset("TRIAL:ACTUAL_END_FIELD"))


def _differ(in_header: float, in_parameter: float | None) -> bool:
    return in_parameter is not None and not math.isclose(in_header, in_parameter, rel_tol=1e-6)


def _scale(header: Fields, facts: FileFacts, shape: Shape, findings: list[Finding]) -> float:
    in_header, in_parameter = header["scale"], facts.table.real("POINT:SCALE")
    usable = [scale for scale in (in_header, in_parameter) if scale and is_usable(scale)]
    usable.sort(key=lambda scale: (scale < 0) != (shape.storage == Storage.FLOAT))
    is_float = shape.storage == Storage.FLOAT
    if is_float and in_header == -1 and len(usable) == 2 and -1 != usable[1] < 0:
        message = (
            f"the header's scale is -1, as ezc3d saves it, and POINT:SCALE of {usable[1]:g} is "
            "used: BTK gives other residuals, and py-c3d refuses the file"
        )
        findings.append(rules.HEADER_SCALE_UNSET(message, facts.at("scale")))
        return -float(usable[1])
    scale = abs(float(usable[0])) if usable else 1.0
    if _differ(in_header, in_parameter) or not usable:
        stated = f"the header's scale is {in_header:g}"
        stated += "" if in_parameter is None else f" and POINT:SCALE is {in_parameter:g}"
        message = f"{stated}: read as {shape.storage} storage with a scale of {scale:g}"
        is_header_used = bool(usable) and usable[0] == in_header
        at = facts.table.offset("POINT:SCALE") if is_header_used else facts.at("scale")
        findings.append(rules.POINT_SCALE(message, at))
    return scale


def _rates(
    header: Fields, facts: FileFacts, samples: int, findings: list[Finding]
) -> tuple[float, float]:
    table = facts.table
    in_header, in_parameter = header["frame_rate"], table.real("POINT:RATE")
    stated_analog = table.real("ANALOG:RATE")

    def fits_analog(rate: float) -> bool:
        return math.isclose(rate * samples, stated_analog or 0, rel_tol=RATE_TOLERANCE)

    usable = [float(r) for r in (in_parameter, in_header) if r and is_usable(r) and r > 0]
    implied = max(stated_analog or 0, 0) / samples if samples else 0.0
    rate = max(usable, key=fits_analog, default=implied)
    if _differ(in_header, in_parameter) or not usable:
        stated = f"the header's rate is {in_header:g} Hz"
        stated += "" if in_parameter is None else f" and POINT:RATE is {in_parameter:g}"
        at = facts.at("frame_rate") if rate != in_header else table.offset("POINT:RATE")
        findings.append(rules.POINT_RATE(f"{stated}: read as {rate:g} Hz", at))
    if not samples or stated_analog is None:
        return rate, rate * samples
    if fits_analog(rate):
        return rate, stated_analog
    message = (
        f"ANALOG:RATE is {stated_analog:g} Hz, but {samples} samples a frame at {rate:g} Hz "
        f"make {rate * samples:g} Hz, which is used"
    )
    findings.append(rules.ANALOG_RATE(message, table.offset("ANALOG:RATE")))
    return rate, rate * samples
