"""Plates from loads in lab axes: `add_reaction`, and `read_table(plates=True)`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import c3dschema
from c3dschema import C3DError, C3DWarning, read_table
from c3dschema._groups.plate import computable
from c3dschema._lab.positions import turn_onto
from c3dschema._tools.demo import demo_trial
from tests.support import corpus, steps
from tests.support.plates import plate_trial
from tests.support.steps import rectangle, step, walker

pytestmark = pytest.mark.filterwarnings("ignore:.*made to cover its contacts")
TUTORIAL = corpus.ROOT.parent / "tables" / "opensim" / "subject01_walk1"
Z_UP = [[1, 0, 0], [0, 0, -1], [0, 1, 0]]


def assert_gives(plate, force, cop, torque, millimetre=1):
    is_loaded = np.linalg.norm(force, axis=1) > 20
    assert is_loaded.any()
    assert_allclose(plate.force, force, atol=1e-3)
    assert_allclose(plate.cop[is_loaded], cop[is_loaded], atol=0.01 * millimetre)
    assert_allclose(plate.free_moment[is_loaded], torque[is_loaded], atol=millimetre)


def by_ezc3d(path):
    ezc3d = pytest.importorskip("ezc3d")
    plates = ezc3d.c3d(str(path), extract_forceplat_data=True)["data"]["platform"]
    return [[each[key].T for key in ("force", "center_of_pressure", "Tz")] for each in plates]


@pytest.mark.parametrize("has_corners", [True, False])
def test_a_sloping_plate_gives_its_loads_back_to_any_reader(tmp_path, has_corners):
    trial = plate_trial(3)
    old = trial.force_plates[0]
    loads = old.force, old.cop, old.free_moment
    new = trial.force_plates.add_reaction(*loads, corners=old.corners if has_corners else None)
    assert_gives(new, *loads)
    assert trial.analog.units[-6:] == ["N"] * 3 + ["Nmm"] * 3
    trial.write(tmp_path / "a.c3d")
    assert_gives(new, *by_ezc3d(tmp_path / "a.c3d")[1])


@pytest.mark.parametrize("turn", [np.eye(3), Z_UP, [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]])
def test_without_corners_the_plate_covers_the_contacts(turn):
    loads = steps.together(step(0.25), step(1.25)) @ np.transpose(turn)
    with pytest.warns(C3DWarning, match="no corners are given") as caught:
        plate = walker().force_plates.add_reaction(*loads)
    assert len(caught) == 1
    assert_gives(plate, *loads)
    corners = plate.corners @ turn
    assert_allclose([corners.min(0), corners.max(0)], [(330, -110, 0), (2120, 290, 0)], atol=5)
    assert_allclose(plate.axes[:, 2] @ turn, (0, 0, -1), atol=1e-6)


def test_an_unloaded_plate_is_level_and_labels_stay_unique():
    trial = demo_trial().transform(Z_UP)
    del trial.force_plates[0]
    plate = trial.force_plates.add_reaction(np.zeros((2000, 3)), np.full((2000, 3), np.nan))
    assert not plate.raw.any() and plate.channel_labels[0] == "Fx2"
    assert plate.axes[:, 2].tolist() == [0, 1, 0]


def test_what_a_plate_cannot_give_back_is_announced():
    force, cop, torque = step(0.25)
    with pytest.warns(C3DWarning, match="up to 50 mm from the given points"):
        plate = walker().force_plates.add_reaction(
            force * (0, 0, 1), cop + np.array([0, 0, 50]), corners=rectangle((0, 900))
        )
    assert_allclose(plate.cop[500], cop[500], atol=0.01)
    cop[500:503] = np.nan
    with pytest.warns(C3DWarning, match="3 loaded samples"):
        plate = walker().force_plates.add_reaction(force, cop, torque)
    assert np.flatnonzero(np.isnan(plate.moment).any(axis=1)).tolist() == [500, 501, 502]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"force": np.ones((2000, 2))}, "force"),
        ({"cop": np.ones((200, 3))}, "cop"),
        ({"torque": "none"}, "torque"),
        ({"corners": np.zeros((4, 3))}, "span a plane"),
        ({"force": np.ones((400, 3)), "cop": np.ones((400, 3))}, "make 2000"),
    ],
)
def test_bad_loads_change_nothing(change, message):
    trial, (force, cop, _) = demo_trial(), step(0.25)
    with pytest.raises(C3DError, match=message):
        trial.force_plates.add_reaction(**{"force": force, "cop": cop} | change)
    assert not c3dschema.diff(trial, demo_trial())


LOADS = np.array([[(10, 700, 20), (0.2, 0, 0.3), (0, 2, 0)], [(5, 300, 0), (1, 0, 0.5), (0, 1, 0)]])


def mot(stems, axes="xyz", scale=1):
    """Forces and points first and then torques, as in OpenSim's examples, and a muscle."""
    vectors = [*stems[0][:2], *stems[1][:2], stems[0][2], stems[1][2]]
    loads = LOADS * [[1], [scale], [scale]]
    row = "\t".join(map(str, [*loads[:, :2].ravel(), *loads[:, 2].ravel(), 7]))
    names = ["time", *(vector + axis for vector in vectors for axis in axes), "soleus"]
    rows = "".join(f"{at / 100}\t{row}\n" for at in range(5))
    return ("loads\nendheader\n" + "\t".join(names) + f"\n{rows}").encode()


