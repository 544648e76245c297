"""The classic mistakes of readers and writers, and the byte of the first wrong value.

A mistake is named only if it gives every value of a field exactly. A mistake in the layout is a
wrong way to read the frames, and serves both sides: a reader with it prints what that way gives,
and a writer with it makes a file from which that way gives the right values.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from construct import ConstructError
from numpy.typing import NDArray

from c3dschema._arrays.analog import values_of
from c3dschema._arrays.dtypes import as_frames, frame_dtype, other_byte_orders
from c3dschema._arrays.points import xyz_of
from c3dschema._document.document import Document
from c3dschema.layout import Encoding
from c3dschema.structs import BLOCK, NUMBERS, Processor, Storage
from c3dschema.structs.header import header
from c3dschema.structs.parameters import PROLOGUE
from c3dschema.testing._runner.readings import (
    MALFORMED,
    READER_TOLERANCE,
    TEXT_LISTS,
    Reading,
    are_close,
    floats_of,
)
from c3dschema.testing._runner.writing import steps_of, tolerances

_Array: TypeAlias = NDArray[Any]
_Guesses: TypeAlias = Iterator[tuple[str, Any]]
"""Each mistake, with the values that it would give."""

_XYZ, _ANALOG = "points.xyz", "analog.values"
_WORD_RANGE = 0x10000
_OFF_BY_ONE = "the pointer to the {} is off by one block: blocks count from 1"
_CHANNEL_MAJOR = "channel-major samples: a frame has one sample of every channel, then the next"
_PLANAR = "planar coordinates: a frame has x, y, z and the fourth value of one point, then the next"


@dataclass(frozen=True)
class Failure:
    """What should have come out of a file, and what did."""

    document: Document
    expected: Reading
    actual: Reading
    is_written: bool
    """Whether the program wrote the file, or read it."""

    def cause(self, details: Sequence[str]) -> str:
        """The mistakes that explain the fields with which these lines start."""
        fields = dict.fromkeys(re.split(r"[\[:]", line)[0] for line in details)
        found = []
        for field in fields:
            with suppress(*MALFORMED, ZeroDivisionError), np.errstate(all="ignore"):
                found.append(next(self._causes(field), ""))
        return "; ".join(dict.fromkeys(filter(None, found)))

    def _causes(self, field: str) -> Iterator[str]:
        if field in (_XYZ, _ANALOG):
            yield from self._layout_causes(field)
            yield from self._value_causes(field)
        elif field == "points.cameras":
            yield from self._fourth_value_causes()
        elif field == "events":
            yield from self._event_causes()
        elif field in ("first_frame", "frame_count", "consistency"):
            yield from self._frame_number_causes()
            yield from self._pointer_causes()

    def _layout_causes(self, field: str) -> Iterator[str]:
        right, wrong = floats_of(self.expected, field), floats_of(self.actual, field)
        target = right if self.is_written else wrong
        document, count = self.document, self.expected["frame_count"]

        def gives_target(encoding: Encoding, words: _Array) -> bool:
            slack = tolerances(encoding, self.expected).get(field, 0) if self.is_written else 0
            return _agree(_decoded(words, encoding, field), target, slack)

        # No mistake here makes frames less than half their size, but garbage can declare any.
        if count * document.encoding.frame_size > 2 * document.source.size:
            return
        # If only the number of frames is wrong, any mistake that changes nothing would fit.
        if gives_target(document.encoding, _words(document, document.encoding, count)):
            return
        yield from (cause for cause, way in _misreadings(document, count) if gives_target(*way))
        for cause, reorder in _REORDERINGS[field]:
            source = wrong if self.is_written else right
            if source.shape == target.shape and _agree(reorder(source), target, self._slack(field)):
                yield cause

    def _slack(self, field: str) -> Any:
        return steps_of(self.document.encoding).get(field, 0) if self.is_written else 0

    def _value_causes(self, field: str) -> Iterator[str]:
        right, wrong = floats_of(self.expected, field), floats_of(self.actual, field)
        encoding, step = self.document.encoding, self._slack(field)
        if right.shape != wrong.shape:
            return
        if self.is_written and _agree(right, wrong, step):
            yield "the scale is too coarse for the values, which are rounded away"
        guesses = (_point_mistakes if field == _XYZ else _analog_mistakes)(right, encoding)
        for cause, values in (("the values overflow 16 bits at this scale", right), *guesses):
            if any(_agree(each, wrong, step) for each in _as_stored(values, step)):
                yield cause

    def _fourth_value_causes(self) -> Iterator[str]:
        residuals = floats_of(self.actual, "points.residuals")
        cameras = np.where(np.isnan(residuals), np.nan, floats_of(self.expected, "points.cameras"))
        if _agree(cameras * self.document.encoding.point_scale, residuals):
            yield "residual and cameras are swapped: the residual is the low byte"

    def _event_causes(self) -> Iterator[str]:
        right, wrong = (
            np.sort([event["time"] for event in reading["events"]]).astype(float)
            for reading in (self.expected, self.actual)
        )
        if _agree(right, wrong):
            return
        rate, first = self.document.layout.point_rate, self.document.layout.first_frame
        for number in 0, 1, 1 - first, 2 - first:
            frames = right * rate + number
            if any(_agree(each, wrong) for each in (frames, np.rint(frames), right / rate)):
                yield "event times as frames: they are in seconds"
        if _agree(np.sort(right % 60), wrong):
            yield "the minutes of event times are dropped"
        if _agree(right - (first - 1) / rate, wrong, 1e-4):
            yield "event times count from the first stored frame, not from frame 1"

    def _frame_number_causes(self) -> Iterator[str]:
        first, count = self.expected["first_frame"], self.expected["frame_count"]
        firsts, counts = [self.actual.get("first_frame", first)], [self.actual["frame_count"]]
        # Reading overrules one wrong number with the others, or with the size of the file.
        if self.is_written and (fields := self.document.header):
            firsts.append(fields["first_frame"])
            in_header = fields["last_frame"] - fields["first_frame"] + 1
            counts = [in_header, self.document.table.count("POINT:FRAMES") or count]
        if any(abs(each - first) == 1 for each in firsts):
            yield "the first frame's number is off by one: frames count from 1"
        if any(abs(each - count) == 1 for each in counts):
            yield "the number of frames is off by one: it is last - first + 1"

    def _pointer_causes(self) -> Iterator[str]:
        """Reading can find the frames in spite of a wrong pointer, and then no value shows it."""
        if self.is_written and (fields := self.document.header):
            found = self.document.layout.frames_start // BLOCK + 1
            pointers = fields["data_block"], self.document.table.count("POINT:DATA_START") or found
            if any(abs(pointer - found) == 1 for pointer in pointers):
                yield _OFF_BY_ONE.format("frames")

    def byte(self, details: Sequence[str]) -> int | None:
        """Where the file holds the first value that these lines say is wrong."""
        offsets = (_byte_of(self.document, line.partition(": ")[0]) for line in details)
        return next((offset for offset in offsets if offset is not None), None)


def _agree(guess: _Array, values: _Array, slack: Any = 0) -> bool:
    if guess.shape != values.shape or not guess.size:
        return False
    return bool(are_close(guess, values, READER_TOLERANCE, slack).all())


def _words(document: Document, encoding: Encoding, count: int, shift: int = 0) -> _Array:
    """(frames, numbers) as stored, with zeros for whatever lies beyond the end of the file."""
    start, size = document.layout.frames_start + shift, count * encoding.frame_size
    stop = min(start + size, document.source.size)
    data = document.source.peek(min(start, stop), stop).ljust(size, b"\0")
    return np.frombuffer(data, frame_dtype(encoding)["analog"].base).reshape(count, -1)


def _decoded(words: _Array, encoding: Encoding, field: str) -> _Array:
    data = np.ascontiguousarray(words).view(np.uint8).reshape(-1)
    frames = as_frames(data, frame_dtype(encoding), len(words))
    if field == _XYZ:
        return xyz_of(frames["points"], encoding)
    return values_of(frames["analog"], encoding).reshape(-1, encoding.channel_count)


def _misreadings(document: Document, count: int) -> _Guesses:
    """The wrong ways to read frames, each as an encoding and the numbers in the right order."""
    encoding = document.encoding
    words = _words(document, encoding, count)
    points, samples = np.split(words, [4 * encoding.point_count], axis=1)

    def by_columns(numbers: _Array, rows: int) -> _Array:
        return numbers.reshape(count, rows, -1).swapaxes(1, 2).reshape(count, -1)

    if encoding.channel_count:
        transposed = by_columns(samples, encoding.channel_count)
        yield _CHANNEL_MAJOR, (encoding, np.hstack([points, transposed], dtype=words.dtype))
    if encoding.point_count:
        transposed = by_columns(points, 4)
        yield _PLANAR, (encoding, np.hstack([transposed, samples], dtype=words.dtype))
    rolled = np.roll(words, -samples.shape[1], axis=1)
    yield "analog before points: a frame has its points first", (encoding, rolled)
    swapped_bytes = f"swapped bytes: the processor type is {encoding.processor.name}"
    for swapped in other_byte_orders(words):
        yield swapped_bytes, (encoding, swapped)
    for processor in NUMBERS:
        other = replace(encoding, processor=processor)
        yield swapped_bytes, (other, _words(document, other, count))
    for shift in BLOCK, -BLOCK:
        yield _OFF_BY_ONE.format("frames"), (encoding, _words(document, encoding, count, shift))
    is_float = encoding.storage == Storage.FLOAT
    other = replace(encoding, storage=Storage.INT if is_float else Storage.FLOAT)
    cause = "integers under a negative scale" if is_float else "floats under a positive scale"
    yield f"{cause}: a negative POINT:SCALE means floats", (other, _words(document, other, count))


_REORDERINGS: dict[str, list[tuple[str, Callable[[_Array], _Array]]]] = {
    _XYZ: [
        (_PLANAR, lambda xyz: xyz.reshape(len(xyz), 3, -1).swapaxes(1, 2)),
        (
            "point-major coordinates: the file holds one frame after another, not one point",
            lambda xyz: xyz.reshape(-1, len(xyz), 3).swapaxes(0, 1),
        ),
    ],
    _ANALOG: [(_CHANNEL_MAJOR, lambda values: values.reshape(-1, len(values)).T)],
}
"""The same for orders that leave the fourth values in place, or that reach across frames."""


def _scalings(right: _Array, scale: Any) -> _Guesses:
    # A reader multiplies and a writer divides, so either factor can be either mistake.
    for factor in scale, 1 / scale:
        yield "a scale is applied twice, or not at all", right * factor
    yield "a scale is applied the wrong way round", right * scale**2
    yield "a scale is applied the wrong way round", right / scale**2


def _point_mistakes(right: _Array, encoding: Encoding) -> _Guesses:
    yield "gaps as zeros: a gap is marked by a negative fourth value", np.nan_to_num(right)
    at_origin = (right == 0).all(axis=-1, keepdims=True)
    yield "a point at 0, 0, 0 is taken for a gap", np.where(at_origin, np.nan, right)
    if encoding.storage == Storage.INT:
        yield from _scalings(right, encoding.point_scale)
        return
    for scale in encoding.point_scale, -encoding.point_scale:
        for factor in scale, 1 / scale:
            yield "the scale is applied twice: floats are stored without it", right * factor


def _analog_mistakes(right: _Array, encoding: Encoding) -> _Guesses:
    gains, scales = encoding.analog_gains, np.array(encoding.analog_scales)
    for scale in gains, scales, encoding.general_scale:
        yield from _scalings(right, scale)
    offsets = np.array(encoding.analog_offsets)
    for times in 1, -1, 2, -2:
        yield "ANALOG:OFFSET is left out, or has the wrong sign", right + times * offsets * gains
    for values in right / gains + offsets, (right - offsets) * gains:
        yield "scale and offset are applied twice, or not at all", values


def _as_stored(values: _Array, step: Any) -> Iterator[_Array]:
    """The values, and what becomes of them in 16-bit steps that stop at the limit or wrap round."""
    yield values
    if np.any(step):
        half = _WORD_RANGE // 2
        yield np.clip(values, -half * step, (half - 1) * step)
        yield ((np.rint(values / step) + half) % _WORD_RANGE - half) * step


def corrected_fronts(data: bytes) -> Iterator[tuple[str, bytes]]:
    """A written file with each mistake undone that would hide its parameters, and that mistake."""
    with suppress(ConstructError):
        # The pointer is one byte, so the processor type does not matter yet.
        schema = header(NUMBERS[Processor.INTEL])
        fields = schema.parse(data)
        start = (fields["parameter_block"] - 1) * BLOCK
        before, after = data[:start], data[start + PROLOGUE.sizeof() :]
        prologue = PROLOGUE.parse(data[start:])
        for numbers in NUMBERS.values():
            cause = f"swapped bytes: the numbers are {numbers.processor.name}'s, so the processor"
            stated = PROLOGUE.build({**prologue, "processor": numbers.code})
            yield f"{cause} byte must be {numbers.code}", before + stated + after
        for shift in 1, -1:
            moved = schema.build({**fields, "parameter_block": fields["parameter_block"] + shift})
            yield _OFF_BY_ONE.format("parameters"), moved + data[BLOCK:]


_HEADER_FIELDS = {
    "frame_count": "last_frame",
    "first_frame": "first_frame",
    "points.rate": "frame_rate",
}
_KEYS = TEXT_LISTS | {"points.units": "POINT:UNITS", "analog.rate": "ANALOG:RATE"}


def _byte_of(document: Document, path: str) -> int | None:
    """The byte of a value such as `points.xyz[0][1][2]`; of its record, if it is a parameter's."""
    field, indices = path.partition("[")[0], re.findall(r"\[([^]]*)\]", path)
    if field in _HEADER_FIELDS:
        return document.facts.at(_HEADER_FIELDS[field])
    if field in (_XYZ, "points.residuals", "points.cameras", _ANALOG):
        return _frame_byte(document, field, [*map(int, indices)]) if indices else None
    key = _KEYS.get(field)
    if field == "parameters" and indices:
        key = indices[0]
    elif field == "events" and indices:
        if not document.table.count("EVENT:USED"):
            return document.facts.at("event_times")
        key = f"EVENT:{path.rpartition('.')[2].upper()}S"
    return document.table.offset(key) if key and key in document.table else None


def _frame_byte(document: Document, field: str, indices: list[int]) -> int:
    encoding = document.encoding
    if field == _ANALOG:
        frame, sample = divmod(indices[0], encoding.samples_per_frame or 1)
        number = 4 * encoding.point_count + sample * encoding.channel_count + indices[1]
    else:
        # A residual and the cameras have no axis: they are the fourth number.
        frame, point, axis = [*indices, 3][:3]
        number = 4 * point + axis
    size = document.frame_dtype["analog"].base.itemsize
    return document.layout.frames_start + frame * encoding.frame_size + number * size
