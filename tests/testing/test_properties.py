"""Properties of whole files and whole trials, on the public strategies."""

import io
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

import c3dschema
from c3dschema import Processor, Trial
from c3dschema.structs import C3DFile
from c3dschema.testing import (
    assert_parameters_equal,
    assert_reads_as,
    assert_roundtrip,
    assert_same_bytes,
    assert_trials_equal,
    cases,
    files,
    parameters,
    trials,
)

processors = st.sampled_from(Processor)


@given(cases(min_frames=0))
def test_a_conforming_file_reads_strictly_as_the_values_that_made_it(case):
    trial = c3dschema.read(case.data, strict=True)
    assert_reads_as(trial, case)
    assert trial.findings == []


@given(files())
def test_a_file_is_rebuilt_byte_for_byte(data):
    assert_roundtrip(data)
    assert_same_bytes(C3DFile.build(C3DFile.parse(data)), data)


@given(cases())
def test_opening_gives_what_reading_gives(case):
    with c3dschema.open(io.BytesIO(case.data)) as trial:
        assert_reads_as(trial, case)


@given(trials())
def test_a_trial_pickles(trial):
    assert_same_bytes(pickle.loads(pickle.dumps(trial)), trial)


@pytest.mark.filterwarnings("ignore:unknown sections stay")
@given(trials(), processors)
def test_another_processor_holds_the_same_trial(trial, processor):
    assert_trials_equal(trial.convert(processor=processor).to_bytes(), trial, rtol=0)


@given(trials(storage="int"))
def test_integers_survive_as_floats(trial):
    assert_trials_equal(trial.convert(storage="float").to_bytes(), trial)


@given(trials(), parameters())
def test_a_parameter_reads_back_and_changes_nothing_else(trial, parameter):
    edited = trial.copy()
    parameter.set_in(edited)
    saved = c3dschema.read(edited.to_bytes(), strict=True)
    assert_parameters_equal(saved.parameters[parameter.key], parameter)
    assert_trials_equal(saved, trial, rtol=0, ignore="parameters")


@given(trials(), st.data())
def test_a_crop_holds_the_slice(trial, data):
    start = data.draw(st.integers(0, trial.frame_count - 1))
    stop = data.draw(st.integers(start + 1, trial.frame_count))
    part = c3dschema.read(trial.crop(start, stop).to_bytes(), strict=True)
    assert part.first_frame == trial.first_frame + start
    for name in ("xyz", "residuals", "cameras"):
        whole = getattr(trial.points, name)
        np.testing.assert_array_equal(getattr(part.points, name), whole[start:stop])
    for signals, name in (("analog", "values"), ("rotations", "matrices")):
        each, whole = getattr(trial, signals).samples_per_frame, getattr(trial, signals)
        expected = getattr(whole, name)[start * each : stop * each]
        np.testing.assert_array_equal(getattr(getattr(part, signals), name), expected)


@given(trials(min_frames=2), st.integers(1, 4))
def test_chunks_join_into_the_trial(trial, size):
    first, *rest = trial.chunks(size)
    # Cropping keeps only the events in a chunk's frames.
    assert_trials_equal(first.join(*rest), trial, ignore=["events", "parameters"])


@given(trials(min_points=1, features=["gaps", "scales", "offsets", "timing"]), processors)
def test_a_trial_made_from_arrays_gives_them_back(trial, processor):
    made = Trial.from_arrays(
        trial.points.xyz,
        point_labels=trial.points.labels,
        point_rate=trial.points.rate,
        analog=trial.analog.values,
        analog_labels=trial.analog.labels,
        first_frame=trial.first_frame,
        processor=processor,
    )
    assert_trials_equal(made.to_bytes(), trial, ignore="parameters")
