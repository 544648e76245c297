"""Each assertion fails when it should, and names the field."""

import copy
import io
import re

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Event
from c3dschema.testing import (
    assert_parameters_equal,
    assert_reads_as,
    assert_roundtrip,
    assert_same_bytes,
    assert_trials_equal,
    suite_cases,
)
from tests.support.handmade import Sample

CASES = {case.name.partition("/")[2]: case for case in suite_cases()}
DATA = bytes(Sample(frames=4, parameters={"LAB:TABLE": [[1, 2], [3, 4]]}))


def fails(text):
    return pytest.raises(AssertionError, match=re.escape(text))


def nudged(array, index):
    array = array.copy()
    array[index] += 1
    return array


@pytest.mark.parametrize(
    ("edit", "text"),
    [
        (lambda t: t.points.set(1, nudged(t.points[1], (2, 0))), "points.xyz[2][1][0]: expected"),
        (
            lambda t: t.points.set(0, t.points[0], residuals=0),
            "points.cameras[0][0]: expected 3, got 0",
        ),
        (lambda t: t.analog.set(1, nudged(t.analog[1], 5)), "analog.values[5][1]: expected"),
        (lambda t: t.points.__delitem__(0), "points.labels: expected shape (3,), got (2,)"),
        (lambda t: t.events.append(Event("Go", 0.0)), "events: expected 0, got 1"),
        (lambda t: t.parameters.set("LAB:TABLE", [[1, 2], [9, 4]]), "[LAB:TABLE].value[1][0]"),
        (lambda t: t.parameters.delete("LAB:TABLE"), "parameters[LAB:TABLE]: missing"),
        (lambda t: t.parameters.set("LAB:NEW", 1), "parameters[LAB:NEW]: not expected"),
        (lambda t: t.sections.__setitem__("ACME", b"x"), "sections[ACME]: not expected"),
    ],
)
def test_unequal_trials_name_the_field(edit, text):
    trial = c3dschema.read(DATA)
    edit(trial)
    with fails(text):
        assert_trials_equal(trial, DATA)


def test_trials_may_be_paths_bytes_or_streams_in_any_encoding(tmp_path):
    c3dschema.read(DATA).convert(processor="mips").write(tmp_path / "a.c3d")
    assert_trials_equal(tmp_path / "a.c3d", io.BytesIO(DATA))
    assert_roundtrip(tmp_path / "a.c3d")
    assert_roundtrip(c3dschema.read(DATA))


def test_tolerances_and_ignored_fields():
    trial = c3dschema.read(DATA)
    trial.analog[0] = trial.analog[0] + 0.25
    assert_trials_equal(trial, DATA, atol=0.3)
    assert_trials_equal(trial, DATA, ignore="analog")
    with fails("analog.values"):
        assert_trials_equal(trial, DATA, atol=0.2, ignore="points")
    with pytest.raises(C3DError, match=r"did you mean 'points\.xyz'"):
        assert_trials_equal(trial, DATA, ignore="point.xyz")


def test_different_bytes_name_the_field():
    with fails("at byte 10, in header.max_gap"):
        assert_same_bytes(bytes(Sample(header={"max_gap": 7})), bytes(Sample()))
    with fails(f"at byte {len(DATA)}"):
        assert_same_bytes(DATA + b"x", DATA)


def test_unequal_parameters_name_the_attribute():
    trial = c3dschema.read(DATA)
    before = trial.parameters["LAB:TABLE"]
    trial.parameters.set("LAB:TABLE", before.value, dimensions=(2, 2, 1), locked=True)
    for text in (".dimensions: expected (2, 2), got (2, 2, 1)", ".locked: expected False"):
        with fails(text):
            assert_parameters_equal(trial.parameters["LAB:TABLE"], before)


