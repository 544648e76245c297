"""What other readers fail on, as far as the header and the parameters show it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._errors import PortabilityWarning, warn
from c3dschema._layout.facts import SATURATED
from c3dschema._layout.layout import Encoding, frame_size
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.table import ParameterTable, key_of, name_of
from c3dschema._standard import (
    CHANNEL_CALIBRATION,
    TRIAL_FRAME_RANGE,
    Role,
    hazards,
    keys_where,
    role_of,
)
from c3dschema._standard.findings import BTK, PY_C3D, Finding, Rule
from c3dschema._standard.units import length_symbol
from c3dschema._wording import some
from c3dschema.structs import BLOCK, ParameterType, Processor, Storage
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs._parsing.dec import is_barely_negative
from c3dschema.structs.parameters import decode_elements
from c3dschema.structs.records import link_size

_NEIGHBOURS = (0, 1, -1, 2, -2, 3, -3)


def analog_rate_for(point_rate: float, samples: int) -> float:
    """The first float32 at or above the product.

    ezc3d truncates the quotient of the two rates, and py-c3d needs it to be whole in float32.
    """
    product = point_rate * samples
    with np.errstate(over="ignore"):
        rate = np.float32(product)
    return float(rate if float(rate) >= product else np.nextafter(rate, np.float32(np.inf)))


def has_whole_ratio(point_rate: float, analog_rate: float, samples: int) -> bool:
    """Whether the quotient is exactly `samples` in 32-bit floats."""
    with np.errstate(all="ignore"):
        return bool(np.float32(analog_rate) / np.float32(point_rate) == samples)


def rate_with_whole_ratio(point_rate: float, samples: int) -> float:
    """`point_rate`, moved by up to three steps of a float32 if that gives a whole quotient."""
    nearest = np.float32(point_rate)
    for steps in _NEIGHBOURS:
        rate = nearest + np.float32(steps) * np.spacing(nearest)
        if has_whole_ratio(float(rate), analog_rate_for(float(rate), samples), samples):
            return float(rate)
    return float(nearest)


_LAYOUT_GROUPS = {key.partition(":")[0] for key in keys_where(lambda p: p.role is Role.LAYOUT)}


_DEC_SAMPLES = "a channel holds NaN or a tiny negative number, which ezc3d or BTK misreads in DEC"


def front_hazards(document: Document) -> list[Finding]:
    """The hazards in the header and parameters. Other programs open no parameter-only file."""

    def find() -> list[Finding]:
        of_parameters = [*_of_plates(document.table), *_of_records(document.table)]
        return [*_of_frames(document), *_of_channels(document), *of_parameters]

    return [] if document.header is None else document.memo("hazards", find)


def warn_of_new_hazards(old: Document | None, new: Document) -> None:
    """Warn of each reader that will fail on `new` for a reason that `old` did not have."""
    if new.header is None:
        return
    found = [*_of_frames(new), *_of_channels(new), *_of_plates(new.table)]
    if old is None or _gains_hazardous_record(old.table, new.table):
        found += _of_records(new.table)
    if not found:
        return
    known = {finding.rule for finding in front_hazards(old)} if old else set()
    if old and old.layout.first_frame + old.layout.frame_count > SATURATED:
        # The parts of a long trial have the numbers that their frames had.
        known.add(hazards.FIRST_FRAME_HIGH.name)
    for finding in found:
        if finding.rule not in known:
            warn(f"{finding.message} [{finding.rule}]", PortabilityWarning)


def _gains_hazardous_record(old: ParameterTable, new: ParameterTable) -> bool:
    """Whether a changed record is a hazard. Unchanged records are shared, and need no look."""
    kept = set(map(id, old.records))
    written = [record for record in new.records if id(record) not in kept]
    return any(breaks(record) for record in written for breaks, _ in _record_tests(new).values())


def _of_frames(document: Document) -> Iterator[Finding]:
    table, layout, facts = document.table, document.layout, document.facts
    if layout.encoding.processor == Processor.MIPS:
        message = "the processor type is MIPS, which ezc3d refuses"
        yield hazards.PROCESSOR_MIPS(message, facts.parameters_start + 3)
    if layout.first_frame == 0:
        message = "the first frame is numbered 0: BTK loses the last frame, and py-c3d can add one"
        yield hazards.FIRST_FRAME(message, facts.at("first_frame"))
    if layout.first_frame > SATURATED:
        message = (
            f"the first frame is numbered {layout.first_frame}, which ezc3d and py-c3d misread"
        )
        yield hazards.FIRST_FRAME_HIGH(message, facts.at("first_frame"))
    record = table.record("POINT:FRAMES")
    if is_float := record is not None and record["type"] == ParameterType.FLOAT:
        message = "POINT:FRAMES is a float, which ezc3d refuses"
        yield hazards.FRAMES_AS_FLOAT(message, table.offset("POINT:FRAMES"))
    is_saturated = layout.first_frame + layout.frame_count > SATURATED
    for key in TRIAL_FRAME_RANGE:
        record = table.record(key)
        if record is not None and not _is_list_of_words(record):
            message = f"{key} is not a plain list of two words, on which py-c3d fails"
            yield hazards.FRAME_PAIR_SHAPE(message, table.offset(key))
        elif record is None and is_saturated and "POINT:LONG_FRAMES" not in table and not is_float:
            message = f"{key} is absent, without which py-c3d fails from frame {SATURATED} on"
            yield replace(hazards.FRAME_PAIR_SHAPE(message, table.offset(key)), refused_by=())
    after = document.source.size - layout.frames_stop
    if layout.frame_count >= SATURATED and 0 < layout.encoding.frame_size <= after < BLOCK:
        message = f"{after} bytes follow the frames of a long trial, which ezc3d takes for more"
        yield hazards.PADDING_LONG(message, layout.frames_stop)


def _is_list_of_words(record: Fields) -> bool:
    dimensions = record["dimensions"]
    return record["type"] == ParameterType.INT and len(dimensions) == 1 and dimensions[0] >= 2


def _of_channels(document: Document) -> Iterator[Finding]:
    table, encoding, at = document.table, document.encoding, document.facts.at
    total = encoding.channel_count * encoding.samples_per_frame
    if (widest := widest_part(encoding)) > SATURATED:
        message = f"a part of a frame has {widest} bytes, and py-c3d reads {SATURATED} at most"
        finding = hazards.FRAME_WIDE(message, at("analog_per_frame"))
        if total > SATURATED:
            message = f"a frame has {total} analog samples: BTK and py-c3d read {SATURATED} at most"
            finding = replace(finding, message=message, programs=(BTK, PY_C3D))
        yield finding
    if fault := _rate_fault(document):
        yield hazards.RATE_RATIO(fault, table.offset("ANALOG:RATE"))
    # Nearly every edit asks, and few change the calibration.
    name = "calibration hazards", table.start, encoding.channel_count, encoding.unsigned
    yield from table.memo(name, lambda: list(_of_calibration(table, encoding)))


def _of_calibration(table: ParameterTable, encoding: Encoding) -> Iterator[Finding]:
    for key in CHANNEL_CALIBRATION:
        if fault := _shape_fault(table, key, encoding.channel_count):
            message = f"{key} {fault}, which py-c3d refuses"
            yield hazards.CALIBRATION_SHAPE(message, table.offset(key))
    numbered, offset = list(enumerate(encoding.analog_offsets, 1)), "ANALOG:OFFSET"
    if high := [number for number, value in numbered if value > hazards.MID_SCALE]:
        message = (
            f"{offset} is above {hazards.MID_SCALE} in channel {some(high)}, which ezc3d shifts"
        )
        yield hazards.ANALOG_OFFSET_HIGH(message, table.offset(offset))
    if low := [number for number, value in numbered if value < 0]:
        message = f"{offset} is negative in channel {some(low)}, which ezc3d shifts"
        yield hazards.ANALOG_OFFSET_NEGATIVE(message, table.offset(offset))


def _has_misread_dec_floats(values: NDArray[Any]) -> bool:
    return bool((np.isnan(values) | is_barely_negative(values)).any())


def check_dec_samples(document: Document) -> Iterator[Finding]:
    """Look for DEC samples that others misread. This takes a pass over the frames."""
    encoding = document.encoding
    if (encoding.processor, encoding.storage) == (Processor.DEC, Storage.FLOAT):
        decode = encoding.numbers.decode
        if any(document.scan(lambda frames, _: _has_misread_dec_floats(decode(frames["analog"])))):
            yield hazards.DEC_FLOAT(_DEC_SAMPLES, document.layout.frames_start)


def warn_of_dec_nan(encoding: Encoding, samples: NDArray[Any]) -> bool:
    """Warn if samples that are being stored hold a NaN that others misread. True if it warned."""
    if is_found := encoding.processor == Processor.DEC and bool(np.isnan(samples).any()):
        warn(f"{_DEC_SAMPLES} [{hazards.DEC_FLOAT.name}]", PortabilityWarning)
    return is_found


def plates_unsupported_by_ezc3d(table: ParameterTable) -> list[int]:
    """The indices of the plates that ezc3d cannot compute, however their parameters are stored."""
    is_in_mm = length_symbol(table.text("POINT:UNITS")) in ("mm", None)
    polynomials = [] if is_in_mm else table.numbers_in("FORCE_PLATFORM:FPCOPPOLY")
    return [
        index
        for index, type in enumerate(_plate_types(table))
        if type in (5, 6, 7) or (type == 3 and any(polynomials[12 * index : 12 * index + 12]))
    ]


def _plate_types(table: ParameterTable) -> list[float]:
    return table.numbers_in("FORCE_PLATFORM:TYPE")[: table.count("FORCE_PLATFORM:USED")]


def _of_plates(table: ParameterTable) -> Iterator[Finding]:
    numbered = list(enumerate(_plate_types(table), 1))
    if not numbered:
        return
    heights = dict(enumerate(table.numbers_in(key := "FORCE_PLATFORM:ORIGIN")[2::3], 1))
    if found := [number for number, type in numbered if type == 3 and heights.get(number, 0) > 0]:
        message = f"{key} has a positive z, so ezc3d mirrors the centre of pressure of plate"
        yield hazards.PLATE_ORIGIN_MIRRORED(f"{message} {some(found)}", table.offset(key))
    if found := [n for n, type in numbered if type == 4 and not _has_plain_matrix(table, n)]:
        message = f"ezc3d and BTK misread the CAL_MATRIX of plate {some(found)}"
        yield hazards.PLATE_MATRIX_ORDER(message, table.offset("FORCE_PLATFORM:CAL_MATRIX"))
    if found := [index + 1 for index in plates_unsupported_by_ezc3d(table)]:
        message = f"ezc3d cannot compute plate {some(found)}, for its TYPE or its FPCOPPOLY"
        yield hazards.PLATE_UNSUPPORTED(message, table.offset("FORCE_PLATFORM:TYPE"))


def _has_plain_matrix(table: ParameterTable, number: int) -> bool:
    """Whether a plate's entry in CAL_MATRIX starts with a 6 x 6 matrix, column by column."""
    record = table.record(key := "FORCE_PLATFORM:CAL_MATRIX")
    if record is None or len(record["dimensions"]) != 3 or stores_matrices_by_row(table):
        return False
    rows, columns, _ = record["dimensions"]
    start = (number - 1) * rows * columns
    return rows == 6 and any(table.numbers_in(key)[start : start + 36])


