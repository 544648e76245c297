"""For each rule of the catalogue, a small file that breaks it."""

import numpy as np

from c3dschema import Trial
from c3dschema.structs import NUMBERS
from tests.support import corpus
from tests.support.handmade import (
    BYTE,
    FLOAT,
    Sample,
    group,
    pack_floats,
    padded,
    parameter,
    record,
)

SQUARE = np.array([[500.0, 500, 0], [0, 500, 0], [0, 0, 0], [500, 0, 0]]).T


def sample(parameters=None, **options):
    return bytes(Sample(parameters=parameters or {}, **options))


def patched(offset, new, data=None):
    data = sample() if data is None else data
    return data[:offset] + new + data[offset + len(new) :]


def with_word(word, xyz=None, **options):
    """Point 1 in frame 7 has this fourth word, and these coordinates."""
    file = Sample(**options)
    file.words[7, 1] = word
    if xyz is not None:
        file.steps[7, 1] = np.asarray(xyz) / file.scale
    return bytes(file)


def all_invalid(**options):
    file = Sample(**options)
    file.words[:] = -1
    return bytes(file)


def plates(count=1, **changes):
    """Sound plates of type 2 on six channels each, until `changes` override their parameters."""
    entries = {
        "USED": count,
        "TYPE": [2] * count,
        "ZERO": [0, 0],
        "CHANNEL": np.arange(1, 6 * count + 1).reshape(count, 6).T,
        "CORNERS": np.dstack([SQUARE + 600 * n for n in range(count)]),
        "ORIGIN": np.array([[0, 0, -40.0]] * count).T,
    }
    named = {f"FORCE_PLATFORM:{name}": value for name, value in (entries | changes).items()}
    return sample(named, channels=6 * count)


def rotations(blocks=7, **changes):
    """One rotation signal after the frames, which end in block 19."""
    entries = {"USED": 1, "DATA_START": 20, "RATIO": 1, "RATE": 100.0, "LABELS": ["pelvis"]}
    named = {f"ROTATION:{name}": value for name, value in (entries | changes).items()}
    section = pack_floats([*np.eye(4).ravel(), 0]) * 50
    return sample(named) + section.ljust(7 * 512, b"\0")[: blocks * 512]


def contents(**changes):
    """A section of one block after the frames."""
    entries = {"LABELS": ["PARAMETERS", "3D_DATA", "NOTES"], "DATA_STARTS": [2, 12, 20]}
    named = {f"CONTENTS:{name}": value for name, value in (entries | changes).items()}
    return sample(named) + b"note" * 128


def _unsigned():
    file = Sample(storage="int", parameters={"ANALOG:OFFSET": [32768, 32768]})
    file.raw += 32000
    return bytes(file)


def _high_samples():
    file = Sample(storage="int", parameters={"ANALOG:FORMAT": "UNSIGNED"})
    file.raw += 40000
    return bytes(file)


def loaded(force=(0, 0, -700), moment=(35_000, 0, 0), above=True):
    """A plate under a steady load, and a marker above it."""
    loads = np.tile([*force, *moment], (40, 1))
    xyz = np.tile([100.0, 200, 900], (20, 1, 1)) if above else None
    trial = Trial.from_arrays(xyz, point_rate=100, analog=loads, analog_rate=200)
    corners = [(0, 600, 0), (400, 600, 0), (400, 0, 0), (0, 0, 0)]
    trial.force_plates.add(corners=corners, channels=range(6), origin=(0, 0, -40))
    return trial.to_bytes()


def _pair(first, last):
    return {"TRIAL:ACTUAL_START_FIELD": first, "TRIAL:ACTUAL_END_FIELD": last}


_LAST = parameter(1, "LAST", 1)


def _eight_channels(type, **changes):
    """A plate whose ORIGIN gives its sensors no spacing, until `changes` do."""
    entries = {
        "USED": 1,
        "TYPE": [type],
        "ZERO": [0, 0],
        "CHANNEL": np.arange(1, 9)[:, None],
        "CORNERS": SQUARE[..., None],
        "ORIGIN": np.array([[0], [0], [-40.0]]),
    }
    named = {f"FORCE_PLATFORM:{name}": value for name, value in (entries | changes).items()}
    return sample(named, channels=8)


def _dec_nan():
    file = Sample(processor="dec")
    last = corpus.read_quietly(bytes(file)).layout.frames_stop - 4
    return patched(last, NUMBERS["dec"].float32.build(np.nan), bytes(file))


def _floats_declared_as_integers():
    return Sample(storage="int").front_bytes() + padded(Sample().frame_bytes())


