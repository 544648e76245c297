"""TRC, MOT, STO and external loads.

Set OPENSIM_PYTHON to a Python with `opensim` to have it read them, and run inverse dynamics.
"""

import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

import c3dschema
from c3dschema import C3DError, C3DWarning, Trial
from c3dschema._groups.plate import is_complete
from c3dschema._tools.demo import demo_trial
from tests.support import corpus, steps
from tests.support.handmade import Sample
from tests.support.plates import plate_trial

Y_UP = [[1, 0, 0], [0, 0, 1], [0, -1, 0]]
# tests/groups/test_plates_corpus.py says what is wrong with the plates of these.
MISPLACED = ("parameterOverflow.c3d", "shd01.c3d", "sample21.c3d")
AWKWARD = ["a,b", 'say "hi"', "tab\there", "tab here", "two\nlines", "=A1", "", "Time", "Hüfte"]
TOKENS = ["a_b", "say__hi_", "tab_here", "tab_here#4", "two_lines", "_A1", "#7", "Time#8", "Hüfte"]
_WITH_OPENSIM = """
import json, sys, opensim
path, out = sys.argv[1:]
if path.endswith(".trc"):
    table = opensim.TimeSeriesTableVec3(path)
    flat = table.flatten()
    labels, values = table.getColumnLabels(), flat.getMatrix().to_numpy()
    older = opensim.MarkerData(path)
    assert (older.getNumFrames(), older.getMarkerNames().getSize()) == (len(values), len(labels))
else:
    table = opensim.TimeSeriesTable(path)
    labels, values = table.getColumnLabels(), table.getMatrix().to_numpy()
    if (values == values).all():  # The older reader stops at a NaN.
        older = opensim.Storage(path)
        assert older.getSize() == len(values)
        assert older.getColumnLabels().getSize() == len(labels) + 1
json.dump([labels, table.getIndependentColumn(), values.tolist()], open(out, "w"))
"""


def _read_plainly(path):
    rows = [line.split("\t") for line in path.read_text("utf-8").split("\n")[:-1]]
    if path.suffix == ".trc":
        header, data = dict(zip(rows[1], rows[2], strict=True)), np.array(rows[6:], float)
        assert data.shape == (int(header["NumFrames"]), 2 + 3 * int(header["NumMarkers"]))
        assert len(rows[3]) == len(rows[4]) == data.shape[1]
        return rows[3][2::3], data[:, 1], data[:, 2:]
    names = rows.index(["endheader"]) + 1
    data = np.array(rows[names + 1 :], float)
    assert rows[2:4] == [[f"nRows={len(data)}"], [f"nColumns={data.shape[1]}"]]
    return rows[names][1:], data[:, 0], data[:, 1:]


@pytest.fixture(params=["plain", *["opensim"] * ("OPENSIM_PYTHON" in os.environ)])
def exported(request, tmp_path):
    """Export a trial and read back its labels, times and values."""

    def exported(trial, format, **options):
        c3dschema.export(trial, path := tmp_path / f"out.{format}", **options)
        if request.param == "plain":
            return _read_plainly(path)
        command = [os.environ["OPENSIM_PYTHON"], "-c", _WITH_OPENSIM, path, "read.json"]
        subprocess.run(command, check=True, cwd=tmp_path)
        labels, times, values = json.loads((tmp_path / "read.json").read_text())
        return labels, np.array(times), np.array(values)

    return exported


def y_up(vectors):
    return vectors[..., [0, 2, 1]] * [1, 1, -1]


