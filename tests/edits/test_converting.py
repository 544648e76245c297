import warnings

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, C3DWarning, Trial
from c3dschema.structs import C3DFile
from tests.support import corpus
from tests.support.handmade import ENCODINGS, Sample, parameter, record
from tests.support.peers import read_with_ezc3d
from tests.support.reading import reread

LETTERS = {"intel": "p", "dec": "v", "mips": "s"}


def frame_bytes(trial):
    return C3DFile.parse(trial.to_bytes()).frames[
        : trial.layout.frames_stop - trial.layout.frames_start
    ]


@pytest.mark.parametrize("source", ENCODINGS, ids="-".join)
@pytest.mark.parametrize("target", ENCODINGS, ids="-".join)
def test_whole_steps_convert_exactly(source, target):
    def sample(processor, storage):
        made = Sample(processor=processor, storage=storage, parameters={"LAB:X": [1.5, 2]})
        made.words[3] = -1
        return bytes(made)

    converted = c3dschema.read(sample(*source)).convert(*target)
    assert converted.to_bytes() == sample(*target)
    assert (converted.conversion.point_error, converted.conversion.analog_error) == (0, 0)


@pytest.mark.parametrize("processor", LETTERS)
def test_the_siblings_of_a_real_file(processor):
    trial, letter = corpus.read("Eb015pi.c3d"), LETTERS[processor]
    assert frame_bytes(trial.convert(processor)) == frame_bytes(corpus.read(f"Eb015{letter}i.c3d"))
    floats, sibling = reread(trial.convert(processor, "float")), corpus.read(f"Eb015{letter}r.c3d")
    np.testing.assert_allclose(floats.points.xyz, sibling.points.xyz, rtol=2**-22)
    np.testing.assert_array_equal(floats.points.residuals, sibling.points.residuals)
    np.testing.assert_array_equal(floats.analog.values, sibling.analog.values)
    assert frame_bytes(sibling.convert("intel", "int")) == frame_bytes(trial)


def test_float_to_int_picks_scales_and_reports_the_worst_errors():
    rng = np.random.default_rng(0)
    analog = rng.normal(size=(40, 2)) * [1e6, 1e-6]
    trial = Trial.from_arrays(rng.normal(size=(40, 2, 3)), point_rate=1, analog=analog)
    converted = trial.convert(storage="int")
    stored, report = reread(converted), converted.conversion
    assert np.abs(stored.analog.raw).max(axis=0).tolist() == [32000, 32000]
    assert report.point_error == np.abs(stored.points.xyz - trial.points.xyz).max() > 0
    errors = np.abs(stored.analog.values - trial.analog.values).max(axis=0)
    np.testing.assert_allclose(report.channel_errors, errors, rtol=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"storage": "int", "point_scale": 0.01}, "coordinate .* does not fit 16 bits"),
        ({"storage": "int", "analog_scales": [1, 1e-3]}, "analog value .* does not fit 16 bits"),
        ({"processor": "dec"}, "LAB:X: inf does not fit a DEC float"),
        ({"storage": "double"}, "int, float"),
    ],
)
def test_a_value_that_does_not_fit_is_an_error(options, cause):
    with pytest.raises(C3DError, match=cause):
        c3dschema.read(bytes(Sample(parameters={"LAB:X": np.inf}))).convert(**options)


def test_a_header_value_beyond_dec_is_refused_at_once():
    sample = Sample(channels=0, header={"frame_rate": 3e38}, parameters={"POINT:RATE": None})
    with pytest.raises(C3DError, match="does not fit a DEC float"):
        c3dschema.read(bytes(sample)).convert("dec")


def test_junk_after_the_records_is_no_record_in_the_other_byte_order():
    junk = b"\x01\x01J\x00\x08\x03\x00abc\x00"
    trial = c3dschema.read(bytes(Sample(records=[junk])))
    assert list(reread(trial.convert("mips")).parameters) == list(trial.parameters)


def test_a_record_hidden_in_slack_does_not_come_to_life():
    # Only the junk behind the damaged record shows that it is one, and an edit clears that junk.
    damaged, junk = record(1, "BAD", b"\x63\x02\xff\xff"), b"\x01\x01J\xff\xff\x63\x63"
    hiding = parameter(1, "X", 1, slack=parameter(1, "HIDDEN", 2))
    trial = c3dschema.read(bytes(Sample(records=[hiding, damaged, junk])))
    assert "POINT:HIDDEN" not in trial.parameters
    with pytest.raises(C3DError, match="repair the file first"):
        trial.crop(0, 3)
    assert "POINT:HIDDEN" not in reread(c3dschema.repair(trial).crop(0, 3)).parameters


def test_prescaled_moments_do_not_wrap():
    trial = corpus.read("analogfpscale04.c3d")
    assert np.abs(trial.analog.values).max() > 32767
    error = np.abs(reread(trial.convert("dec", "int")).analog.values - trial.analog.values)
    assert (error <= np.abs(trial.analog.values).max(axis=0) / 60000).all()


def test_residuals_beyond_a_finer_scale_saturate_with_a_warning():
    sample = Sample()
    sample.steps, sample.words[:] = sample.steps / 7, 0x0380
    with pytest.warns(C3DWarning, match="residuals above .* BTK"):
        points = c3dschema.read(bytes(sample)).convert(storage="int").points
    assert (points.cameras == 3).all()
    np.testing.assert_allclose(points.residuals, 127 * points.scale)


def test_coordinates_under_invalid_flags_survive():
    trial = corpus.read("basketball.c3d")
    points = trial.convert("dec", "int").points
    assert not points.valid.any()
    np.testing.assert_allclose(points.stored_xyz, trial.points.stored_xyz, atol=points.scale)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_real_files_survive_crop_and_conversion(corpus_name, processor, storage, tmp_path):
    trial = corpus.read(corpus_name)
    start, samples = trial.frame_count // 4, trial.analog.samples_per_frame
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "unknown sections|residuals above", C3DWarning)
        converted = trial.crop(start, start + 12).convert(processor, storage)
    converted.write(path := tmp_path / "a.c3d")
    stored = corpus.read_quietly(path)
    xyz = trial.points.xyz[start : start + 12]
    values = trial.analog.values[start * samples : (start + 12) * samples]
    step = 1 / 60000 if trial.storage != storage == "int" else 0
    np.testing.assert_allclose(
        stored.points.xyz, xyz, 0, step * np.abs(np.nan_to_num(xyz)).max(initial=0)
    )
    assert (
        np.abs(stored.analog.values - values) <= step * np.abs(values).max(0, initial=0) + 1e-37
    ).all()
    assert stored.first_frame == trial.first_frame + start
    assert {f.rule for f in stored.findings} <= {f.rule for f in trial.findings}
    # ezc3d reads no MIPS file.
    if "ezc3d" in corpus.agrees_with(corpus_name) and processor != "mips":
        ours = corpus.sums(stored.points.xyz, stored.analog.values)
        assert corpus.sums(*read_with_ezc3d(path)) == pytest.approx(ours, rel=1e-5, abs=1e-20)
