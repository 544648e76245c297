"""`validate` fails frames that are surely garbage, and no others."""

import numpy as np
import pytest

import c3dschema
from c3dschema._tools.demo import demo_trial
from c3dschema.model import document_of
from c3dschema.testing import suite_cases
from tests.support import corpus

RULES = {"frames-double-size", "frames-byte-order"}


def garbage(source):
    return [each for each in c3dschema.validate(source) if each.rule in RULES]


def with_frames(trial, change):
    """The trial's file, with `change` applied to the numbers of its frames as Intel stores them."""
    data, layout = trial.to_bytes(), document_of(trial).layout
    dtype = "<f4" if trial.storage == "float" else "<i2"
    frames = change(np.frombuffer(data[layout.frames_start : layout.frames_stop], dtype)).tobytes()
    return data[: layout.frames_start] + frames + bytes(-len(frames) % 512)


def walk(**encoding):
    return demo_trial().crop(0, 60).convert(**encoding)


@pytest.mark.parametrize(
    ("storage", "dtype", "words"),
    [
        ("int", "<f4", "floats under a positive scale"),
        ("int", "<i4", "32-bit"),
        ("float", "<f8", "64"),
    ],
)
def test_numbers_of_twice_the_width_are_named(storage, dtype, words):
    data = with_frames(walk(storage=storage), lambda numbers: numbers.astype(dtype))
    first = c3dschema.validate(data)[0]
    assert (first.rule, first.severity) == ("frames-double-size", "error")
    assert words in first.message


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
@pytest.mark.parametrize("storage", ["int", "float"])
def test_swapped_bytes_are_named(processor, storage):
    trial = walk(processor=processor, storage=storage)
    assert garbage(trial) == []
    first = c3dschema.validate(with_frames(trial, np.ndarray.byteswap))[0]
    assert (first.rule, first.severity) == ("frames-byte-order", "error")


@pytest.mark.parametrize("storage", ["int", "float"])
def test_twice_as_many_sound_frames_are_not_garbage(storage):
    assert garbage(with_frames(walk(storage=storage), lambda numbers: np.tile(numbers, 2))) == []


def test_coordinates_that_fill_only_the_high_byte_are_not_garbage():
    def coarse(numbers):
        return (np.arange(len(numbers)) // 97 % 120 * 256).astype("<i2")

    assert garbage(with_frames(walk(storage="int"), coarse)) == []


def test_no_case_of_the_suite_is_garbage():
    cases = (case for case in suite_cases() if not case.name.startswith("extended/"))
    assert [case.name for case in cases if garbage(case.data)] == []


@pytest.mark.slow
def test_no_real_file_is_garbage():
    corpus.require()
    paths = [*(corpus.ROOT / name for name in corpus.NAMES), *map(corpus.sample, corpus.SAMPLES)]
    assert [path.name for path in paths if garbage(path)] == []