def test_trc_holds_the_markers_with_their_gaps_and_times(exported):
    trial = demo_trial().crop(50, 150)
    xyz, markers = trial.points.xyz, trial.points.labels
    trial.points.set("Knee", np.ones((100, 3)), kind="angle")
    labels, times, values = exported(trial.transform(Y_UP), "trc")
    assert labels == markers
    assert_allclose(times, trial.points.times)
    assert_allclose(values, y_up(xyz).reshape(100, -1), rtol=1e-7)
    _, _, values = exported(trial, "trc", units="m", up_axis="z")
    assert_allclose(values, y_up(xyz).reshape(100, -1) / 1000, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:the lab's vertical")
def test_labels_cannot_break_trc_columns(exported):
    sample = Sample(points=len(AWKWARD), parameters={"POINT:LABELS": AWKWARD})
    labels, _, values = exported(bytes(sample), "trc")
    assert labels == TOKENS
    assert_allclose(values, sample.xyz.reshape(50, -1))


def test_mot_holds_force_position_and_free_moment_in_metres(exported):
    trial = plate_trial(2, 3, first_frame=11)
    labels, times, values = exported(trial, "mot", up_axis="Z")
    assert labels[9::3] == ["ground_force_2_vx", "ground_force_2_px", "ground_torque_2_x"]
    assert_allclose(times, trial.analog.times)
    vectors = [(p.force, p.cop / 1000, p.free_moment / 1000) for p in trial.force_plates]
    assert_allclose(values, np.hstack([y_up(v) for each in vectors for v in each]), rtol=1e-6)


def test_an_unloaded_plate_has_no_nan_in_mot(exported):
    _, _, values = exported(demo_trial(), "mot", units="mm", up_axis="z")
    assert np.isfinite(values).all()
    assert values[0].tolist() == [0, 0, 0, 700, 0, -200, 0, 0, 0]


@pytest.mark.parametrize("axis", ["x", "y", "z", "-x", "-y", "-z"])
def test_the_up_axis_is_turned_onto_y_without_mirroring(axis, tmp_path):
    trial = Trial.from_arrays(np.eye(3)[None], point_rate=100, point_units="m")
    c3dschema.export(trial, tmp_path / "a.trc", up_axis=axis)
    turned = _read_plainly(tmp_path / "a.trc")[2].reshape(3, 3)
    assert turned["xyz".index(axis[-1])].tolist() == [0, -1 if "-" in axis else 1, 0]
    assert np.linalg.det(turned) == 1


def test_trc_and_mot_need_something_to_hold(tmp_path):
    angles = bytes(Sample(points=1, parameters={"POINT:ANGLES": ["P0"]}))
    for name, options, message in (
        ("a.trc", {}, "no marker"),
        ("a.trc", {"points": ["P0"]}, "kind angle"),
        ("a.mot", {}, "no force plate"),
    ):
        with pytest.raises(C3DError, match=message):
            c3dschema.export(angles, tmp_path / name, **options)


@pytest.mark.filterwarnings("ignore:the vertical is not certain")
@pytest.mark.parametrize("has_markers", [True, False])
def test_mot_holds_the_force_on_the_subject_whatever_the_file_stores(exported, has_markers):
    trial = demo_trial() if has_markers else demo_trial().select(points=[])
    _, _, reaction = exported(trial, "mot", up_axis="auto")
    trial.analog.values = -trial.analog.values
    assert_allclose(exported(trial, "mot", up_axis="auto")[2], reaction, atol=1e-6)
    assert reaction[:, 1].min() == 0 and reaction[:, 1].max() > 700


def test_mot_is_zero_below_the_threshold_and_at_an_offset(exported):
    trial = demo_trial()
    trial.analog["Fx1"] = trial.analog["Fx1"] + 3
    weight = trial.analog["Fz1"]
    values = exported(trial, "mot", up_axis="z", threshold=100)[2]
    assert not values[weight < 100][:, [0, 1, 2, 6, 7, 8]].any()
    assert_allclose(values[weight >= 100, 1], weight[weight >= 100])
    trial.analog["Fz1"] = weight + 25
    with pytest.warns(C3DWarning, match="gives 25 N while it bears nothing"):
        assert not exported(trial, "mot", up_axis="z")[2][weight == 0, :3].any()


def test_nan_in_mot_is_announced(exported):
    trial = demo_trial()
    trial.analog["Fz1"] = np.where(np.arange(2000) // 3 == 200, np.nan, trial.analog["Fz1"])
    with pytest.warns(C3DWarning, match="force plate 1 has NaN in 3 rows"):
        values = exported(trial, "mot", up_axis="z")[2]
    assert np.flatnonzero(np.isnan(values).any(axis=1)).tolist() == [600, 601, 602]


@pytest.mark.filterwarnings("ignore::c3dschema.PortabilityWarning")
@pytest.mark.parametrize(("first_frame", "start"), [(0, 0), (1, 0), (51, 0.5)])
def test_one_call_writes_both_files_in_the_same_axes_and_times(tmp_path, first_frame, start):
    trial = demo_trial()
    trial.first_frame = first_frame
    c3dschema.export(trial, tmp_path / "walk.01", "opensim")
    labels, marker_times, xyz = _read_plainly(tmp_path / "walk.01.trc")
    _, force_times, loads = _read_plainly(tmp_path / "walk.01.mot")
    assert marker_times[0] == start
    assert_allclose(force_times[::10], marker_times)
    frames = [
        line.split("\t")[0] for line in (tmp_path / "walk.01.trc").read_text().split("\n")[6:-1]
    ]
    assert frames == [str(number) for number in range(1, 201)]
    heel = xyz.reshape(200, -1, 3)[30, labels.index("LHEE")] / 1000
    assert np.linalg.norm(heel - loads[300, 3:6]) < 0.1


def test_an_export_that_is_not_y_up_says_so(tmp_path):
    for options in ({}, {"up_axis": "x"}):
        with pytest.warns(C3DWarning, match=r"vertical is \+z, by the force plates"):
            c3dschema.export(demo_trial(), tmp_path / "a.trc", **options)


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_real_forces_point_up_from_under_a_foot(exported, corpus_name):
    trial = c3dschema.read(corpus.path(corpus_name))
    try:
        _, _, loads = exported(trial, "mot", up_axis="auto", threshold=200)
    except C3DError:
        assert not any(
            np.nanmax(np.abs(p.raw), initial=0) > 0 and is_complete(p) for p in trial.force_plates
        )
        return
    loads = loads.reshape(trial.frame_count, -1, loads.shape[1] // 9, 9)[:, 0]
    assert not (loads[..., 1] < 0).any()
    is_loaded = (loads[..., 1] > 0) & np.isfinite(loads).all(axis=-1)
    if is_loaded.any() and trial.points.find("marker") and not corpus_name.endswith(MISPLACED):
        xyz = exported(trial, "trc", up_axis="auto", units="m")[2].reshape(
            trial.frame_count, 1, -1, 3
        )
        away = np.linalg.norm(xyz - loads[..., None, 3:6], axis=-1)[is_loaded]
        assert np.nanmedian(np.fmin.reduce(away, axis=-1)) < 0.2


@pytest.mark.parametrize("format", ["sto", "mot"])
def test_channels_go_out_as_they_are(exported, format):
    trial = demo_trial().crop(50, 150)
    trial.analog["left soleus"] = trial.analog["EMG2"]
    labels, times, values = exported(trial, format, channels=["EMG1", "left soleus"])
    assert labels == ["EMG1", "left_soleus"]
    assert_allclose(times, trial.analog.times)
    assert_allclose(values, trial.analog[["EMG1", "EMG2"]], rtol=1e-6)


def test_positions_go_out_in_metres_and_can_be_turned(exported, tmp_path):
    trial = demo_trial()
    labels, _, values = exported(trial, "sto", points=["LHEE"], up_axis="z")
    assert labels == ["LHEE_x", "LHEE_y", "LHEE_z"]
    assert_allclose(values, y_up(trial.points["LHEE"]) / 1000, rtol=1e-6)
    with pytest.warns(C3DWarning, match="gaps in RHEE_x"):
        exported(trial, "sto", up_axis="z", units="cm")
    back = c3dschema.read_table(tmp_path / "out.sto", units="mm")
    assert_allclose(back.points.xyz, y_up(trial.points.xyz), rtol=1e-6)


@pytest.mark.parametrize(
    ("units", "header", "values"),
    [
        (["deg", "mV"], "yes", [2, 2]),
        (["rad", "mV"], "no", [2, 2]),
        (["Degrees", "rad"], "yes", [2, np.degrees(2)]),
        (["rad", "deg/s"], "yes", [np.degrees(2), 2]),
        (["V", "mV"], "no", [2, 2]),
    ],
)
def test_in_degrees_is_true_of_every_angle(tmp_path, units, header, values):
    trial = Trial.from_arrays(analog=np.full((3, 2), 2), analog_units=units, point_rate=100)
    c3dschema.export(trial, path := tmp_path / "a.sto")
    assert f"inDegrees={header}\n" in path.read_text()
    assert_allclose(_read_plainly(path)[2], [values] * 3, rtol=1e-6)


@pytest.mark.parametrize("unit", ["deg", "rad"])
def test_angles_come_back_in_their_unit(tmp_path, unit):
    trial = demo_trial()
    trial.points.set("LKneeAngles", np.ones((200, 3)), kind="angle")
    trial.parameters["POINT:ANGLE_UNITS"] = unit
    c3dschema.export(trial, tmp_path / "a.mot", points=["LKneeAngles"])
    back = c3dschema.read_table(tmp_path / "a.mot").points
    assert (back.kinds, back.all_units) == (["angle"], [unit]) and (back.xyz == 1).all()
    named = {"analog_labels": ["pelvis_tx", "arm_add_r"], "analog_units": ["m", unit]}
    coordinates = Trial.from_arrays(analog=np.ones((3, 2)), point_rate=100, **named)
    c3dschema.export(coordinates, tmp_path / "a.sto")
    assert c3dschema.read_table(tmp_path / "a.sto").analog.units == ["m", unit]


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("sto", {"channels": ["EMG1"], "points": ["C7"]}, "one table"),
        ("sto", {"channels": ["EMG1"], "up_axis": "z"}, "turns only positions"),
        ("mot", {"channels": ["EMG1"], "units": "m"}, "converts positions"),
        ("sto", {"table": "events"}, "not events"),
        ("sto", {"channels": []}, "no channels"),
        ("mot", {"left_body": "foot"}, "takes no option left_body"),
        ("opensim", {"right_body": " "}, "right_body is the name of a body"),
    ],
)
def test_options_that_cannot_be_met_write_nothing(tmp_path, format, options, message):
    with pytest.raises(C3DError, match=message):
        c3dschema.export(demo_trial(), tmp_path / "a", format, **options)
    assert not list(tmp_path.iterdir())


def wrench(force, point, torque):
    """(samples, 6): the force, and its moment about the lab's origin."""
    return np.hstack([force, np.cross(point, force) + torque])


def on_bodies(xml):
    """The wrench that an ExternalLoads file puts on each body."""
    root = ElementTree.parse(xml).getroot()
    labels, _, values = _read_plainly(xml.with_name(root.findtext(".//datafile")))

    def vector(force, name):
        return values[:, [labels.index(force.findtext(f"{name}_identifier") + a) for a in "xyz"]]

    return {
        force.findtext("applied_to_body"): wrench(
            *(vector(force, name) for name in ("force", "point", "torque"))
        )
        for force in root.iter("ExternalForce")
    }


def expected_on_feet(make):
    """A trial, and the wrenches on its left and its right foot."""
    trial = make()
    plates = [
        np.nan_to_num(wrench(y_up(p.force), y_up(p.cop) / 1000, y_up(p.free_moment) / 1000))
        * (p.force[:, 2:] >= 10)
        for p in trial.force_plates
    ]
    is_early = steps.TIMES[:, None] < 0.9
    return trial, {
        steps.two_steps: plates,
        steps.in_turn: [plates[0] * is_early, plates[0] * ~is_early],
        steps.across_two_plates: [sum(plates), 0 * plates[0]],
    }[make]


WALKS = [steps.two_steps, steps.in_turn, steps.across_two_plates]


@pytest.mark.parametrize("make", WALKS)
def test_the_external_loads_give_each_foot_its_own(tmp_path, make):
    trial, (left, right) = expected_on_feet(make)
    c3dschema.export(trial, tmp_path / "walk", "opensim", units="cm")
    found = on_bodies(tmp_path / "walk.loads.xml")
    assert list(found) == ["calcn_l", "calcn_r"]
    assert_allclose(list(found.values()), [left, right], atol=2e-3)


def test_the_command_names_its_files_and_the_bodies(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps.two_steps().write("a.c3d")
    bodies = "--left-body", "foot<l>", "--right-body", "Fuß"
    status, out, errors = run("export", "a.c3d", "-f", "opensim", "-o", "b", *bodies)
    assert (status, errors) == (0, "") and "Wrote b.trc, b.mot, b.feet.mot and b.loads.xml" in out
    assert list(on_bodies(tmp_path / "b.loads.xml")) == ["foot<l>", "Fuß"]


def test_each_contact_without_a_foot_is_announced_and_left_out(tmp_path):
    trial = steps.two_steps().select(points=["RHEE", "RTOE", "RANK"])
    with pytest.warns(C3DWarning, match="plate 1 from 0.253 to 0.848 s is not assigned") as caught:
        c3dschema.export(trial, tmp_path / "a", "opensim", up_axis="z")
    left, right = on_bodies(tmp_path / "a.loads.xml").values()
    assert len(caught) == 1 and not left.any() and right[:, 1].max() == 800


def test_the_loads_of_two_subjects_are_not_mixed(tmp_path):
    trial = steps.two_steps()
    labels = [f"{'Ann' if each[0] == 'L' else 'Bob'}:{each}" for each in trial.points.labels]
    trial.parameters["POINT:LABELS"] = labels
    with pytest.warns(C3DWarning, match="several subjects step"):
        c3dschema.export(trial, tmp_path / "a", "opensim", up_axis="z")
    assert not np.any(list(on_bodies(tmp_path / "a.loads.xml").values()))
    with pytest.warns(C3DWarning, match="plate 2 .* another subject"):
        c3dschema.export(trial, tmp_path / "a", "opensim", up_axis="z", points=["Ann:LHEE"])
    assert [each.any() for each in on_bodies(tmp_path / "a.loads.xml").values()] == [True, False]


@pytest.mark.opensim
@pytest.mark.parametrize("make", WALKS)
def test_inverse_dynamics_finds_each_load_on_its_own_foot(tmp_path, make):
    trial, feet = expected_on_feet(make)
    (folder := tmp_path / "trial one").mkdir()
    c3dschema.export(trial, folder / "my walk", "opensim")
    names = [f"{side}_{kind}{axis}" for side in "lr" for kind in "tr" for axis in "xyz"]
    units = {"analog_labels": names, "analog_units": (["m"] * 3 + ["deg"] * 3) * 2}
    still = Trial.from_arrays(analog=np.zeros((200, 12)), point_rate=100, **units)
    c3dschema.export(still, tmp_path / "still.mot", table="analog")
    script = Path(steps.__file__).with_name("inverse_dynamics.py")
    command = [
        os.environ["OPENSIM_PYTHON"],
        "-I",
        script,
        "still.mot",
        folder / "my walk.loads.xml",
    ]
    subprocess.run(command, check=True, cwd=tmp_path)
    result = c3dschema.read_table(tmp_path / "result.sto", interpolate=True).analog
    columns = [name + ("_force" if "_t" in name else "_moment") for name in names]
    # Each foot is held still at the origin, so its joint has to resist exactly the foot's loads.
    assert_allclose(-result[columns], np.hstack(feet)[::10], atol=0.01)


def test_zeros_that_stand_for_a_gap_warn_if_the_trc_gets_them(tmp_path):
    trial = demo_trial()
    trial.points["RHEE"] = np.nan_to_num(trial.points["RHEE"])
    with pytest.warns(C3DWarning, match="'RHEE' at frame index 120.*takes them for positions"):
        c3dschema.export(trial, tmp_path / "walk", "opensim")
    c3dschema.export(trial, tmp_path / "left.trc", points=["LHEE"], up_axis="z")
