"""A Writer refuses early, and so closes with all that it accepted."""

import gc
import os
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import C3DError, C3DWarning, Writer
from tests.support.peers import read_with_ezc3d

ONE_POINT = {"point_labels": ["A"], "point_rate": 100}
BLOCK = np.full((100, 1, 3), 1000.0)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "lab").mkdir()
    return tmp_path / "lab" / "walk.c3d"


@pytest.fixture(autouse=True)
def rescue_folder(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("name", ["", "absent/a.c3d", "x" * 300 + ".c3d", "a\0.c3d"])
def test_a_bad_target_is_refused_at_the_start(tmp_path, name):
    with pytest.raises(C3DError, match="cannot write"):
        Writer(tmp_path / name, **ONE_POINT)
    assert list(tmp_path.iterdir()) == []


def test_a_read_only_target_is_refused_at_the_start(path, monkeypatch):
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Root may write to anything.
    with pytest.raises(C3DError, match="read-only"):
        Writer(path, **ONE_POINT)


def test_the_path_is_fixed_at_the_start(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    with Writer(path.name, **ONE_POINT) as writer:
        writer.append(BLOCK)
        monkeypatch.chdir(path.parents[1])
    assert c3dschema.read(path).frame_count == 100


def test_a_device_is_a_target():
    with Writer(os.devnull, **ONE_POINT) as writer:
        writer.append(BLOCK)
    assert writer.frame_count == 100 and not Path(os.devnull).is_file()


@pytest.mark.parametrize(("units", "millimetre"), [("mm", 1), ("m", 0.001)])
def test_integer_steps_give_way_to_a_residual_up_to_a_limit(path, units, millimetre):
    block = BLOCK * millimetre
    with Writer(path, storage="int", point_units=units, **ONE_POINT) as writer:
        writer.append(block / 1000, residuals=0.5 * millimetre)
        writer.append(block, residuals=9 * millimetre)
        with pytest.raises(C3DError, match="residual"):
            writer.append(block, residuals=30 * millimetre)
        writer.append(block, residuals=0.5 * millimetre)
    points = c3dschema.read(path, strict=True).points
    expected = np.repeat([0.5, 9, 0.5], 100) * millimetre
    assert_allclose(points.residuals[:, 0], expected, atol=0.02 * millimetre)
    assert_allclose(points.xyz[100:], 1000 * millimetre, atol=0.02 * millimetre)
    assert_allclose(read_with_ezc3d(path)[0], points.xyz, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"residuals": 1e39}, "too large"),
        ({"cameras": 1 << 9000}, "too wide"),
        ({"points": BLOCK * 1e36}, "too large"),
    ],
    ids=["residual", "mask", "coordinate"],
)
def test_a_refused_block_leaves_no_trace(path, options, cause):
    with Writer(path, **ONE_POINT) as writer:
        writer.append(BLOCK)
        with pytest.raises(C3DError, match=cause):
            writer.append(**{"points": BLOCK} | options)
    assert path.read_bytes() == c3dschema.Trial.from_arrays(BLOCK, **ONE_POINT).to_bytes()


def test_masks_that_would_push_the_frames_out_of_reach_are_refused(path):
    wide, block = 1 << 8000, np.ones((4000, 1, 3))
    with Writer(path, **ONE_POINT) as writer:
        writer.append(block[:1], cameras=wide)
        with pytest.raises(C3DError, match="full at 32001 frames"):
            for _ in range(9):
                writer.append(block, cameras=3)
        with pytest.raises(C3DError, match="could not hold its frames"):
            writer.sections["NOTES"] = bytes(2 << 20)
        writer.append(block[:7])
    with c3dschema.open(path, strict=True) as trial:
        assert trial.frame_count == 32008 and "NOTES" not in trial.sections
        assert_array_equal(trial.crop(0, 2).points.cameras[:, 0], [wide, 3])


def test_parameters_that_leave_no_room_for_masks_refuse_the_masks(path):
    with Writer(path, **ONE_POINT) as writer:
        writer.append(BLOCK)
        for size in (200, 1):
            with pytest.raises(C3DError, match="too many parameters"):
                for number in range(999):
                    writer.parameters[f"LAB:N{size}_{number}"] = ["x" * 100] * size
        with pytest.raises(C3DError, match="too many parameters"):
            writer.append(BLOCK, cameras=1 << 20)
    assert c3dschema.read(path).frame_count == 100


def test_a_scale_that_cannot_hold_the_samples_is_refused(path):
    with Writer(path, analog_labels=["X"], analog_rate=10) as writer:
        writer.append(analog=[[1e30]])
        with pytest.raises(C3DError, match="does not fit"):
            writer.parameters["ANALOG:SCALE"] = [1e-30]
    assert c3dschema.read(path).analog["X"] == np.float32(1e30)


def test_an_edit_after_closing_is_refused(path):
    with Writer(path, **ONE_POINT) as writer:
        parameters = writer.parameters
    with pytest.raises(C3DError, match="closed"):
        parameters["LAB:NOTE"] = "too late"


def test_a_failed_close_rescues_the_frames_and_can_be_tried_again(path, rescue_folder):
    with pytest.raises(C3DError, match="holds its 100 frames"), Writer(path, **ONE_POINT) as writer:
        writer.append(BLOCK)
        path.mkdir()
    (rescued,) = rescue_folder.iterdir()
    assert_array_equal(c3dschema.read(rescued).points.xyz, BLOCK)
    path.rmdir()
    writer.close()
    assert c3dschema.read(path).frame_count == 100 and not rescued.exists()


@pytest.mark.parametrize("failure", [C3DError, RuntimeError, KeyboardInterrupt])
def test_a_failed_block_keeps_the_old_file_and_the_new_frames(path, failure):
    path.write_bytes(b"old")
    with pytest.raises(failure) as raised, Writer(path, **ONE_POINT) as writer:
        writer.append(BLOCK)
        raise failure
    rescued = re.search(r"; (.*) holds its", raised.value.__notes__[0])[1]
    assert_array_equal(c3dschema.read(rescued).points.xyz, BLOCK)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_frames_that_are_not_written_are_never_passed_over_in_silence(path):
    with pytest.warns(C3DWarning, match="never closed"):
        Writer(path, **ONE_POINT).append(BLOCK)
        gc.collect()
    with (
        pytest.warns(C3DWarning, match="holds its 100 frames"),
        pytest.raises(SystemExit),
        Writer(path, **ONE_POINT) as writer,
    ):
        writer.append(BLOCK)
        raise SystemExit
