"""Damaging files, and what has to hold for any bytes."""

import contextlib
import re
import struct
import warnings

import c3dschema
from c3dschema import C3DError
from c3dschema.structs import C3DFile
from c3dschema.structs._parsing.spans import file_spans
from c3dschema.testing import suite_cases
from tests.support import corpus

MAX_SEED_BYTES = 100_000
_BYTES = [0, 1, 2, 4, 7, 8, 0x50, 84, 85, 86, 127, 128, 254, 255]
_FLOATS = [0.0, -1.0, 1e-45, 0.5, 65535.0, 16777216.0, 4e9, 3e38, -3e38, float("inf"), float("nan")]


def seeds():
    """The suite's files and the corpus's, if it is there, cut to a size that runs quickly."""
    files = [case.data for case in suite_cases()]
    files += [(corpus.ROOT / name).read_bytes() for name in corpus.NAMES]
    return [data[:MAX_SEED_BYTES] for data in files]


def targets(data):
    """The offsets of the numbers in the header and the records, where damage matters most."""
    text = r"name$|description$|slack|reserved|event_labels|event_\w+\[[^0]|_parameters|^frames"
    return [s.start for s in file_spans(C3DFile.parse(data)) if not re.search(text, s.path)]


def mutate(data, offsets, rng):
    """`data` with a few random changes, most of them at `offsets`."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at = rng.choice(offsets) if rng.random() < 0.8 else rng.randrange(len(data) + 1)
        match rng.randrange(12):
            case 0:
                del data[rng.choice([at, rng.randrange(len(data) + 1)]) :]
            case 1:
                del data[at : at + rng.choice([1, 2, 512])]
            case 2:
                data[at:at] = rng.choice([b"\0", rng.randbytes(3), bytes(512), data[at : at + 40]])
            case 3 | 4:
                data[at : at + 4] = struct.pack(rng.choice(["<f", "<f", ">f"]), rng.choice(_FLOATS))
            case 5 | 6:
                data[at : at + 2] = rng.choice([b"\xff\xff", b"\0\0", b"\0\x80", rng.randbytes(2)])
            case 7:
                data[at : at + 9] = b"\xff\x07\0\xff\xff\xff\xff\xff\xff"[rng.randrange(3) :]
            case _:
                data[at : at + 1] = bytes([rng.choice([*_BYTES, rng.randrange(256)])])
    return bytes(data)


def _attributes(part, names):
    return [lambda trial, name=name: getattr(getattr(trial, part), name) for name in names.split()]


def _plates(trial):
    return [
        (plate.force, plate.moment, plate.cop, plate.free_moment) for plate in trial.force_plates
    ]


READS = [
    *_attributes(
        "points", "xyz stored_xyz valid residuals cameras times labels descriptions units"
    ),
    *_attributes("analog", "values raw times labels units"),
    *_attributes("rotations", "matrices reliability times labels"),
    lambda trial: (list(trial.events), trial.findings, trial.writer, repr(trial)),
    lambda trial: [
        parameter.value for parameter in trial.parameters.values() if parameter.readable
    ],
    lambda trial: dict(trial.sections),
    _plates,
    c3dschema.validate,
]
EDITS = [
    lambda trial: trial.crop(1, 3),
    lambda trial: trial.crop(0, 3).select(range(1, len(trial.points)), range(1, len(trial.analog))),
    lambda trial: trial.crop(0, 3).convert("dec", "int"),
    lambda trial: trial.crop(0, 3).convert("mips", "float"),
    lambda trial: trial.crop(0, 2).join(trial.crop(0, 2)),
    lambda trial: (copy := trial.copy()).parameters.set("FUZZ:X", ["x" * 99] * 9) or copy,
    lambda trial: (copy := trial.copy()).sections.update(FUZZ=b"x") or copy,
    lambda trial: c3dschema.repair(trial),
    lambda trial: c3dschema.anonymize(trial),
]


def steps(data, *, with_edits=True):
    """Use a file in every way, yielding after each. Only `C3DError` may come of it."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", c3dschema.C3DWarning)
        with contextlib.suppress(C3DError):
            c3dschema.dump(data)
        yield "dump"
        with contextlib.suppress(C3DError):
            parsed = C3DFile.parse(data)
            assert _must_succeed(C3DFile.build, parsed) == data
        yield "parse and build"
        try:
            trial = c3dschema.read(data)
        except C3DError:
            return
        yield "read"
        assert trial.to_bytes() == data
        yield "to_bytes"
        for number, use in enumerate(READS):
            with contextlib.suppress(C3DError):
                use(trial)
            yield f"READS[{number}]"
        for number, edit in enumerate(EDITS if with_edits else ()):
            with contextlib.suppress(C3DError):
                edited = edit(trial)
                stored = _must_succeed(lambda t: c3dschema.read(t.to_bytes()), edited)
                assert _shape(stored) == _shape(edited), f"EDITS[{number}] does not read back"
            yield f"EDITS[{number}]"


def _must_succeed(function, argument):
    try:
        return function(argument)
    except C3DError as error:
        raise AssertionError(f"refused: {error}") from error


def _shape(trial):
    layout = trial.layout
    readable = [key for key, parameter in trial.parameters.items() if parameter.readable]
    return layout.frame_count, layout.frames_start, repr(layout.encoding), readable


def exercise(data, **options):
    """The steps that ran."""
    return list(steps(data, **options))