def _swapped_floats():
    file = Sample()
    file.steps += np.random.default_rng(1).random(file.steps.shape, np.float32)
    return padded(
        file.front_bytes() + np.frombuffer(file.frame_bytes(), "<u4").byteswap().tobytes()
    )


def _jumping():
    xyz = np.full((20, 1, 3), 500.0)
    xyz[7, 0, 0] = 800
    return Trial.from_arrays(xyz, point_labels=["LHEE"], point_rate=100).to_bytes()


FAULTS = {
    "frames-byte-order": _swapped_floats,
    "frames-double-size": _floats_declared_as_integers,
    "marker-jump": _jumping,
    "reader-refusal": lambda: sample({"ROTATION:USED": 0, "ROTATION:RATIO": 1}),
    "analog-calibration-missing": lambda: sample({"ANALOG:SCALE": [0.5]}),
    "analog-count": lambda: sample(header={"analog_per_frame": 2}),
    "count-doubtful": lambda: plates(2, USED=1),
    "field-damaged": lambda: rotations(USED=2),
    "field-doubtful": lambda: sample(records=[b"\0" + parameter(1, "ANGLES", ["P0"])[1:]]),
    "parameter-misplaced": lambda: sample(
        records=[group(9, "LAB"), parameter(1, "NOTE", 1), parameter(9, "ANGLES", ["P0"])]
    ),
    "parameter-lost": lambda: sample(
        {"POINT:UNITS": None}, records=[record(1, "UNITS", b"\x63\x63mm\0"), _LAST]
    ),
    "analog-offset-high": lambda: sample(
        {"ANALOG:FORMAT": "UNSIGNED", "ANALOG:OFFSET": [32700, 32900]}
    ),
    "analog-offset-negative": lambda: sample({"ANALOG:OFFSET": [-5, 0]}),
    "analog-sample-high": _high_samples,
    "calibration-shape": lambda: sample({"ANALOG:SCALE": 0.5, "ANALOG:OFFSET": [0]}, channels=1),
    "events-outside": lambda: sample(
        {"EVENT:USED": 1, "EVENT:LABELS": ["A"], "EVENT:TIMES": [[0.0], [9.0]]}
    ),
    "first-frame-high": lambda: sample(
        _pair([0, 2], [49, 2]), header={"first_frame": 65535, "last_frame": 65535}
    ),
    "frame-pair-shape": lambda: sample(_pair([[1], [0]], [50, 0])),
    "frame-wide": lambda: sample(frames=1, points=0, samples=9000),
    "frames-as-float": lambda: sample({"POINT:FRAMES": 50.0}),
    "header-scale-unset": lambda: sample(header={"scale": -1.0}),
    "marker-at-origin": lambda: with_word(0, [0, 0, 0]),
    "name-case": lambda: sample().replace(b"SCALE", b"Scale", 1),
    "names-in-descriptions": lambda: sample({"MANUFACTURER:COMPANY": "Motion Analysis Corp."}),
    "padding-long": lambda: sample(
        _pair([1, 0], [464, 1]), frames=66000, points=1, channels=0, storage="int"
    ),
    "plate-cop-fixed": lambda: loaded(force=(90, 0, -700), moment=(35, 0, 0)),
    "plate-cop-outside": lambda: loaded(moment=(350_000, 0, 0)),
    "plate-force-down": lambda: loaded(force=(0, 0, 700)),
    "point-word-huge": lambda: with_word(1.7e38),
    "processor-mips": lambda: sample(processor="mips"),
    "rate-ratio": lambda: sample({"ANALOG:RATE": 400.01}),
    "record-long": lambda: sample(
        records=[parameter(1, "TABLE", np.zeros((100, 90), np.float32)), _LAST], data_block=80
    ),
    "residual-high": lambda: with_word(200, storage="int"),
    "text-undimensioned": lambda: sample(records=[record(1, "SIDE", b"\xff\x00L\x00")]),
    "units-doubtful": lambda: sample(scale=0.001),
    "analog-rate": lambda: sample({"ANALOG:RATE": 390.0}),
    "analog-scale-zero": lambda: sample({"ANALOG:SCALE": [0.5, 0.0]}),
    "analog-unsigned": _unsigned,
    "analog-used-missing": lambda: sample({"ANALOG:USED": None}, channels=0),
    "data-start": lambda: sample({"POINT:DATA_START": 1}),
    "dec-float": _dec_nan,
    "plate-origin-mirrored": lambda: _eight_channels(3, ORIGIN=np.array([[120], [200], [40.0]])),
    "plate-matrix-order": lambda: plates(
        TYPE=[4], CAL_MATRIX=np.tri(6)[..., None], MATRIX_STORE="BYROW"
    ),
    "plate-unsupported": lambda: _eight_channels(5, CAL_MATRIX=np.eye(6, 8)[..., None]),
    "description-long": lambda: sample(records=[group(9, "LAB", "é".encode() * 100)]),
    "first-frame": lambda: sample(header={"first_frame": 0, "last_frame": 49}),
    "frame-count": lambda: sample({"POINT:FRAMES": 70}),
    "frame-count-overflow": lambda: sample(frames=66000, points=1, channels=0, storage="int"),
    "frame-count-stale": lambda: sample({"POINT:LONG_FRAMES": 70.0}),
    "gap-unflagged": lambda: with_word(0, [9999999] * 3),
    "gap-word": lambda: with_word(65535),
    "group-id-repeated": lambda: sample(records=[group(1, "LAB")]),
    "group-repeated": lambda: sample(records=[group(9, "POINT"), parameter(9, "NOTE", 1)]),
    "header-event-count": lambda: patched(300, b"\x13"),
    "label-blank": lambda: sample({"POINT:LABELS": ["A", "", "C"]}),
    "label-repeated": lambda: sample({"ANALOG:LABELS": ["A", "A"]}),
    "label-unmatched": lambda: sample({"POINT:ANGLES": ["P0", "KNEE"]}),
    "labels-missing": lambda: sample({"POINT:LABELS": ["A"]}),
    "layout-parameter-missing": lambda: sample({"POINT:RATE": None}),
    "leading-zeros": lambda: bytes(512) + sample(),
    "list-short": lambda: sample({"ANALOG:UNITS": ["V"]}),
    "name-characters": lambda: sample({"LAB:Left leg": 1}),
    "name-misspelt": lambda: sample({"ANALOG:OFFSET": None, "ANALOG:OFFSETS": [3, 4]}),
    "name-prefix": lambda: sample({"LAB:LENGTH_LEFT": 1, "LAB:LENGTH_RIGHT": 2}),
    "optional-parameter-type": lambda: sample({"ANALOG:BITS": (12, FLOAT)}),
    "parameter-block-count": lambda: patched(514, b"\x00"),
    "parameter-dimensions": lambda: sample({"SEG:DATA_LIMITS": np.ones((2, 3))}),
    "parameter-key": lambda: patched(512, b"\x1f\x02"),
    "parameter-missing": lambda: sample({"ANALOG:UNITS": None}),
    "parameter-orphan": lambda: sample(records=[parameter(9, "NOTE", 1)]),
    "parameter-repeated": lambda: sample(records=[parameter(1, "UNITS", "m")]),
    "parameter-type": lambda: sample({"POINT:USED": (3, BYTE)}),
    "parameter-value": lambda: sample({"ANALOG:FORMAT": "TWOS"}),
    "plate-channel": lambda: plates(CHANNEL=np.arange(2, 8).reshape(6, 1)),
    "plate-channel-repeated": lambda: plates(CHANNEL=np.ones((6, 1), int)),
    "plate-corners": lambda: plates(CORNERS=SQUARE[:, [0, 1, 3, 2], None]),
    "plate-count": lambda: plates(USED=2),
    "plate-matrix": lambda: plates(TYPE=[4]),
    "plate-origin": lambda: _eight_channels(3),
    "plate-type": lambda: plates(TYPE=[9]),
    "point-count": lambda: sample({"POINT:USED": 4}),
    "point-rate": lambda: sample(header={"frame_rate": 60.0}),
    "point-scale": lambda: sample({"POINT:SCALE": -0.25}),
    "point-scale-fixed": lambda: sample(scale=1.0),
    "point-word": lambda: with_word(2.5),
    "points-all-invalid": all_invalid,
    "processor-code": lambda: patched(515, b"\x01"),
    "record-list-end": lambda: sample(records=[_LAST, b"\x09\x00junk"]),
    "record-offset": lambda: sample(records=[parameter(1, "NOTE", 1, offset=3000), _LAST]),
    "record-slack": lambda: sample(records=[parameter(1, "NOTE", 1, slack=b"old"), _LAST]),
    "record-unreadable": lambda: sample(records=[record(1, "NOTE", b"\x03\x00abc\x00"), _LAST]),
    "rotation-rate": lambda: rotations(RATE=50.0),
    "section-pointer": lambda: contents(DATA_STARTS=[2, 12, 900]),
    "section-size": lambda: rotations(blocks=2),
    "text-encoding": lambda: sample({"ANALOG:UNITS": [b"\xb0", b"V"]}),
    "text-width": lambda: sample({"POINT:DESCRIPTIONS": ["", "", ""]}),
    "truncated": lambda: sample()[:-1000],
    "unfinalised": lambda: sample({"POINT:FRAMES": 0}, header={"last_frame": 0}),
    "unlisted-bytes": lambda: sample() + b"junk" * 128,
}
