"""Finding the vertical, and what the tools that turn or draw a trial say about it."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import c3dschema
from c3dschema import C3DWarning, Trial, Vertical, find_vertical
from c3dschema._lab.body import Level, level_of
from c3dschema._lab.positions import DIRECTIONS, turn_onto
from c3dschema._tools.demo import demo_trial
from tests.support import corpus

# Model-labelled, from three projections of each trial. Every other real file has +z up.
NOT_Z_UP = {
    "+x": ["Dance.c3d", "Dance1.c3d"],
    "+y": [
        *("MotionMonitorC3D.c3d", "dynamic.C3D", "type1.C3D", "BTS.c3d", "FP_Type1.c3d"),
        *("many_analogs.c3d", "wheelchair.c3d"),
    ],
    # No marker is seen, or the pictures do not tell.
    None: [
        *("Analysis.c3d", "parameterOverflow.c3d", "16bitanalog.c3d", "basketball.c3d"),
        *("emgwl.c3d", "Mega Electronics Isokinetic EMG Angle Torque Sample File.c3d"),
        *("Kistler.c3d", "BKINtechnologies.c3d", "Optotrak.c3d"),
    ],
}
REAL_FILES = [*corpus.NAMES, *corpus.SAMPLES]
LYING = turn_onto("+z", "+y")
"""Lays a standing subject along y."""


def truth_of(name):
    return next((axis for axis, names in NOT_Z_UP.items() if Path(name).name in names), "+z")


def real(name):
    return corpus.read_quietly(corpus.sample(name) if name in corpus.SAMPLES else corpus.path(name))


def is_right_or_doubtful(trial, truth):
    found = find_vertical(trial)
    return found.axis == truth or not found.is_certain


def anonymous(trial):
    renamed = trial.copy()
    renamed.points.labels = [
        f"M{at}" if kind == "marker" else label
        for at, (label, kind) in enumerate(
            zip(trial.points.labels, trial.points.kinds, strict=True)
        )
    ]
    return renamed


def with_stray(trial, label, metres):
    added = trial.copy()
    reach = np.nanmax(np.abs(trial.points.xyz), initial=0)
    added.points.set(label, np.tile(metres, (trial.frame_count, 1)) * (1000 if reach > 30 else 1))
    return added


def walker(frames=slice(None), labels=None, rotation=None, shift=0, screen=None):
    """The demo's markers alone. One frame is held for a second, as a static trial."""
    points = demo_trial().points
    labels = labels or points.labels
    xyz = np.stack([points[label] for label in labels], axis=1)[frames]
    xyz = np.tile(xyz, (100, 1, 1)) if xyz.ndim == 2 else xyz
    xyz = xyz @ (np.eye(3) if rotation is None else rotation).T + shift
    trial = Trial.from_arrays(xyz, point_labels=labels, point_rate=100)
    if screen:
        trial.parameters["POINT:Y_SCREEN"] = screen
    return trial


def with_plate(trial, corners, newtons):
    loads = np.zeros((trial.frame_count, 6))
    loads[:, 2] = newtons
    names = [f"{name}{len(trial.force_plates)}" for name in ("Fx", "Fy", "Fz", "Mx", "My", "Mz")]
    for name, values in zip(names, loads.T, strict=True):
        trial.analog.set(name, values)
    trial.force_plates.add(corners=corners, channels=names)
    return trial


