from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import c3dschema
from c3dschema import C3DError, Trial
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.drops import PULSES, drop_trial
from tests.support.handmade import ENCODINGS, Sample
from tests.support.plates import CORNERS

SAMPLE = 1 / 1200


@pytest.mark.parametrize("pulse", PULSES)
@pytest.mark.parametrize("restitution", [0, 0.3, 0.85])
def test_a_planted_latency_comes_back_to_one_sample(pulse, restitution):
    planted = {"Fz": 0.004, "EMG": 0.048, "early": -0.0125}
    result = c3dschema.sync(drop_trial(planted, pulse=pulse, restitution=restitution), "BALL")
    assert result
    assert result.impacts == pytest.approx([1.2345], abs=SAMPLE)
    assert result.latencies == pytest.approx(planted, abs=SAMPLE)
    assert result.channels["Fz"].drift is None


@pytest.mark.slow
def test_the_figures_of_the_manual():
    errors = []
    cases = product([50, 100, 125, 250], [0, 0.3, 0.6, 1], PULSES, [0, 0.3, 0.6, 0.85])
    for seed, (rate, jitter, pulse, restitution) in enumerate(cases):
        options = {"jitter": jitter, "pulse": pulse, "restitution": restitution, "seed": seed}
        trial = drop_trial({"Fz": 0.0123}, rate=rate, samples=1000 // rate, **options)
        errors.append(abs(c3dschema.sync(trial, "BALL").latencies["Fz"] - 0.0123) * 1000)
    right = sum(error <= 1 for error in errors)
    print(f"{right} of {len(errors)} within one sample, and the worst within {max(errors):.1f}")
    assert right == len(errors)


@pytest.mark.parametrize("true_rate", [59.94, 60])
def test_a_second_drop_gives_the_cameras_true_rate(true_rate):
    trial = drop_trial({"Fz": 0.004}, (1.5, 31.5), true_rate=true_rate)
    channel = c3dschema.sync(trial, "BALL", ["Fz"]).channels["Fz"]
    assert channel.drift == pytest.approx(60 / true_rate - 1, abs=SAMPLE / 30)
    assert channel.implied_point_rate == pytest.approx(true_rate, abs=0.002)
    assert channel.implied_analog_rate == pytest.approx(1200 * 60 / true_rate, abs=0.04)


def test_axis_unit_encoding_crop_and_gaps_do_not_matter():
    trial = drop_trial({"Fz": 0.01}, up=(0, -1, 0), storage="int", processor="dec")
    ball = trial.points["BALL"].copy()
    ball[[70, 74, 75]] = np.nan
    trial.points["BALL"] = ball
    result = c3dschema.sync(trial.convert_units("m").crop(55, 120).to_bytes(), "BALL", "Fz")
    assert result.up_axis == "-y"
    assert result.impacts == pytest.approx([1.2345], abs=SAMPLE)
    assert result.latencies == pytest.approx({"Fz": 0.01}, abs=SAMPLE)


def test_a_channel_without_an_impact_has_no_latency():
    trial = drop_trial({"Fz": 0.01, "noise": None, "late": 0.3})
    trial.analog["flat"] = np.zeros(len(trial.analog.times))
    trial.analog["hum"] = np.sin(2 * np.pi * 50 * trial.analog.times)
    result = c3dschema.sync(trial, "BALL")
    assert not result
    assert list(result.latencies) == ["Fz"]
    wider = c3dschema.sync(trial, "BALL", ["late"], max_latency=0.4)
    assert wider.latencies == pytest.approx({"late": 0.3}, abs=SAMPLE)


@pytest.mark.parametrize("motion", ["still", "unseen", "jump", "swing"])
def test_a_marker_that_does_not_land_is_reported(motion):
    t = np.arange(300) / 100
    z = {"still": 0 * t, "unseen": np.nan * t, "jump": 500 * (t < 1), "swing": 300 * np.sin(6 * t)}
    xyz = z[motion][:, None, None] * [0, 0, 1] + np.random.default_rng(0).normal(
        0, 0.5, (300, 1, 3)
    )
    trial = Trial.from_arrays(xyz, point_rate=100, analog=np.zeros((300, 1)))
    with pytest.raises(C3DError, match="no impact"):
        c3dschema.sync(trial, 0)


def test_a_step_is_no_drop():
    for trial, marker in ((demo_trial(), "LHEE"), (corpus.read("Qualisys.c3d"), "R_FCC")):
        with pytest.raises(C3DError, match="no impact"):
            c3dschema.sync(trial, marker)


def test_applying_the_result_takes_the_latency_out_of_a_whole_plate():
    trial = drop_trial({"Fz": 0.01, "EMG": 0.05} | dict.fromkeys("abcdef"))
    trial.force_plates.add(corners=CORNERS, channels=["a", "b", "Fz", "c", "d", "e"])
    fixed = c3dschema.sync(trial, "BALL", ["Fz", "EMG"]).apply(trial)
    assert c3dschema.sync(fixed, "BALL").latencies == pytest.approx({"Fz": 0, "EMG": 0}, abs=SAMPLE)
    assert_array_equal(fixed.analog["a"][:-12], trial.analog["a"][12:])
    assert_array_equal(fixed.analog["f"], trial.analog["f"])


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_a_shift_moves_stored_samples_and_is_logged(processor, storage):
    sample = Sample(channels=3, processor=processor, storage=storage)
    trial = c3dschema.read(bytes(sample)).shift_channels({"A0": 0.0126}).shift_channels({2: -0.005})
    trial, raw = c3dschema.read(trial.to_bytes()), sample.raw
    assert_array_equal(trial.analog.raw[:, 0], [*raw[5:, 0], *[raw[-1, 0]] * 5])
    assert_array_equal(trial.analog.raw[:, 1], raw[:, 1])
    assert_array_equal(trial.analog.raw[:, 2], [*[raw[0, 2]] * 2, *raw[:-2, 2]])
    assert_array_equal(trial.points.xyz, sample.xyz)
    assert trial.parameters["ANALOG_SHIFT:LABELS"].value == ["A0", "A2"]
    assert trial.parameters["ANALOG_SHIFT:SAMPLES"].value.tolist() == [5, -2]
    assert trial.parameters["ANALOG_SHIFT:LATENCIES"].value == pytest.approx([0.0126, -0.005])


def test_a_shift_crosses_blocks():
    ramp = np.arange(600_000.0)
    trial = Trial.from_arrays(analog=ramp[:, None], analog_rate=1000, point_rate=100)
    assert_array_equal(trial.shift_channels({0: 0.033}).analog[0][:-33], ramp[33:])


@pytest.mark.parametrize("latencies", [{"A0": np.nan}, {"A0": 48}, {"A0": None}, {"B": 0}, ["A0"]])
def test_a_bad_shift_is_refused(latencies):
    with pytest.raises(C3DError):
        c3dschema.read(bytes(Sample())).shift_channels(latencies)
