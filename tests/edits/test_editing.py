import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, C3DWarning, Event, Trial
from c3dschema.structs import C3DFile
from tests.support import corpus
from tests.support.handmade import ENCODINGS, Sample
from tests.support.reading import recovered, reread

PLATES = {
    "FORCE_PLATFORM:USED": 2,
    "FORCE_PLATFORM:TYPE": [2, 4],
    "FORCE_PLATFORM:CHANNEL": np.arange(2, 14).reshape(2, 6).T,
    "FORCE_PLATFORM:CORNERS": np.arange(24.0).reshape(3, 4, 2),
    "FORCE_PLATFORM:ORIGIN": np.arange(6.0).reshape(3, 2),
    "FORCE_PLATFORM:ZERO": [1, 10],
}
equal = np.testing.assert_array_equal


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_replacing_a_point_changes_only_its_words(processor, storage):
    sample = Sample(processor=processor, storage=storage)
    sample.words[:, 0] = -7
    trial = c3dschema.read(bytes(sample))
    trial.points["P1"] = sample.xyz[:, 2]
    sample.steps[:, 1], sample.words[:, 1] = sample.steps[:, 2], 0
    assert trial.to_bytes() == bytes(sample)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_adding_renaming_and_dropping(processor, storage):
    sample = Sample(processor=processor, storage=storage)
    trial = c3dschema.read(bytes(sample))
    trial.points.set("NEW", sample.xyz[:, 0] + 1, residuals=2, cameras=3, description="Made")
    trial.analog.set("BIG", sample.analog[:, 0] * 1e6, unit="N")
    trial.analog["A1"] = sample.analog[:, 0]
    trial.points.rename("P1", "A much longer label")
    del trial.points["P0"], trial.analog[0]
    points, analog = (stored := reread(trial)).points, stored.analog
    assert (points.labels, points.descriptions) == (
        ["A much longer label", "P2", "NEW"],
        ["", "", "Made"],
    )
    assert (analog.labels, analog.units) == (["A1", "BIG"], ["V", "N"])
    equal(
        points.xyz,
        np.dstack([sample.xyz[:, 1], sample.xyz[:, 2], sample.xyz[:, 0] + 1]).swapaxes(1, 2),
    )
    assert (points.residuals[0].tolist(), points.cameras[0].tolist()) == ([2, 2, 2], [3, 3, 3])
    equal(analog.raw[:, 0], sample.raw[:, 0])
    np.testing.assert_allclose(analog["BIG"], sample.analog[:, 0] * 1e6, atol=8000)


@pytest.mark.parametrize("storage", ["int", "float"])
def test_changing_one_sample_leaves_the_others_as_stored(storage):
    sample = Sample(storage=storage)
    sample.words[7, 0] = -5
    trial = c3dschema.read(bytes(sample))
    xyz, values = trial.points[0].astype(float), trial.analog[1].astype(float)
    xyz[5] += 1
    values[9] += 1.01 if storage == "int" else 1
    trial.points[0], trial.analog[1] = xyz, values
    sample.steps[5, 0] += 2
    sample.words[5, 0] = 0
    sample.raw[9, 1] += 4
    assert trial.to_bytes() == bytes(sample)


def test_steps_too_coarse_for_a_point_are_warned_of():
    trial = Trial.from_arrays(np.zeros((5, 2, 3)), point_rate=100, storage="int")
    with pytest.warns(C3DWarning, match="rounded to steps of 1"):
        trial.points[0] = np.full((5, 3), 0.45)
    assert trial.storage == "float" and np.allclose(trial.points[0], 0.45)


@pytest.mark.parametrize("by_parameter", [False, True])
def test_kinds_and_masks_follow_new_labels(by_parameter):
    labels = ["S:A", "S:B", "S:K.F"]
    trial = Trial.from_arrays(
        np.ones((1, 3, 3)), point_labels=labels, point_rate=1, cameras=[[512, 1, 2]]
    )
    trial.parameters.update({"POINT:ANGLES": ["S:B"], "POINT:REACTIONS": ["S:K"]})
    if by_parameter:
        trial.parameters["POINT:LABELS"] = ["A", "B", "K.F"]
    else:
        trial.points.labels = ["A", "B", "K.F"]
    points = reread(trial).points
    assert (points.kinds, points.cameras.tolist()) == (
        ["marker", "angle", "reaction_force"],
        [[512, 1, 2]],
    )


def test_trials_with_other_plate_calibrations_are_not_joined():
    one, two = (
        Sample(channels=13, parameters=PLATES | {"FORCE_PLATFORM:TYPE": [2, n]}) for n in (2, 4)
    )
    with pytest.raises(C3DError, match="TYPE of force plate 2"):
        c3dschema.read(bytes(one)).join(c3dschema.read(bytes(two)))