FLOOR = np.array([(0, 600, 0), (400, 600, 0), (400, 0, 0), (0, 0, 0)])
STEP = -700 * np.sin(np.linspace(0, np.pi, 100))
UPPER_BODY = ["LASI", "RASI", "LPSI", "RPSI", "LSHO", "RSHO", "C7", "LELB", "RELB", "LFHD", "RFHD"]


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
@pytest.mark.parametrize("is_renamed", [False, True])
@pytest.mark.parametrize("is_turned", [False, True])
def test_the_figures_on_real_files(is_turned, is_renamed):
    corpus.require()
    outcomes = []
    for name in filter(truth_of, REAL_FILES):
        trial = real(name).convert(storage="float") if is_turned else real(name)
        trial = anonymous(trial) if is_renamed else trial
        for axis in DIRECTIONS if is_turned else [truth_of(name)]:
            found = find_vertical(trial.transform(turn_onto(truth_of(name), axis)))
            assert found.axis == axis or not found.is_certain, (name, axis, found)
            outcomes.append((found.axis == axis, not found.is_certain))
    right, doubtful = np.sum(outcomes, axis=0)
    print(f"{is_turned=} {is_renamed=}: {len(outcomes)} trials, {right} right, {doubtful} doubtful")
    if not is_renamed:
        assert right >= 0.95 * len(outcomes) and doubtful <= 0.15 * len(outcomes)


@pytest.mark.parametrize("name", [name for name in REAL_FILES if not truth_of(name)])
def test_a_real_file_that_does_not_show_its_vertical_is_not_certain(name):
    assert not find_vertical(real(name)).is_certain


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
@pytest.mark.parametrize("name", REAL_FILES)
def test_a_stray_marker_changes_no_certain_answer(name):
    trial = real(name).convert(storage="float")
    before = find_vertical(trial)
    for label in ("*99", "Extra", "LHEE9"):
        for place in ((0.9, -2.4, -0.43), (0.1, -0.3, -0.3), (40, 30, 20)):
            after = find_vertical(with_stray(trial, label, place))
            if before.is_certain:
                assert (after.axis, after.is_certain) == (before.axis, True)
            else:
                assert after.axis == truth_of(name) or not after.is_certain


@pytest.mark.parametrize("up", DIRECTIONS)
def test_plates_anatomy_and_the_floor_each_overrule_a_default_screen(up):
    trial = demo_trial().transform(turn_onto("+z", up))
    trial.parameters["POINT:Y_SCREEN"] = "+Z"
    assert find_vertical(trial) == Vertical(up, "the force plates", True)
    del trial.force_plates[0]
    assert find_vertical(trial) == (up, "the anatomy", True)
    assert find_vertical(anonymous(trial)) == (up, "the markers' height above the floor", True)


def test_a_file_is_taken_like_a_trial(tmp_path):
    demo_trial().write(path := tmp_path / "walk.c3d")
    assert find_vertical(path) == find_vertical(path.read_bytes()) == find_vertical(demo_trial())


def test_a_stated_screen_beats_weak_data_and_casts_doubt_on_strong_data():
    seated = walker(50, UPPER_BODY, screen="-Y", shift=(0, -500, -1200))
    assert find_vertical(seated) == ("-y", "POINT:Y_SCREEN, against +z by the anatomy", False)
    against = "the anatomy, against +x by POINT:Y_SCREEN"
    assert find_vertical(walker(screen="+X")) == ("+z", against, False)


@pytest.mark.parametrize("screen", [None, "+Z", "+Y", "-Z"])
@pytest.mark.parametrize("shift", [(0, 0, 700), (0, 0, 1500), (0, -900, 1500), (0, 900, 1500)])
@pytest.mark.parametrize("labels", [None, UPPER_BODY])
def test_a_subject_who_lies_does_not_show_the_vertical(screen, shift, labels):
    lying = walker(50, labels, LYING, shift, screen)
    assert is_right_or_doubtful(lying, "+z") and is_right_or_doubtful(anonymous(lying), "+z")
    on_plate = with_plate(lying, FLOOR, STEP)
    assert is_right_or_doubtful(on_plate, "+z")
    assert find_vertical(on_plate).axis == "+z" or screen == "+Y"


def test_an_upper_body_and_a_raised_treadmill_show_the_vertical():
    for trial in (walker(50, UPPER_BODY), walker(50, shift=(0, 0, 450))):
        assert find_vertical(trial) == ("+z", "the anatomy", True)


