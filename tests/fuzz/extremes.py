"""Files under 1 MB that declare huge things."""

import numpy as np

from tests.support.handmade import Sample, group, parameter, record

EMPTY = {"points": 0, "channels": 0}
ROTATION = {"ROTATION:DATA_START": 12, "ROTATION:USED": 65535, "ROTATION:RATIO": 65535}
MASKS = {"CAMERA_MASK:DATA_START": 12, "CAMERA_MASK:USED": 65535, "CAMERA_MASK:MASK_SIZE": 1024}


def _listed(records, **options):
    """A file whose record list is far longer than its block count can say."""
    sample = Sample(0, header={"data_block": 0}, parameters={"POINT:DATA_START": 0}, **options)
    return sample.header_bytes() + b"\x01\x50\xff\x54" + sample.record_bytes() + b"".join(records)


def _names(count):
    return (np.base_repr(number, 36) for number in range(count))


def _blank_lists(count):
    keys = ["LABELS", *(f"LABELS{number}" for number in range(2, count))]
    return [record(9, key, b"\xff\x03\0\4\xff\0") for key in keys]


def _wide(points=0, channels=0, samples=1, frames=0, **parameters):
    header = {"point_count": points, "analog_per_frame": channels * samples, "last_frame": frames}
    counts = {"POINT:USED": points, "ANALOG:USED": channels, "POINT:FRAMES": frames}
    counts["ANALOG:RATE"] = 100.0 * samples
    return Sample(0, samples=samples, header=header, parameters=counts | parameters).front_bytes()


EXTREMES = {
    "seven dimensions of 255": lambda: Sample(
        records=[record(1, "X", b"\4\7" + b"\xff" * 7 + b"\0")]
    ),
    "billions of empty strings": lambda: Sample(
        parameters={"POINT:LABELS": None},
        records=[record(1, "LABELS", b"\xff\7\0" + b"\xff" * 6 + b"\0")],
    ),
    "billions of empty frames": lambda: Sample(0, **EMPTY, parameters={"POINT:FRAMES": 4e9}),
    "the most empty frames": lambda: Sample(0, **EMPTY, parameters={"POINT:FRAMES": 2.0**24}),
    "the widest frame": lambda: _wide(65535, 65535, 65535, 65535),
    "the most points and channels": lambda: _wide(65535, 65535),
    "one frame of the most points": lambda: _wide(60000, frames=1) + bytes(960_000),
    "one frame of the most channels": lambda: _wide(0, 65535, frames=1) + bytes(262_140),
    "huge rotations": lambda: Sample(0, **EMPTY, parameters={"POINT:FRAMES": 60000, **ROTATION}),
    "huge rotations of no frames": lambda: Sample(0, parameters=ROTATION | {"ROTATION:RATIO": 50}),
    "huge masks": lambda: Sample(parameters=MASKS | {"CAMERA_MASK:DATA_START": 20}),
    "huge masks of no frames": lambda: Sample(0, parameters=MASKS),
    "billions of events and plates": lambda: Sample(
        parameters={"EVENT:USED": 4e9, "FORCE_PLATFORM:USED": 4e9}
    ),
    "a chain of blank event lists": lambda: _listed(
        [group(9, "EVENT"), parameter(9, "USED", 4e9), *_blank_lists(9000)]
    ),
    "the most events": lambda: _listed([group(9, "EVENT"), *_blank_lists(17)]),
    "a chain of blank section lists": lambda: _listed([group(9, "CONTENTS"), *_blank_lists(9000)]),
    "many plates": lambda: _listed(
        [
            record(3, f"TYPE{n if n > 1 else ''}", b"\1\1\xff" + b"\2" * 255 + b"\0")
            for n in range(1, 3000)
        ]
    ).replace(parameter(3, "USED", 0), parameter(3, "USED", -1)),
    "too many records": lambda: _listed([group(9, "G")] * 160_000),
    "the most records": lambda: _listed(parameter(1, name, 1) for name in _names(16_000)),
    "too many wrong offsets": lambda: _listed([parameter(1, "X", 1, offset=65535)] * 16_000),
    "the most repeats": lambda: _listed([parameter(1, "X", 1)] * 16_000),
    "the most wrong offsets": lambda: _listed(
        parameter(1, n, 1, offset=65535) for n in _names(4000)
    ),
    "the most overruns": lambda: _listed([record(1, "X", b"\2\2\xff\xff" + bytes(240))] * 4000),
    "the most orphans": lambda: _listed(parameter(4 + n % 123, "X", 1) for n in range(16_000)),
    "the most blank lists": lambda: _listed(
        record(1, n, b"\xff\3\0\4\xff\0") for n in _names(16_000)
    ),
    "overlapping and backward pointers": lambda: Sample(
        parameters={
            "CONTENTS:LABELS": [f"S{n}" for n in range(200)],
            "CONTENTS:DATA_STARTS": np.arange(200) % 22,
        }
    ),
}