def test_the_first_channel_and_the_last():
    trial = c3dschema.read(bytes(Sample(channels=0)))
    trial.analog["X"] = np.arange(150)
    assert (reread(trial).analog.rate, reread(trial).analog["X"][-1]) == (300, 149)
    del trial.analog["X"]
    assert reread(trial).analog.values.shape == (0, 0)


def test_a_file_without_points_keeps_its_analog_data():
    sample = Sample()
    equal(reread(c3dschema.read(bytes(sample)).select(points=[])).analog.values, sample.analog)


def test_continued_lists_follow():
    scales = {"ANALOG:SCALE2": [8.0]}
    trial = c3dschema.read(bytes(sample := Sample(2, 255, 256, parameters=scales, data_block=20)))
    trial.points["NEW"] = sample.xyz[:, 0]
    del trial.analog[0]
    stored = reread(trial)
    assert stored.parameters["POINT:LABELS2"].value == ["NEW"]
    assert "ANALOG:LABELS2" not in stored.parameters and "ANALOG:SCALE2" not in stored.parameters
    equal(stored.analog["A255"], sample.raw[:, 255] * 4)


def test_point_type_lists_follow():
    lists = {"POINT:ANGLES": ["P0", "P1"], "POINT:TYPE_GROUPS": ["OWN"], "POINT:OWN": ["P1"]}
    trial = c3dschema.read(bytes(Sample(parameters=lists)))
    trial.points.rename("P1", "KNEE")
    del trial.points["P0"]
    assert [reread(trial).parameters[f"POINT:{n}"].value for n in ("ANGLES", "OWN")] == [
        ["KNEE"]
    ] * 2


def test_plate_channels_follow():
    trial = c3dschema.read(bytes(Sample(channels=13, parameters=PLATES)))
    backwards = reread(trial.select(channels=range(12, 0, -1))).parameters
    equal(backwards["FORCE_PLATFORM:CHANNEL"].value, 14 - PLATES["FORCE_PLATFORM:CHANNEL"])
    with pytest.warns(C3DWarning, match="force plate 1 is removed"):
        del trial.analog["A3"]
    left = {
        name: p.value
        for name, p in reread(trial).parameters.groups["FORCE_PLATFORM"].parameters.items()
    }
    assert (left["USED"], left["TYPE"].tolist(), left["CHANNEL"].T.tolist()) == (
        1,
        [4],
        [[7, 8, 9, 10, 11, 12]],
    )
    equal(left["CORNERS"], PLATES["FORCE_PLATFORM:CORNERS"][..., 1:])


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda t: t.points.set("X", np.zeros((49, 3))), r"shape \(50, 3\), not \(49, 3\)"),
        (lambda t: t.points.set("P0", np.full((50, 3), 1e6)), "does not fit 16 bits"),
        (lambda t: t.points.set("X" * 256, np.zeros((50, 3))), "too long"),
        (lambda t: t.points.set("", np.zeros((50, 3))), "label"),
        (lambda t: t.points.rename("P0", "P1"), "more than one"),
        (lambda t: t.points.drop(["P0", "NONE"]), "no point named"),
        (lambda t: t.analog.set("X", np.zeros(150)), "make 200"),
        (lambda t: t.analog.set("A0", np.full(200, np.nan)), "NaN"),
        (lambda t: t.points.drop([True, False, False]), "not by bool"),
        (lambda t: setattr(t.points, "labels", ["A", "B"]), "need as many labels"),
        (lambda t: t.select(["P0", 0]), "more than once"),
        (lambda t: t.crop(0.5, 2), "frame indices"),
        (lambda t: t.chunks(0), "1 or more"),
    ],
)
def test_a_refused_edit_changes_nothing(edit, cause):
    trial = c3dschema.read(data := bytes(Sample(storage="int")))
    with pytest.raises(C3DError, match=cause):
        edit(trial)
    assert trial.to_bytes() == data


def test_crop():
    pair = {"TRIAL:ACTUAL_START_FIELD": [1, 0], "TRIAL:ACTUAL_END_FIELD": [50, 0]}
    trial = c3dschema.read(bytes(sample := Sample(channels=13, parameters=PLATES | pair)))
    trial.events = [Event("a", 0.04), Event("b", 0.05), Event("c", 0.39), Event("d", 0.40)]
    part = reread(trial.crop(5, -10))
    equal(part.points.xyz, sample.xyz[5:40])
    equal(part.analog.values, sample.analog[20:160])
    equal(part.analog.times, trial.analog.times[20:160])
    assert (part.first_frame, trial.frame_count) == (6, 50)
    assert [(event.label, event.frame_index) for event in part.events] == [("b", 0), ("c", 34)]
    assert part.parameters["TRIAL:ACTUAL_END_FIELD"].value.tolist() == [40, 0]
    assert part.parameters["FORCE_PLATFORM:ZERO"].value.tolist() == [1, 5]
    assert trial.crop(20).parameters["FORCE_PLATFORM:ZERO"].value.tolist() == [0, 0]
    assert [reread(trial.crop(*ends)).frame_count for ends in ((0, 0), (40, 99))] == [0, 10]