@pytest.mark.parametrize("newtons", [0, 400, 95 * (-1) ** np.arange(200)])
def test_a_placeholder_plate_with_zeros_an_offset_or_noise_is_not_evidence(newtons):
    y_up = with_plate(walker(rotation=LYING, shift=(0, 0, 400)), FLOOR, newtons)
    assert find_vertical(y_up) == ("+y", "the anatomy", True)


def test_a_plate_on_a_wall_or_a_stair():
    wall = FLOOR @ LYING.T + (0, -400, 1400)
    assert find_vertical(with_plate(walker(50), wall, STEP))[::2] == ("+z", False)
    assert is_right_or_doubtful(with_plate(anonymous(walker(50, UPPER_BODY)), wall, STEP), "+z")
    assert find_vertical(with_plate(walker(50), np.add(FLOOR, (0, 0, 340)), STEP))[::2] == (
        "+z",
        True,
    )
    feet = walker(50, ["LHEE", "RHEE", "LTOE", "RTOE"])
    assert is_right_or_doubtful(with_plate(feet, np.add(FLOOR, (0, 0, 500)), STEP), "+z")


def test_plates_alone_are_certain_only_if_they_keep_every_convention():
    def found(corners, newtons):
        empty = Trial.from_arrays(analog=np.zeros((100, 1)), point_rate=100)
        return find_vertical(with_plate(empty, corners, newtons))[::2]

    assert found(FLOOR, STEP) == ("+z", True)
    assert found(FLOOR @ LYING.T, STEP) == ("+y", True)
    assert found(FLOOR, 0) == found(FLOOR, -STEP) == found(FLOOR[::-1], STEP) == ("+z", False)


@pytest.mark.parametrize("axis", DIRECTIONS)
def test_a_rigid_object_is_not_certain(axis):
    rod = np.column_stack([np.linspace(20, 1200, 10), np.arange(10) % 2 * 40, np.full(10, 900)])
    xyz = rod @ turn_onto("+x", axis).T + np.linspace(0, 100, 50)[:, None, None]
    assert not find_vertical(Trial.from_arrays(xyz, point_rate=100)).is_certain


def test_computed_points_and_gaps_as_zeros_are_not_a_floor():
    trial = anonymous(walker(50, UPPER_BODY, shift=(900, 600, 0)))
    before = find_vertical(trial)
    for at in range(4):
        trial.points.set(f"Joint{at}", np.full((100, 3), 20.0 + at), kind="angle")
        trial.points.set(f"Hip{at}_moment", np.full((100, 3), 30.0 + at))
        trial.points.set(f"Lost{at}", np.zeros((100, 3)))
        trial.points.set(f"Value{at}", np.tile([0, 0, 5.0], (100, 1)))
    assert find_vertical(trial) == before


def test_labels_name_parts_of_the_body():
    levels = {
        Level.FOOT: ["Ann:LHEE", "Ann_RANK", "r met", "L_FCC", "RMT5", "Metatarsal_Head", "RAnkL"],
        Level.KNEE: ["LKNE", "l knee 1", "R_FLE"],
        Level.PELVIS: ["ASISl", "V.Sacral", "pRightASI", "L_IPS", "pelvis_4X4", "Hips"],
        Level.SHOULDER: ["C7", "r should", "LACR", "Sternum"],
        Level.HEAD: ["RFHD", "pTopOfHead", "Head1"],
        None: ["FibulaHead", "LWRA", "Wheel1", "Shoe", "M12", "", "*3"],
    }
    for level, labels in levels.items():
        assert {label: level_of(label) for label in labels} == dict.fromkeys(labels, level)


@pytest.mark.filterwarnings("ignore:the contact on force plate")
def test_export_returns_the_vertical_and_warns_once_of_a_doubt(tmp_path):
    assert c3dschema.export(demo_trial(), tmp_path / "a", "opensim") == find_vertical(demo_trial())
    doubtful = demo_trial().select(points=["C7"])
    with pytest.warns(C3DWarning, match=r"not certain: took \+z .* up_axis='\+z'") as caught:
        assert not c3dschema.export(doubtful, tmp_path / "a", "opensim").is_certain
    assert sum("vertical" in str(each.message) for each in caught) == 1
    assert c3dschema.export(doubtful, tmp_path / "a", "opensim", up_axis="+z") is None