def stores_matrices_by_row(table: ParameterTable) -> bool:
    return table.text("FORCE_PLATFORM:MATRIX_STORE").strip().upper() == "BYROW"


def widest_part(encoding: Encoding) -> int:
    """The bytes of a frame's points or of its samples, whichever are more."""
    of_points = frame_size(encoding.storage, encoding.point_count, 0, 0)
    return max(of_points, encoding.frame_size - of_points)


def _shape_fault(table: ParameterTable, key: str, channels: int) -> str | None:
    dimensions = [record["dimensions"] for record in table.parts(key).values()]
    if not dimensions or not table.numbers_in(key):
        return None
    if len(dimensions[0]) != 1 and dimensions[0] != [channels, 1]:
        return f"has {len(dimensions[0]) or 'no'} dimensions"
    # py-c3d spreads a list of one entry over all channels.
    is_spread = dimensions[0] == [1] and len(set(table.numbers_in(key))) == 1
    is_short = dimensions[0][0] < channels and not is_spread
    return f"goes on in {key}2" if dimensions[1:] and is_short else None


def _rate_fault(document: Document) -> str | None:
    stated, rate = document.table.real("ANALOG:RATE"), document.layout.point_rate
    if document.header is None or stated is None or not rate:
        return None
    if stated == 0 and document.encoding.processor == Processor.DEC:
        return "ANALOG:RATE is a DEC zero, which py-c3d refuses"
    if has_whole_ratio(rate, stated, each := document.header["samples_per_frame"]):
        return None
    is_rounded_down = document.encoding.channel_count and stated / rate < each
    return (
        f"ANALOG:RATE over POINT:RATE is {stated / rate:.9g}, and header word 10 is {each}: "
        f"py-c3d refuses the file{', and ezc3d miscounts the samples' if is_rounded_down else ''}"
    )


