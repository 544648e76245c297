"""Small files packed without the library, so that tests can plant any fault in them."""

import struct
from dataclasses import dataclass, field

import numpy as np

ENCODINGS = [(p, s) for p in ("intel", "dec", "mips") for s in ("int", "float")]
CHAR, BYTE, INT, FLOAT = -1, 1, 2, 4


def pack_ints(values, processor="intel"):
    words = np.asarray(values, np.int64).ravel(order="F") & 0xFFFF
    return words.astype(">u2" if processor == "mips" else "<u2").tobytes()


def pack_floats(values, processor="intel"):
    floats = np.asarray(values, np.float32).ravel(order="F")
    if processor == "dec":
        return (floats * 4 + 0).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
    return floats.astype(">f4" if processor == "mips" else "<f4").tobytes()


def record(group_id, name, body, *, processor="intel", offset=None, locked=False):
    """A record around its body, which is all that follows the offset."""
    name = name if isinstance(name, bytes) else name.encode()
    head = struct.pack("bb", -len(name) if locked else len(name), group_id) + name
    return head + pack_ints(len(body) + 2 if offset is None else offset, processor) + body


def group(group_id, name, description=b"", **options):
    return record(-group_id, name, bytes([len(description)]) + description, **options)


def values(value, type=None, processor="intel"):
    """Type, dimensions and data. Texts may be bytes."""
    if isinstance(value, str | bytes) or (
        isinstance(value, list)
        and type in (None, CHAR)
        and all(isinstance(v, str | bytes) for v in value)
    ):
        lines = value if isinstance(value, list) else [value]
        lines = [line if isinstance(line, bytes) else line.encode() for line in lines]
        width = max(map(len, lines), default=0)
        shape = [width, len(lines)] if isinstance(value, list) else [width]
        type, data = CHAR, b"".join(line.ljust(width) for line in lines)
    else:
        array = np.asarray(value)
        type, shape = type or (FLOAT if array.dtype.kind == "f" else INT), array.shape
        pack = {FLOAT: pack_floats, INT: pack_ints}.get(type)
        data = pack(array, processor) if pack else array.astype("i1").tobytes(order="F")
    return struct.pack("bB", type, len(shape)) + bytes(shape) + data


def parameter(group_id, name, value, type=None, description=b"", slack=b"", **options):
    body = values(value, type, options.get("processor", "intel"))
    return record(group_id, name, body + bytes([len(description)]) + description + slack, **options)


def padded(data):
    return data + bytes(-len(data) % 512)


@dataclass
class Sample:
    """A conforming file, until `header` or `parameters` override its fields.

    A parameter's value of None leaves it out, and a (value, type) tuple sets its type. Groups get
    the ids 1, 2, 3 ... for POINT, ANALOG, FORCE_PLATFORM and then the others. `records` are raw
    records that come last.
    """

    frames: int = 50
    points: int = 3
    channels: int = 2
    samples: int = 4
    processor: str = "intel"
    storage: str = "float"
    header: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)
    records: list = field(default_factory=list)
    data_block: int = 12
    scale: float = 0.5
    rate: float = 100.0

    def __post_init__(self):
        rng = np.random.default_rng(1)
        self.steps = rng.integers(1, 3000, (self.frames, self.points, 3)).astype(np.float32)
        self.words = np.full((self.frames, self.points), 0x0304, np.float32)
        self.raw = rng.integers(1, 2000, (self.frames * self.samples, self.channels))

    @property
    def xyz(self):
        return self.steps * self.scale

    @property
    def analog(self):
        return self.raw * 0.25 if self.channels else np.zeros((0, 0))

    @property
    def signed_scale(self):
        return -self.scale if self.storage == "float" else self.scale

    def frame_bytes(self):
        xyz = self.xyz if self.storage == "float" else self.steps
        points = np.dstack([xyz, self.words]).reshape(self.frames, 4 * self.points)
        analog = self.raw.reshape(self.frames, self.samples * self.channels)
        pack = pack_floats if self.storage == "float" else pack_ints
        return pack(np.hstack([points, analog]).ravel(), self.processor)

    def header_bytes(self):
        fields = {
            "point_count": self.points,
            "analog_per_frame": self.channels * self.samples,
            "first_frame": 1,
            "last_frame": min(self.frames, 65535),
            "max_gap": 0,
            "scale": self.signed_scale,
            "data_block": self.data_block,
            "samples_per_frame": self.samples,
            "frame_rate": self.rate,
        }
        assert self.header.keys() <= fields.keys()
        packed = [
            (pack_floats if name in ("scale", "frame_rate") else pack_ints)(value, self.processor)
            for name, value in (fields | self.header).items()
        ]
        return padded(b"\x02\x50" + b"".join(packed))

    def _standard_parameters(self):
        lists = {
            "POINT:LABELS": [f"P{n}" for n in range(self.points)],
            "POINT:DESCRIPTIONS": [" "] * self.points,
            "ANALOG:LABELS": [f"A{n}" for n in range(self.channels)],
            "ANALOG:DESCRIPTIONS": [" "] * self.channels,
            "ANALOG:UNITS": ["V"] * self.channels,
            "ANALOG:SCALE": np.full(self.channels, 0.5),
            "ANALOG:OFFSET": np.zeros(self.channels, int),
        }
        return {
            "POINT:USED": self.points,
            "POINT:FRAMES": min(self.frames, 65535),
            "POINT:DATA_START": self.data_block,
            "POINT:SCALE": self.signed_scale,
            "POINT:RATE": self.rate,
            "POINT:UNITS": "mm",
            "ANALOG:USED": self.channels,
            "ANALOG:RATE": self.rate * self.samples,
            "ANALOG:GEN_SCALE": 0.5,
            "FORCE_PLATFORM:USED": 0,
            **{
                key + (str(start // 255 + 1) if start else ""): entries[start : start + 255]
                for key, entries in lists.items()
                for start in range(0, len(entries) or 1, 255)
            },
        }

    def record_bytes(self):
        ids, declared, records = {"POINT": 1, "ANALOG": 2, "FORCE_PLATFORM": 3}, set(), []
        for key, value in (self._standard_parameters() | self.parameters).items():
            if value is None:
                continue
            owner, name = key.split(":")
            group_id = ids.setdefault(owner, len(ids) + 1)
            if owner not in declared:
                declared.add(owner)
                records.append(group(group_id, owner, processor=self.processor))
            value, type = value if isinstance(value, tuple) else (value, None)
            records.append(parameter(group_id, name, value, type, processor=self.processor))
        return b"".join(records + self.records)

    def front_bytes(self):
        """The header and the parameter section, up to the frames."""
        code = {"intel": 84, "dec": 85, "mips": 86}[self.processor]
        section = bytes([1, 0x50, self.data_block - 2, code]) + self.record_bytes()
        assert len(section) <= (self.data_block - 2) * 512, "raise data_block"
        return self.header_bytes() + section.ljust((self.data_block - 2) * 512, b"\0")

    def __bytes__(self):
        return padded(self.front_bytes() + self.frame_bytes())

    def check(self, trial, frames=None):
        """Assert that a trial holds this sample's data, or its first so many frames."""
        frames = self.frames if frames is None else frames
        assert trial.frame_count == frames
        np.testing.assert_array_equal(trial.points.xyz, self.xyz[:frames])
        np.testing.assert_array_equal(trial.analog.values, self.analog[: frames * self.samples])
