"""The strategies keep to their options, reach every feature and shrink."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import c3dschema
from c3dschema import C3DError, ParameterType
from c3dschema.testing import FEATURES, cases, files, parameters, trials

few = settings(max_examples=10)
patient = settings(max_examples=500, phases=[Phase.generate, Phase.shrink])


@few
@given(
    trials(processor="dec", storage="int", min_frames=3, max_frames=5, min_points=6, max_channels=0)
)
def test_options_fix_the_encoding_and_the_size(trial):
    assert (trial.processor, trial.storage) == ("dec", "int")
    assert 3 <= trial.frame_count <= 5
    assert (len(trial.points), len(trial.analog)) == (6, 0)


@few
@given(files(features=(), processor={"mips", "intel"}, max_points=0))
def test_a_file_without_features_is_plain(data):
    trial = c3dschema.read(data, strict=True)
    assert trial.processor != "dec"
    assert len(trial.analog) > 0 == len(trial.points)
    assert (trial.first_frame, list(trial.events), list(trial.sections)) == (1, [], [])
    np.testing.assert_array_equal(trial.analog.values, trial.analog.raw)


@few
@given(parameters(types="byte", max_dimensions=2, max_elements=6))
def test_options_fix_the_type_and_the_size_of_a_parameter(parameter):
    assert parameter.type == ParameterType.BYTE
    assert np.shape(parameter.value) == parameter.dimensions
    assert len(parameter.dimensions) <= 2 and len(parameter.elements) <= 6


SHOWS = {
    "gaps": lambda trial: not trial.points.valid.all(),
    "residuals": lambda trial: trial.points.cameras.any(),
    "scales": lambda trial: trial.layout.encoding.general_scale != 1,
    "offsets": lambda trial: min(trial.layout.encoding.analog_offsets, default=0) < 0,
    "unsigned": lambda trial: trial.layout.encoding.unsigned,
    "timing": lambda trial: trial.first_frame > 1,
    "labels": lambda trial: trial.points.labels[:1] not in ([], ["P1"]),
    "events": lambda trial: any(event.context for event in trial.events),
    "parameters": lambda trial: any(key.startswith("X") for key in trial.parameters),
    "record_order": lambda trial: next(iter(trial.parameters)) != "POINT:USED",
    "moved_sections": lambda trial: trial.to_bytes()[0] > 2,
    "sections": lambda trial: len(trial.sections),
    "camera_masks": lambda trial: trial.points.cameras.max(initial=0) > 127,
    "rotations": lambda trial: len(trial.rotations),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_comes_up(feature):
    unshrunk = settings(patient, phases=[Phase.generate])
    assert SHOWS[feature](find(trials(features=feature), SHOWS[feature], settings=unshrunk))


def test_a_failure_shrinks_to_one_frame_of_one_point():
    trial = find(trials(), SHOWS["gaps"], settings=patient)
    assert repr(trial) == "<Trial: 1 frames at 100 Hz, 1 points, 0 channels, intel float>"
    assert list(trial.parameters.groups) == ["POINT", "ANALOG", "FORCE_PLATFORM"]


def test_a_parameter_shrinks():
    found = find(parameters(), lambda parameter: len(parameter.dimensions) == 2, settings=patient)
    assert (found.dimensions, found.elements, found.description) == ((1, 1), (0,), "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": ["gap"]}, "did you mean 'gaps'"),
        ({"processor": "arm"}, "unknown processor"),
        ({"storage": []}, "at least one"),
        ({"min_frames": 3, "max_frames": 2}, "frames must lie"),
        ({"max_frame": 3}, "did you mean 'max_frames'"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(C3DError, match=message):
        cases(**options)


def test_only_the_strategies_need_hypothesis():
    script = """
import sys
sys.modules["hypothesis"] = None
from c3dschema.cli import main
from c3dschema.testing import assert_reads_as, suite_cases
case = next(suite_cases())
assert_reads_as(case.data, case)
print(main(["conform", "--rewriter", "c3dschema", "--only", "gaps-int"]))
print(main(["conform", "--reader", "c3dschema", "--search", "1"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split()[-2:] == ["0", "2"]
    assert done.stderr.count("\n") == 1 and 'pip install "c3dschema[testing]"' in done.stderr
