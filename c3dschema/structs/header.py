"""The header block."""

from __future__ import annotations

from functools import cache

from construct import Array, Byte, Bytes, Const, Struct

from c3dschema.structs.numbers import Numbers

__all__ = ["EVENT_KEY", "EVENT_SLOTS", "KEY", "header"]

KEY = 0x50
EVENT_KEY = 12345
EVENT_SLOTS = 18


@cache
def header(numbers: Numbers) -> Struct:
    """The first 512-byte block."""
    word, real = numbers.uint16, numbers.float32
    return Struct(
        "parameter_block" / Byte * "Block where the parameters start, counted from 1",
        "key" / Const(KEY, Byte) * "Always 0x50",
        "point_count" / word * "Points in one frame",
        "analog_per_frame" / word * "Samples in one frame, over all channels",
        "first_frame" / word * "Number of the first frame",
        "last_frame" / word * "Number of the last frame; 65535 if it is that or more",
        "max_gap" / word * "Longest gap that was interpolated, in frames",
        "scale" / real * "Units in one integer step; negative if the frames hold floats",
        "data_block" / word * "Block where the frames start, counted from 1",
        "samples_per_frame" / word * "Samples in one frame, for each channel",
        "frame_rate" / real * "Frames a second",
        "reserved" / Bytes(270) * "Reserved",
        "range_key" / word * "Key of a label and range section that never came into use",
        "range_block" / word * "First block of that section",
        "event_key" / word * "12345 if event labels have four characters",
        "event_count" / word * "Events in the table that follows, up to 18",
        "reserved_before_events" / Bytes(2) * "Reserved",
        "event_times" / Array(EVENT_SLOTS, real) * "Event times in seconds",
        "event_flags" / Array(EVENT_SLOTS, Byte) * "1 if the event is to be displayed",
        "reserved_after_flags" / Bytes(2) * "Reserved",
        "event_labels" / Array(EVENT_SLOTS, Bytes(4)) * "Event labels, padded with spaces",
        "reserved_after_events" / Bytes(44) * "Reserved",
    )