@pytest.mark.filterwarnings("ignore:channels with a repeated")
@pytest.mark.parametrize(
    ("stems", "marks", "axes"),
    [
        (["ground_force_{}_v", "ground_force_{}_p", "ground_torque_{}_"], "12", "xyz"),
        (["ground_force_{}_v", "ground_force_{}_p", "ground_moment_{}_m"], "12", "xyz"),
        (["ground_force{}_v", "ground_force{}_p", "ground_torque{}_"], "12", "xyz"),
        (["{}ground_force_v", "{}ground_force_p", "{}ground_torque_"], ("", "1_"), "xyz"),
        (["{}_Ground_Force_v", "{}_Ground_Force_p", "{}_Ground_Torque_"], "RL", "XYZ"),
        (["ground_force_v", "ground_force_p", "ground_torque_"], "12", "xyz"),
        (["f{}_", "p{}_", "m{}_"], "12", "123"),
        (["f{}_", "p{}_", "m{}_"], "12", "xyz"),
    ],
)
def test_each_naming_of_reactions_makes_plates_that_follow_a_turn(stems, marks, axes):
    table = mot([[stem.format(mark) for stem in stems] for mark in marks], axes)
    trial = read_table(table, plates=True).transform(Z_UP).convert_units("mm")
    assert trial.analog.labels[:2] == ["soleus", "Fx1"] and len(trial.analog) == 13
    for plate, loads in zip(trial.force_plates, LOADS, strict=True):
        expected = loads @ np.transpose(Z_UP) * [[1], [1000], [1000]]
        assert_gives(plate, *np.repeat(expected[:, None], 5, axis=1))


USUAL = [[f"ground_force_{n}_v", f"ground_force_{n}_p", f"ground_torque_{n}_"] for n in "12"]


def test_the_size_of_the_numbers_rules_out_a_wrong_unit():
    for table in (mot(USUAL), mot(USUAL, scale=1000)):
        assert_allclose(read_table(table, plates=True, units="mm").force_plates[0].cop[0, 0], 200)
    with pytest.warns(C3DWarning, match="too large for m, and are taken to be in mm"):
        plate = read_table(mot(USUAL, scale=1000), plates=True).force_plates[0]
    assert_allclose([plate.cop[0, 0], plate.free_moment[0, 1]], [0.2, 2], rtol=1e-5)


def test_cortex_gives_plates_with_z_up():
    head = "[Force Data]\nSampleRate=1000\n#Sample\tFX1\tFY1\tFZ1\tX1\tY1\tZ1\tMZ1\n"
    rows = "".join(f"{number}\t5\t6\t700\t200\t300\t0\t900\n" for number in (1, 2))
    plate = read_table((head + rows).encode(), plates=True).force_plates[0]
    assert_gives(plate, *np.array([[(5, 6, 700)] * 2, [(200, 300, 0)] * 2, [(0, 0, 900)] * 2]))


def test_tables_that_lack_a_part_of_a_reaction():
    with pytest.raises(C3DError, match="needs columns of force and centre of pressure"):
        read_table(b"time,EMG\n0,1\n0.01,2\n", plates=True)
    with pytest.warns(C3DWarning, match="ground_force_2_vx: a force without a centre"):
        trial = read_table(mot(USUAL).replace(b"2_p", b"2_q"), plates=True)
    assert len(trial.force_plates) == 1 and "ground_force_2_vx" in trial.analog.labels
    with pytest.warns(C3DWarning, match="ground_force_2_vx: columns of .* torque are missing"):
        read_table(mot(USUAL).replace(b"torque_2", b"other"), plates=True)
    assert len(read_table(mot(USUAL), plates=True, channels="sol*").force_plates) == 2


def test_plain_channels_that_are_left_behind_are_announced():
    trial = walker().crop(0, 5).merge(read_table(mot(USUAL)))
    with pytest.warns(C3DWarning, match="ground_force_1_vx.* stay in the old axes.*plates=True"):
        trial.transform(Z_UP)
    with pytest.warns(C3DWarning, match="ground_force_1_px.* not converted to cm"):
        trial.convert_units("cm")


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_the_feet_in_opensims_own_example(run, tmp_path):
    corpus.require()
    files = f"{TUTORIAL}.trc", f"{TUTORIAL}_grf.mot"
    assert run("merge", *files, "--plates", "-o", tmp_path / "a.c3d")[0] == 0
    found = c3dschema.read(tmp_path / "a.c3d").force_plates.contacts()
    assert {(each.plate, each.side) for each in found} == {(0, "Right"), (1, "Left")}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_real_files_go_to_opensim_and_back(run, tmp_path, corpus_name):
    trial, back = c3dschema.read(corpus.path(corpus_name)), tmp_path / "back.c3d"
    if not computable(list(trial.force_plates)) or not len(trial.analog):
        return
    up = c3dschema.export(trial, tmp_path / "a", "opensim").axis
    trial = trial.convert(storage="float").transform(turn_onto(up, "+y"))
    markers = trial.points.find("marker")
    command = ["merge", tmp_path / "a.trc"] if markers else ["convert", "--units", "mm"]
    assert run(*command, tmp_path / "a.mot", "--plates", "-o", back)[0] == 0
    plates, result = computable(list(trial.force_plates)), c3dschema.read(back)
    if markers:
        assert_allclose(result.points.xyz, trial.points[markers], rtol=1e-6)
    millimetre = 0.001 if result.points.units == "m" else 1
    for old, new, other in zip(plates, result.force_plates, by_ezc3d(back), strict=True):
        # A MOT has the force on the subject, and 0 while the plate bears only its offset.
        is_kept = new.force.any(axis=1)
        force = old.force * (-1 if np.vdot(new.force, old.force) < 0 else 1)
        assert is_kept[force[:, 1] > max(force[:, 1].min(), 0) + 40].all()
        is_firm = is_kept & (force[:, 1] > 20)
        for read_force, cop in ((new.force, new.cop), other[:2]):
            assert_allclose(read_force[is_kept], force[is_kept], atol=0.01)
            assert_allclose(cop[is_firm], old.cop[is_firm], atol=0.1 * millimetre)