def test_unsigned_samples_stay_unsigned_when_the_evidence_is_dropped():
    sample = Sample(storage="int", parameters={"ANALOG:OFFSET": [32768, 0]})
    sample.raw += 40000
    equal(
        reread(recovered(sample, "analog-unsigned").select(channels=[1])).analog.raw,
        sample.raw[:, 1:],
    )


def test_joining_the_chunks_gives_the_trial_back():
    trial = c3dschema.read(bytes(Sample(storage="int")))
    trial.events = [Event("a", 0.04), Event("b", 0.3)]
    first, *rest = trial.chunks(7)
    joined = reread(first.join(*rest))
    assert C3DFile.parse(joined.to_bytes()).frames == C3DFile.parse(trial.to_bytes()).frames
    assert joined.events == trial.events


def test_joining_matches_labels_shifts_events_and_loses_no_precision():
    one = Sample(storage="int")
    two = Sample(
        20, processor="dec", storage="int", scale=0.125, parameters={"ANALOG:SCALE": [2.0, 4.0]}
    )
    second = c3dschema.read(bytes(two)).select(["P2", "P0", "P1"])
    second.events.append(Event("b", 0.1))
    joined = reread(c3dschema.read(bytes(one)).join(second))
    equal(joined.points.xyz, np.concatenate([one.xyz, two.xyz]))
    equal(joined.analog.values, np.concatenate([one.analog, two.raw * [1, 2]]))
    assert (joined.storage, joined.events[0].frame_index) == ("float", 60)


def test_merging():
    one = Sample(storage="int", parameters={"POINT:ANGLES": ["P0"]})
    labels = {"POINT:LABELS": ["Q"], "ANALOG:LABELS": [f"B{n}" for n in range(13)]}
    extra = {"POINT:ANGLES": ["Q"], "ANALOG:GEN_SCALE": 2.0, "LAB:NOTE": "second", **PLATES}
    two = Sample(50, 1, 13, processor="mips", parameters=labels | extra)
    merged = reread(c3dschema.read(bytes(one)).merge(c3dschema.read(bytes(two))))
    equal(merged.points.xyz, np.concatenate([one.xyz, two.xyz], axis=1))
    equal(merged.analog.values, np.hstack([one.analog, two.raw]))
    equal(merged.parameters["FORCE_PLATFORM:CHANNEL"].value, PLATES["FORCE_PLATFORM:CHANNEL"] + 2)
    assert merged.parameters["POINT:ANGLES"].value == ["P0", "Q"]
    assert merged.parameters["LAB:NOTE"].value == "second"


@pytest.mark.parametrize(
    ("combine", "other", "cause"),
    [
        (Trial.join, Sample(rate=50.0), "frames a second"),
        (Trial.join, Sample(points=4), "not all have 'P3'"),
        (Trial.join, Sample(samples=2), "samples a frame"),
        (Trial.join, Sample(parameters={"POINT:UNITS": "px"}), "point units: 'mm' and 'px'"),
        (Trial.join, Sample(parameters={"ANALOG:UNITS": ["V", "N"]}), "unit"),
        (
            Trial.join,
            Sample(parameters={"FORCE_PLATFORM:USED": 1, "FORCE_PLATFORM:TYPE": [2]}),
            "plates",
        ),
        (Trial.merge, Sample(), "more than one point"),
    ],
)
def test_trials_that_do_not_combine(combine, other, cause):
    with pytest.raises(C3DError, match=cause):
        combine(c3dschema.read(bytes(Sample())), c3dschema.read(bytes(other)))


@pytest.mark.filterwarnings("ignore:force plate", "ignore:.* now reads the")
def test_real_files_survive_edits(corpus_name):
    trial = corpus.read(corpus_name)
    xyz, values, frames = trial.points.xyz, trial.analog.values, trial.frame_count
    trial.points["NEW"] = np.zeros((frames, 3))
    trial.analog["NEW"] = np.arange(len(values) or frames)
    del trial.points[0], trial.analog[0]
    stored = corpus.read_quietly(trial.to_bytes())
    equal(stored.points.xyz[:, :-1], xyz[:, 1:])
    assert stored.analog.values[:, :-1].tobytes() == values[:, 1:].tobytes()
    assert stored.findings == trial.findings
