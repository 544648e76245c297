"""TRC and MOT. Set OPENSIM_PYTHON to a Python with `opensim` to have its readers load them too."""

import json
import os
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import c3dschema
from c3dschema import C3DError, Trial
from c3dschema._tools.demo import demo_trial
from tests.support.handmade import Sample
from tests.support.plates import plate_trial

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
    table, older = opensim.TimeSeriesTable(path), opensim.Storage(path)
    labels, values = table.getColumnLabels(), table.getMatrix().to_numpy()
    assert (older.getSize(), older.getColumnLabels().getSize()) == (len(values), len(labels) + 1)
json.dump([labels, table.getIndependentColumn(), values.tolist()], open(out, "w"))
"""


def _read_plainly(path):
    rows = [line.split("\t") for line in path.read_text("utf-8").split("\n")[:-1]]
    if path.suffix == ".trc":
        header, data = dict(zip(rows[1], rows[2], strict=True)), np.array(rows[6:], float)
        assert data.shape == (int(header["NumFrames"]), 2 + 3 * int(header["NumMarkers"]))
        assert len(rows[3]) == len(rows[4]) == data.shape[1]
        return rows[3][2::3], data[:, 1], data[:, 2:]
    data = np.array(rows[7:], float)
    assert rows[2:4] == [[f"nRows={len(data)}"], [f"nColumns={data.shape[1]}"]]
    return rows[6][1:], data[:, 0], data[:, 1:]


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
    labels, times, values = exported(trial, "trc")
    assert labels == markers
    assert_allclose(times, trial.points.times)
    assert_allclose(values, xyz.reshape(100, -1), rtol=1e-7)
    _, _, values = exported(trial, "trc", units="m", up_axis="z")
    assert_allclose(values, y_up(xyz).reshape(100, -1) / 1000, rtol=1e-6)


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
    _, _, values = exported(demo_trial(), "mot", units="mm")
    assert np.isfinite(values).all()
    assert values[0].tolist() == [0, 0, 0, 700, 200, 0, 0, 0, 0]


@pytest.mark.parametrize("axis", ["x", "y", "z", "-x", "-y", "-z"])
def test_the_up_axis_is_turned_onto_y_without_mirroring(axis, tmp_path):
    trial = Trial.from_arrays(np.eye(3)[None], point_rate=100)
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