@pytest.mark.parametrize("suffix", ["trc", "csv", "npz"])
def test_export_warns_of_metres_called_millimetres(tmp_path, suffix):
    trial = walker(rotation=LYING / 1000)
    with pytest.warns(C3DWarning, match="units-doubtful") as caught:
        c3dschema.export(trial, tmp_path / f"a.{suffix}", units="m")
    assert len(caught) == 1
    trial.parameters["POINT:UNITS"] = "m"
    c3dschema.export(trial, tmp_path / f"a.{suffix}")


@pytest.mark.parametrize("screen", [None, "-Z", "+Y"])
@pytest.mark.parametrize("new_up", ["+x", "+y", "+z"])
def test_convert_says_what_it_took_and_the_file_states_its_vertical(run, tmp_path, screen, new_up):
    walker(screen=screen).write(source := tmp_path / "a.c3d")
    status, out, errors = run("convert", source, "-o", tmp_path / "b.c3d", "--turn-up", new_up)
    assert (status, errors) == (0, "") and "Took +z as up, by the anatomy" in out
    turned = c3dschema.read(tmp_path / "b.c3d")
    assert_allclose(turned.points["C7"] @ DIRECTIONS[new_up], walker().points["C7"][:, 2])
    across, up = (turned.parameters[f"POINT:{axis}_SCREEN"].value for axis in "XY")
    assert up == new_up.upper() and across[1] != up[1]


@pytest.mark.parametrize("command", ["convert -o b.c3d --turn-up y", "export -o b -f opensim"])
def test_commands_warn_once_and_name_the_option(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    demo_trial().select(points=["LHEE", "RHEE"]).write("a.c3d")
    status, out, errors = run(*command.split(), "a.c3d")
    assert status == 0 and "Took +z as up (not certain)" in out
    assert errors.count("warning") == 1 and "--up-axis +z" in errors
    assert run(*command.split(), "a.c3d", "--up-axis", "+z")[::2] == (0, "")


def test_the_vertical_stays_out_of_printed_data(run, tmp_path):
    demo_trial().write(source := tmp_path / "a.c3d")
    _, out, errors = run("export", source, "-f", "trc", "--up-axis", "auto")
    assert "as up" not in out and "took +z as up, by the force plates" in errors
    out = run("convert", source, "-o", tmp_path / "b.c3d", "--turn-up", "y", "--json")[1]
    assert json.loads(out)["vertical"] == find_vertical(source)._asdict()


def test_a_file_with_nothing_to_turn_passes_through(run, tmp_path):
    emg = Trial.from_arrays(analog=np.ones((1000, 1)), analog_rate=1000, point_rate=100)
    emg.write(source := tmp_path / "a.c3d")
    assert run("convert", source, "-o", tmp_path / "b.c3d", "--turn-up", "y")[::2] == (0, "")
    assert (tmp_path / "b.c3d").read_bytes() == source.read_bytes()


def test_plot_shows_a_doubt_without_a_warning():
    doubtful = walker(labels=["C7"])
    assert "(not certain)" in c3dschema.plot(doubtful, frame=0).get_supxlabel()
    assert not c3dschema.plot(doubtful, frame=0, up_axis="z").get_supxlabel()
    assert not c3dschema.plot(walker(), frame=0).get_supxlabel()


def test_plot_draws_neither_noise_nor_gaps_stored_as_zeros():
    noisy = real("noisy_plate.c3d")
    for frame in range(0, 20, 4):
        assert not c3dschema.plot(noisy, frame=frame, plates=[1]).axes[0].lines
    assert len(c3dschema.plot(noisy, frame=noisy.frame_count // 2).axes[0].lines) == 1
    trial = walker(shift=(5000, 0, 0))
    trial.points.set("Lost", np.zeros((trial.frame_count, 3)))
    assert c3dschema.plot(trial, frame=0).axes[0].get_xlim()[0] > 4000
