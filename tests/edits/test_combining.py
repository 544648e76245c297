"""What join and merge make of trials that differ."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import C3DError, C3DWarning, Event, Trial
from c3dschema._standard.units import unit_factor
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.handmade import Sample
from tests.support.peers import PEERS
from tests.support.plates import Load, plate_trial
from tests.support.reading import markers, person, reread


def channel(label, values, rate=100, unit="V", **options):
    values = np.reshape(values, (-1, 1))
    return Trial.from_arrays(
        analog=values, analog_labels=[label], analog_rate=rate, analog_units=unit, **options
    )


def of_kind(label, kind, unit, **options):
    trial = markers(["M" + label[0]], **options)
    trial.points.set(label, np.full((100, 3), 1.5), kind=kind, unit=unit)
    return trial


@pytest.mark.parametrize(
    ("stated", "wanted", "factor"),
    [
        ("rad", "deg", 180 / np.pi),
        ("°", "Degrees", 1),
        ("N-M", "ntmm", 1000),
        ("Nm/kg", "N.mm/kg", 1000),
        ("kN", "Newtons", 1000),
        ("µV", "mV", 1e-3),
        ("mete", "mm", 1000),
        ("Rad/s**2", "deg/s^2", 180 / np.pi),
        ("Nm/kg", "Nm", None),
        ("N", "Nm", None),
        ("mN", "Nm", None),
        ("%BW", "N", None),
    ],
)
def test_factors_between_units(stated, wanted, factor):
    assert unit_factor(stated, wanted) == pytest.approx(factor)


@pytest.mark.parametrize("storage", ["float", "int"])
@pytest.mark.parametrize(
    ("kind", "first", "second", "factor"),
    [
        ("angle", "deg", "rad", 180 / np.pi),
        ("angle", None, "rad", 180 / np.pi),
        ("moment", "Nmm", "Nm", 1000),
    ],
)
def test_a_kind_is_converted_to_the_first_unit(kind, first, second, factor, storage):
    one, other = of_kind("L", kind, first), of_kind("R", kind, second, storage=storage)
    merged = reread(one.merge(other)).points
    assert merged.unit("R") == (first or "deg") and merged["L"][0, 0] == 1.5
    assert_allclose(merged["R"], 1.5 * factor, rtol=1e-3)
    joined = reread(one.join(of_kind("L", kind, second, storage=storage))).points
    assert_allclose(joined["L"][[0, -1], 0], [1.5, 1.5 * factor], rtol=1e-3)


def test_a_unit_that_no_point_has_gives_way():
    first = markers(["A"])
    first.parameters.update({"POINT:ANGLE_UNITS": "rad", "POINT:FORCE_UNITS": "kN"})
    merged = first.merge(of_kind("L", "angle", None), of_kind("R", "force", None)).points
    assert (merged.unit("L"), merged.unit("R"), merged["L"][0, 0]) == ("deg", "", 1.5)


def test_units_that_no_factor_converts_are_both_named():
    with pytest.raises(C3DError, match="point 'R': 'Nm' and 'Nm/kg'"):
        of_kind("L", "moment", "Nm").merge(of_kind("R", "moment", "Nm/kg"))
    with pytest.raises(C3DError, match="kind of point 'L': angle in 'deg' and force in 'N'"):
        of_kind("L", "angle", "deg").join(of_kind("L", "force", "N"))


def test_an_unstated_unit_takes_the_stated_one_with_a_warning():
    with pytest.warns(C3DWarning, match="states no unit .* 'E' in 'mV'"):
        joined = channel("E", [1.0], unit="").join(channel("E", [2.0], unit="mV"))
    assert (joined.analog.units, joined.analog["E"].tolist()) == (["mV"], [1, 2])


def test_channels_are_converted_but_not_those_of_a_plate():
    joined = channel("E", [1.0], unit="mV").join(channel("E", [2.0]))
    assert (joined.analog.units, joined.analog["E"].tolist()) == (["mV"], [1, 2000])
    with pytest.raises(C3DError, match=r"'N' and 'kN'.*force plate"):
        plate_trial(2, analog_units="N").join(plate_trial(2, analog_units="kN"))


def test_a_blank_unit_of_length_is_mm():
    forces = plate_trial(2).select(points=[])
    forces.parameters["POINT:UNITS"] = ""
    with pytest.warns(C3DWarning, match="taken to be in mm"):
        Load.random().check(markers(["A"], 20, point_units="m").merge(forces).force_plates[0], 1e-3)
    both = forces.merge(markers(["A"], 20, point_units="m"))
    assert (both.points.units, both.points["A"][0, 0]) == ("mm", 60_000)


def test_a_point_keeps_a_unit_of_its_own():
    own = markers(["B", "C"])
    own.parameters["POINT:UNITS"] = ["mm", "deg"]
    assert reread(markers(["A"]).merge(own)).points.all_units == ["mm", "mm", "deg"]
    assert reread(own.merge(markers(["A"]))).points.all_units == ["mm", "deg", "mm"]


@pytest.mark.parametrize("is_first", [True, False])
def test_residuals_survive_a_coarser_scale(is_first):
    fine = markers(["A"], point_units="m", residuals=0.0005)
    coarse = markers(["B"], point_units="m")
    coarse.parameters.set("POINT:SCALE", -1.0, force=True)
    points = reread(fine.merge(coarse) if is_first else coarse.merge(fine)).points
    assert_allclose(points.residuals[:, points.index("A")], fine.points.residuals[:, 0], rtol=1e-6)
    assert points.computed[:, points.index("B")].all()


@pytest.mark.parametrize("residual", [0.0004, 1.4, 900.0])
def test_a_float_files_scale_changes_for_a_new_residual(residual):
    trial = markers(["A", "B"])
    trial.parameters.set("POINT:SCALE", -1.0, force=True)
    trial.points.set("B", np.ones((100, 3)), residuals=residual)
    trial.points.set("C", np.ones((100, 3)), residuals=residual * 3)
    assert_allclose(reread(trial).points.residuals[0], [0, residual, residual * 3], rtol=1e-5)


def test_residuals_that_one_byte_cannot_span_are_warned_of():
    with pytest.warns(C3DWarning, match="residuals down to"):
        markers(["A"], residuals=0.01).merge(markers(["B"], residuals=100.0))


def test_a_word_without_a_residual_stays_measured():
    trial = corpus.read("admarche2.c3d")
    other = markers(["X"], trial.frame_count, point_rate=trial.points.rate, residuals=0.3)
    other.first_frame = trial.first_frame
    assert_array_equal(trial.merge(other).points.residuals[:, :-1], trial.points.residuals)
    assert_array_equal(trial.convert(storage="int").points.measured, trial.points.measured)


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("order", [1, -1])
def test_signed_and_unsigned_channels_merge(order, peer, tmp_path):
    stated = {"ANALOG:FORMAT": "UNSIGNED", "ANALOG:OFFSET": [32768, 40000]}
    sample = Sample(storage="int", parameters=stated)
    sample.raw += 40000
    unsigned = c3dschema.read(bytes(sample))
    signed = channel("S", np.arange(-100.0, 100), 400, point_rate=100, storage="int")
    first, second = (unsigned, signed)[::order]
    first.merge(second).write(path := tmp_path / "both.c3d")
    expected = np.hstack([first.analog.values, second.analog.values])
    assert_array_equal(c3dschema.read(path).analog.values, expected)
    assert_allclose(PEERS[peer](path)[1], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (([], [], ["A"]), (["Bob"], [""], ["B"])),
        ((["Ann"], [""], ["A"]), ([], [], ["B"])),
        ((["Ann"], [""], ["A"]), (["Bob"], [""], ["B"])),
        ((["Ann"], ["P:"], ["P:A"]), (["Bob"], ["P:"], ["P:B"])),
        ((["Ann"], ["Ann:"], ["Ann:A", "*1"]), (["Ann"], [""], ["B"])),
    ],
)
def test_each_point_keeps_its_label_and_its_subject(first, second):
    one, other = person(*first), person(*second)
    merged = reread(one.merge(other))
    assert merged.subjects == list(dict.fromkeys(one.subjects + other.subjects))
    assert merged.points.labels == one.points.labels + other.points.labels
    assert merged.points.subjects == one.points.subjects + other.points.subjects
    assert not [f for f in c3dschema.validate(merged) if f.severity != "note"]


def test_one_subjects_list_does_not_claim_the_others_marker():
    one, other = person(["Ann"], [""], ["Knee"]), person(["Bob"], ["Bob:"], ["Bob:Knee"])
    one.parameters["POINT:ANGLES"] = ["Knee"]
    assert reread(one.merge(other)).points.kinds == ["angle", "marker"]


def test_results_contexts_and_settings_of_the_later_trial_survive():
    one, other = (
        markers(["A"], events=[Event("a", 0, "Left")]),
        markers(["B"], events=[Event("b", 0, "Up")]),
    )
    for trial, name in ((one, "Ann"), (other, "Bob")):
        results = {"USED": 1, "NAMES": ["Cadence"], "SUBJECTS": [name], "VALUES": [len(name) + 0.5]}
        trial.parameters.update({f"ANALYSIS:{key}": value for key, value in results.items()})
    other.parameters.update({"EVENT_CONTEXT:COLOURS": [[1], [2], [3]], "TRIAL:DATE": [2020, 1, 2]})
    value = {key: p.value for key, p in reread(one.merge(other)).parameters.items()}
    assert (value["ANALYSIS:USED"], value["ANALYSIS:SUBJECTS"]) == (2, ["Ann", "Bob"])
    assert value["EVENT_CONTEXT:COLOURS"].T.tolist() == [[192, 0, 0], [1, 2, 3]]
    assert value["TRIAL:DATE"].tolist() == [2020, 1, 2]


def test_joining_two_people_warns():
    with pytest.warns(C3DWarning, match="'A' is of 'Ann' and then of 'Bob'"):
        joined = person(["Ann"], [""], ["A"]).join(person(["Bob"], [""], ["A"]))
    assert (joined.subjects, joined.points.subjects) == (["Ann", "Bob"], ["Ann"])


def test_an_event_from_outside_stays_outside():
    one = markers(["M"], events=[Event("late", 1.5), Event("copy", 2.5)])
    other = markers(["M"], first_frame=201, events=[Event("early", 1.2), Event("copy", 2.5)])
    found = [(event.label, event.frame_index) for event in reread(one.join(other)).events]
    assert found == [("late", 250), ("early", -80), ("copy", 150)]


def test_header_events_stay_in_the_header_with_their_flags():
    trial = corpus.read("sample_01/Eb015pi.c3d")
    joined = trial.crop(0, 400).join(trial.crop(400))
    assert len(trial.events) == 3 and joined.to_bytes()[:512] == trial.to_bytes()[:512]


@pytest.mark.parametrize("point_rate", [None, 10, 250])
@pytest.mark.parametrize("order", [1, -1])
def test_a_trial_without_points_is_regrouped(order, point_rate):
    emg = channel("EMG", np.arange(1000.0), 1000, point_rate=point_rate, events=[Event("on", 0.3)])
    first, second = (markers(["A"]), emg)[::order]
    both = reread(first.merge(second))
    assert (both.frame_count, both.points.rate, both.events[0].frame_index) == (100, 100, 30)
    assert_array_equal(both.analog["EMG"], np.arange(1000))


def test_following_the_error_settles_the_frame_rates():
    walk, other = demo_trial(), markers(["X"], 240, point_rate=120, analog=np.ones((480, 1)))
    with pytest.raises(C3DError, match=r"resample\(point_rate=100, analog_rate=1000\) on trial 2"):
        walk.merge(other)
    assert walk.merge(other.resample(point_rate=100, analog_rate=1000)).frame_count == 200


def test_each_subject_keeps_a_body_mass():
    ann, bob = person(["Ann"], [""], ["A"]), person(["Bob"], [""], ["B"])
    ann.parameters["PROCESSING:MASS"] = 55.0
    bob.parameters.update({"PROCESSING:MASS": 90.0, "PROCESSING:HEIGHT": 1900.0})
    merged = reread(ann.merge(bob))
    for name, details in (("Ann", {"MASS": 55}), ("Bob", {"MASS": 90, "HEIGHT": 1900})):
        groups = merged.select(subject=name).parameters.groups
        found = {key: each.value for key, each in groups["PROCESSING"].parameters.items()}
        assert found == details | {"SUBJECT": name} and "PROCESSING_2" not in groups
    assert b"Bob" not in c3dschema.anonymize(merged).to_bytes()


def test_joined_plates_keep_the_first_baseline():
    first, second = plate_trial(2).crop(0, 5), plate_trial(2)
    first.parameters["FORCE_PLATFORM:ZERO"] = [1, 10]
    assert first.join(second).force_plates[0].zeroed().baseline_frames == range(5)
    second.parameters["FORCE_PLATFORM:ZERO"] = [1, 5]
    second.analog[2] = second.analog[2] + 50
    with pytest.warns(C3DWarning, match="baselines of force plate 1 differ by 50 N"):
        first.join(second)


def test_channels_from_frame_0_are_renumbered_before_they_are_regrouped():
    emg = channel("EMG", np.ones(1000), 1000, point_rate=10, first_frame=0)
    with pytest.raises(C3DError, match="set first_frame = 1 on trial 2"):
        markers(["A"], first_frame=0).merge(emg)