def changed(name, path, value):
    """A case's expected values, with the entry at a path replaced."""
    reading = holder = copy.deepcopy(CASES[name].expected)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value(holder[path[-1]]) if callable(value) else value
    return reading


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("gaps-int", ("points", "xyz", 0, 1), None),
        ("gaps-int", ("points", "xyz", 0, 1), [float("nan")] * 3),
        ("gaps-int", ("points", "residuals", 0, 1), -1),
        ("gaps-int", ("points", "cameras", 0, 1), 127),
        ("gaps-int", ("points", "labels", 0), "P1   "),
        ("gaps-int", ("points", "xyz", 0, 0, 1), lambda y: float(f"{y:g}")),
        ("gaps-int", ("analog",), None),
        ("analog-only-int", ("points", "xyz"), [[], [], []]),
        ("cameras-72", ("points", "cameras", 0, 0), str),
        ("event-group", ("events",), lambda events: events[::-1]),
        ("dimensions-0", ("parameters", "LAB:INT"), {"value": [7]}),
        ("text-empty", ("parameters", "LAB:TEXT", "value"), []),
        ("rotations-gap", ("rotations", "matrices", 1, 0, 3), [0, 0, 0, 1]),
        ("section-after-frames", ("sections", "ACME_NOTES"), lambda digits: digits + "0000"),
    ],
)
def test_the_protocol_allows_other_spellings(name, path, value):
    assert_reads_as(changed(name, path, value), CASES[name])


@pytest.mark.parametrize(
    ("name", "path", "value", "text"),
    [
        ("gaps-int", ("points", "xyz", 0, 1), [0, 0, 0], "points.xyz[0][1][0]: expected null"),
        ("gaps-int", ("points", "xyz", 0, 0), None, "points.xyz[0][0][0]: expected 165.875"),
        ("gaps-int", ("points", "xyz", 0, 0), [1, 2], "does not have this field's form"),
        ("gaps-int", ("points", "xyz"), "x", "points.xyz: 'x' does not have"),
        ("gaps-int", ("points", "xyz"), [], "expected shape (3, 2, 3), got (0,)"),
        ("gaps-int", ("points",), 7, "points.xyz: missing"),
        ("gaps-int", ("frame_count",), 3.00001, "frame_count: expected 3"),
        ("gaps-int", ("frame_count",), {}, "frame_count: expected 3"),
        ("gaps-int", ("analog", "values"), [[1]], "analog.values: expected shape"),
        ("unsigned-samples", ("analog", "values", 0, 1), 65534, "expected 65535, got 65534"),
        ("cameras-72", ("points", "cameras", 0, 0), lambda mask: mask ^ 2, "points.cameras[0][0]"),
        ("event-group", ("events", 1, "context"), "Left", "events[1].context"),
        ("event-minutes", ("events", 0, "time"), 5.5, "events[0].time: expected 125.5, got 5.5"),
        ("event-group", ("events",), [1, 2, 3], "events: [1, 2, 3] does not have"),
        ("dimensions-2", ("parameters", "LAB:TABLE", "value"), np.transpose, "expected shape"),
        ("dimensions-0", ("parameters", "LAB:INT", "value"), "7", "expected 7, got '7'"),
        ("dimensions-0", ("parameters", "LAB:INT", "value"), [], "[LAB:INT].value"),
        ("dimensions-0", ("parameters", "LAB:BYTE", "type"), "int", "[LAB:BYTE].type"),
        ("type-char", ("parameters", "LAB:NOTE", "value"), "", "expected 'barefoot', got ''"),
        ("type-char", ("parameters",), [], "parameters: [] does not have"),
        ("rotations-gap", ("rotations", "matrices", 0, 0), None, "rotations.matrices[0][0]"),
        ("section-after-frames", ("sections", "ACME_NOTES"), "4b", "sections[ACME_NOTES]"),
    ],
)
def test_a_wrong_reading_names_the_field(name, path, value, text):
    with fails(text):
        assert_reads_as(changed(name, path, value), CASES[name])
