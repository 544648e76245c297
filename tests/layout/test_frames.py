"""Header against parameters against file size."""

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError
from tests.support.handmade import BYTE, ENCODINGS, FLOAT, Sample, padded
from tests.support.reading import recovered

LISTS = ["UNITS", "LABELS", "DESCRIPTIONS"]
POINT = [f"POINT:{name}" for name in ("USED", "FRAMES", "DATA_START", "SCALE", "RATE", *LISTS)]
ANALOG = [f"ANALOG:{name}" for name in ("USED", "RATE", "GEN_SCALE", "SCALE", "OFFSET", *LISTS)]


def pair(number, weight=65536):
    return [number % weight, number // weight]


def trial_pair(first, last, weight=65536):
    return {
        "TRIAL:ACTUAL_START_FIELD": pair(first, weight),
        "TRIAL:ACTUAL_END_FIELD": pair(last, weight),
    }


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
@pytest.mark.parametrize(
    ("header", "parameters", "rules"),
    [
        ({}, {}, []),
        *[({}, {key: None}, ["layout-parameter-missing"]) for key in POINT[:5] + ANALOG[:2]],
        ({}, {"POINT:USED": "three"}, ["layout-parameter-missing"]),
        ({}, dict.fromkeys(POINT), ["layout-parameter-missing", "labels-missing"]),
        ({}, {"POINT:USED": (3, BYTE), "POINT:FRAMES": (50, FLOAT), "ANALOG:USED": 2.0}, []),
        ({}, {"ANALOG:RATE": 400}, []),
        ({}, {"POINT:USED": 4}, ["point-count"]),
        ({}, {"POINT:USED": 2}, ["point-count"]),
        ({}, {"POINT:USED": 0}, ["point-count"]),
        ({"point_count": 4}, {}, ["point-count"]),
        ({"point_count": 2}, {}, ["point-count"]),
        ({"analog_per_frame": 2}, {}, ["analog-count"]),
        ({"analog_per_frame": 0}, {}, ["analog-count"]),
        ({"samples_per_frame": 0}, {}, ["analog-count"]),
        ({"samples_per_frame": 8}, {}, ["analog-count"]),
        ({}, {"ANALOG:USED": 3}, ["analog-count"]),
        ({}, {"ANALOG:USED": 0}, ["analog-count"]),
        ({}, {"ANALOG:RATE": 350.0}, ["analog-rate"]),
        ({}, {"ANALOG:RATE": 4.0}, ["analog-rate"]),
        ({}, {"POINT:RATE": 0.0}, ["point-rate"]),
        ({}, {"POINT:RATE": 60.0}, ["point-rate"]),
        ({"frame_rate": 0}, {}, ["point-rate"]),
        ({"scale": 0}, {}, ["point-scale"]),
        ({}, {"POINT:SCALE": 0.02}, ["point-scale"]),
        ({}, {"POINT:SCALE": -0.02}, ["point-scale"]),
        ({}, {"POINT:DATA_START": 0}, ["data-start"]),
        ({}, {"POINT:DATA_START": 1}, ["data-start"]),
        ({}, {"POINT:DATA_START": 11}, ["data-start"]),
        ({"data_block": 0}, {}, ["data-start"]),
        ({"data_block": 2}, {}, ["data-start"]),
        ({"data_block": 11}, {}, ["data-start"]),
        ({"data_block": 13}, {}, ["data-start"]),
        ({"data_block": 900}, {"POINT:DATA_START": 900}, ["data-start"]),
        ({}, {"POINT:FRAMES": 51}, ["frame-count"]),
        ({}, {"POINT:FRAMES": 49}, ["frame-count"]),
        ({}, {"POINT:FRAMES": 0}, ["frame-count"]),
        ({}, {"POINT:FRAMES": 65535}, ["frame-count"]),
        ({"last_frame": 51}, {}, ["frame-count"]),
        ({"last_frame": 20}, {}, ["frame-count"]),
        ({"last_frame": 0}, {}, ["frame-count"]),
        ({"first_frame": 0, "last_frame": 49}, {}, []),
        ({}, trial_pair(1, 51), ["frame-count-stale"]),
        ({}, trial_pair(1, 70000), ["frame-count-stale"]),
        ({}, {"POINT:LONG_FRAMES": 20.0}, ["frame-count-stale"]),
    ],
    ids=str,
)
def test_a_wrong_field_is_outweighed(processor, storage, header, parameters, rules):
    sample = Sample(processor=processor, storage=storage, header=header, parameters=parameters)
    trial = recovered(sample, *rules)
    sample.check(trial)
    assert (trial.points.rate, trial.analog.rate) == (100, 400)


def test_the_sign_of_the_scale_that_fits_wins():
    sample = Sample(header={"scale": 0.5})
    sample.check(recovered(sample, "point-scale"))


def test_no_parameters_at_all():
    sample = Sample(channels=0, parameters=dict.fromkeys([*POINT, *ANALOG, "FORCE_PLATFORM:USED"]))
    trial = recovered(sample, "layout-parameter-missing", "analog-used-missing", "labels-missing")
    sample.check(trial)
    assert trial.points.labels == ["#1", "#2", "#3"]


def test_strict_raises_on_an_error_and_not_on_a_warning():
    with pytest.raises(C3DError, match=r"POINT:USED 4.*point-count"):
        c3dschema.read(bytes(Sample(parameters={"POINT:USED": 4})), strict=True)
    assert c3dschema.read(bytes(Sample(parameters={"POINT:LABELS": None})), strict=True).findings


def test_a_finding_points_at_the_field_that_lost():
    (finding,) = recovered(Sample(header={"point_count": 4}), "point-count").findings
    assert (finding.offset, finding.severity) == (2, "error")
    data = bytes(Sample(parameters={"POINT:USED": 4}))
    assert recovered(data, "point-count").findings[0].offset == data.index(b"USED") - 2


@pytest.mark.parametrize("zeros", [1, 7, 512, 1024])
def test_zeros_before_the_header(zeros):
    sample = Sample()
    sample.check(recovered(bytes(zeros) + bytes(sample), "leading-zeros"))


@pytest.mark.parametrize("parameter_block", [2, 4])
def test_pointers_that_count_the_leading_zeros(parameter_block):
    sample = Sample(header={"data_block": 14}, parameters={"POINT:DATA_START": 14})
    data = bytes(1024) + bytes([parameter_block]) + bytes(sample)[1:]
    sample.check(recovered(data, "leading-zeros"))


def test_frames_before_the_parameters():
    sample = Sample(header={"data_block": 2}, parameters={"POINT:DATA_START": 2})
    frames, front = padded(sample.frame_bytes()), sample.front_bytes()
    trial = recovered(bytes([2 + len(frames) // 512]) + front[1:512] + frames + front[512:])
    sample.check(trial)
    trial.points["NEW"] = sample.xyz[:, 0]
    sample.check(recovered(trial.select(range(3)).to_bytes()))


@pytest.mark.parametrize("kept", [0, 1, 80, 799, 800, 3999])
def test_a_file_that_ends_early_gives_its_whole_frames(kept):
    sample = Sample()
    sample.check(
        recovered(sample.front_bytes() + sample.frame_bytes()[:kept], "truncated"), kept // 80
    )


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("tail", [b"", b"cut", None])
def test_a_recording_that_was_never_finalised(first, tail):
    header = {"first_frame": first, "last_frame": 0, "data_block": 0}
    sample = Sample(header=header, parameters={"POINT:FRAMES": 0, "POINT:DATA_START": 0})
    data = sample if tail is None else sample.front_bytes() + sample.frame_bytes() + tail
    sample.check(recovered(data, "unfinalised", "data-start"))


def test_a_listed_section_after_no_frames_is_not_taken_for_them():
    contents = {"CONTENTS:LABELS": ["ACME"], "CONTENTS:DATA_STARTS": [12]}
    trial = recovered(bytes(Sample(0, parameters=contents)) + b"\x01" * 512)
    assert (trial.frame_count, trial.sections["ACME"]) == (0, b"\x01" * 512)


def test_a_file_of_no_frames_is_ordinary():
    assert recovered(Sample(0)).points.xyz.shape == (0, 3, 3)


@pytest.mark.parametrize(
    ("header", "parameters", "rules"),
    [
        ({}, {"POINT:FRAMES": 70001.0}, []),
        ({}, {"POINT:LONG_FRAMES": 70001.0}, []),
        ({}, {"POINT:LONG_FRAMES": pair(70001)}, []),
        ({}, trial_pair(1, 70001), []),
        ({}, trial_pair(1, 70001, weight=65535), []),
        ({}, {}, ["frame-count-overflow"]),
        ({"last_frame": 4465}, {"POINT:FRAMES": 4465}, ["frame-count-overflow"]),
        ({"last_frame": 4465}, {"POINT:FRAMES": 4465, **trial_pair(1, 70001)}, []),
        ({}, {"POINT:LONG_FRAMES": 70001.0, **trial_pair(1, 70003)}, ["frame-count-stale"]),
        ({}, {"POINT:FRAMES": 70001.0, **trial_pair(1, 66000)}, ["frame-count-stale"]),
        *[
            ({}, trial_pair(1, n), ["frame-count-overflow", "frame-count-stale"])
            for n in (500, 66000, 90000)
        ],
    ],
    ids=str,
)
def test_more_than_65535_frames(header, parameters, rules):
    sample = Sample(70001, 1, 0, storage="int", header=header, parameters=parameters)
    sample.check(recovered(sample, *rules))


def test_a_long_file_that_ends_early():
    sample = Sample(70001, 1, 0, storage="int", parameters={"POINT:LONG_FRAMES": 70001.0})
    sample.check(
        recovered(sample.front_bytes() + sample.frame_bytes()[: 8 * 66000 + 3], "truncated"), 66000
    )


@pytest.mark.parametrize("frames", [40000, 65535])
def test_counts_are_unsigned(frames):
    sample = Sample(frames, 1, 0, storage="int")
    trial = recovered(sample)
    sample.check(trial)
    assert trial.parameters["POINT:FRAMES"].value == frames


@pytest.mark.parametrize(
    ("pointers", "rules"),
    [
        ({"ACME:DATA_START": 1106}, ["frame-count-overflow"]),
        ({"CONTENTS:LABELS": ["ACME"], "CONTENTS:DATA_STARTS": [1106]}, ["frame-count-overflow"]),
        ({"POINT:LONG_FRAMES": 70001.0}, []),
    ],
)
def test_a_later_section_is_not_taken_for_frames(pointers, rules):
    sample = Sample(70001, 1, 0, storage="int", parameters=pointers)
    sample.check(recovered(bytes(sample) + b"\x01" * 2048, *rules))


def test_frame_numbers_beyond_16_bits():
    header = {"first_frame": 65535, "last_frame": 65535}
    assert (
        recovered(Sample(header=header, parameters=trial_pair(100001, 100050))).first_frame
        == 100001
    )


def test_more_than_255_points_and_channels():
    scales = {"ANALOG:SCALE2": np.full(45, 2.0), "ANALOG:OFFSET2": np.full(45, 3)}
    sample = Sample(2, 520, 300, parameters=scales, data_block=20)
    trial = recovered(sample)
    assert (
        trial.points.labels
        == trial.parameters["POINT:LABELS"].value
        == [f"P{n}" for n in range(520)]
    )
    assert trial.parameters["POINT:LABELS3"].value == [f"P{n}" for n in range(510, 520)]
    np.testing.assert_array_equal(trial.analog["A299"], sample.raw[:, 299] - 3)


def test_a_list_may_be_split_anywhere():
    trial = recovered(Sample(parameters={"POINT:LABELS": ["A"], "POINT:LABELS2": ["B", "C"]}))
    assert trial.points.labels == ["A", "B", "C"]


@pytest.mark.parametrize("total", [70000 % 65536, 65535])
def test_more_than_65535_samples_in_a_frame(total):
    sample = Sample(2, 1, 70, 1000, header={"analog_per_frame": total})
    sample.check(recovered(sample))


@pytest.mark.parametrize(
    ("header", "rules"),
    [({}, []), ({"samples_per_frame": 0, "analog_per_frame": 0}, ["analog-count"])],
)
def test_the_ratio_of_rates_is_rounded(header, rules):
    sample = Sample(samples=20, rate=100.001, header=header, parameters={"ANALOG:RATE": 2000.0})
    trial = recovered(sample, *rules)
    sample.check(trial)
    assert trial.analog.rate == 2000


def test_a_file_without_a_rate_has_data_but_no_times():
    sample = Sample(channels=0, rate=0.0)
    trial = recovered(sample, "point-rate")
    sample.check(trial)
    with pytest.raises(C3DError, match="no rate"):
        _ = trial.points.times