def has_long_description(record: Fields) -> bool:
    return len(record.get("description", b"")) > hazards.SIGNED_BYTE_LIMIT


def is_undimensioned_text(record: Fields) -> bool:
    return record.get("dimensions") == [] and record["type"] == ParameterType.CHAR


def is_long(record: Fields) -> bool:
    """The last record may say that it is the last, with an offset of 0."""
    return bool(
        record["next_offset"] > hazards.SIGNED_WORD_LIMIT
        and link_size(record) > hazards.SIGNED_WORD_LIMIT
    )


def _is_misread_dec_record(table: ParameterTable, record: Fields) -> bool:
    if table.numbers.processor != Processor.DEC or record.get("type") != ParameterType.FLOAT:
        return False
    return _has_misread_dec_floats(decode_elements(table.numbers, record["type"], record["data"]))


def is_miscased(table: ParameterTable, record: Fields) -> bool:
    if record["name"].isupper() or not record["name"].isascii():
        return False
    if record["group_id"] < 0:
        return name_of(record) in _LAYOUT_GROUPS
    return role_of(key_of(table, record)) is Role.LAYOUT


def _record_tests(table: ParameterTable) -> dict[Rule, tuple[Callable[[Fields], bool], str]]:
    return {
        hazards.DESCRIPTION_LONG: (
            has_long_description,
            "ezc3d fails on a description of over 127 bytes",
        ),
        hazards.TEXT_UNDIMENSIONED: (
            is_undimensioned_text,
            "ezc3d crashes on a text of no dimensions",
        ),
        hazards.RECORD_LONG: (is_long, "py-c3d fails on a record of over 32,767 bytes"),
        hazards.DEC_FLOAT: (
            lambda record: _is_misread_dec_record(table, record),
            "ezc3d or BTK misreads a DEC float that is NaN, or tiny and negative",
        ),
        hazards.NAME_CASE: (
            lambda record: is_miscased(table, record),
            "ezc3d does not find a name with small letters",
        ),
    }


def _of_records(table: ParameterTable) -> Iterator[Finding]:
    for rule, (breaks, fault) in _record_tests(table).items():
        if found := [at for at, record in enumerate(table.records) if breaks(record)]:
            places = some([key_of(table, table.records[at]) for at in found])
            yield rule(f"{fault}: {places}", table.record_offset(found[0]))


def names_by_description(table: ParameterTable) -> bool:
    """Whether BTK takes this file's DESCRIPTIONS for the names of its points and channels."""
    return table.text("MANUFACTURER:COMPANY") == hazards.NAMES_BY_DESCRIPTION


def check_names_for_btk(document: Document) -> Iterator[Finding]:
    table, encoding = document.table, document.encoding
    counts = {"POINT": encoding.point_count, "ANALOG": encoding.channel_count}
    for group, count in counts.items() if names_by_description(table) else ():
        key = f"{group}:DESCRIPTIONS"
        pairs = zip(labels_of(table, group, count), texts(table, key, count), strict=True)
        if other := [f"{name!r} for {label!r}" for label, name in pairs if label != name]:
            message = f"BTK takes the names from {key} in this maker's files: {some(other, 2)}"
            yield hazards.NAMES_IN_DESCRIPTIONS(message, table.offset(key))
