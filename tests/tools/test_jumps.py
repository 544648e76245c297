import numpy as np
import pytest

from c3dschema import Trial
from c3dschema._lab.jumps import jumps_of
from c3dschema._tools.demo import demo_trial
from c3dschema.model import document_of
from tests.support import corpus


def jumps_in(trial):
    found = jumps_of(document_of(trial))
    return [(trial.points.labels[jump.point], jump.frame) for jump in found]


def trial_along(x, rate=100):
    xyz = np.stack([x, x * 0, x * 0 + 1000], axis=-1)[:, None]
    return Trial.from_arrays(xyz, point_labels=["A"], point_rate=rate)


@pytest.mark.parametrize("unit", ["mm", "m"])
def test_swapped_labels_jump_where_the_swap_starts_and_ends(unit):
    trial = demo_trial().convert_units(unit)
    assert jumps_in(trial) == []
    knees = trial.points[["LKNE", "RKNE"]].copy()
    knees[60:70] = knees[60:70, ::-1]
    trial.points[["LKNE", "RKNE"]] = knees
    assert jumps_in(trial) == [("LKNE", 60), ("RKNE", 60), ("LKNE", 70), ("RKNE", 70)]


@pytest.mark.parametrize("rate", [30, 100, 1000])
def test_a_fast_swing_and_a_struck_ball_do_not_jump(rate):
    seconds = np.arange(2 * rate) / rate
    assert jumps_in(trial_along(2500 * np.sin(10 * seconds), rate)) == []
    assert jumps_in(trial_along(60_000 * np.maximum(seconds - 1, 0), rate)) == []


@pytest.mark.parametrize(
    ("gap", "shift", "expected"), [(0, 300, [50]), (2, 900, [50]), (5, 300, []), (30, 5000, [])]
)
def test_a_gap_gives_a_marker_time_to_move(gap, shift, expected):
    x = np.where(np.arange(100) < 50, 0.0, shift)
    x[50 - gap : 50] = np.nan
    assert jumps_in(trial_along(x)) == [("A", frame) for frame in expected]


def test_stored_zeros_are_a_gap():
    assert jumps_in(corpus.read_quietly(corpus.sample("gaps_as_zeros.c3d"))) == []


def test_a_damaged_coordinate_jumps_by_its_size():
    found = jumps_of(document_of(trial_along(np.where(np.arange(20) == 9, 1e30, 0))))
    assert [jump.metres for jump in found] == pytest.approx([1e27, 1e27])


def test_a_long_trial_has_each_jump_once_and_noise_has_none():
    x = np.arange(300_000) // 3 % 2 * 500.0
    assert [frame for _, frame in jumps_in(trial_along(x))] == list(range(3, 300_000, 3))
    assert jumps_in(trial_along(np.random.default_rng(0).random(1000) * 5000)) == []


def test_real_trials_have_only_their_own_jumps_and_a_stray_value():
    assert jumps_in(corpus.read("type1.C3D")) == [("LMET", 8)]
    trial = corpus.read("Eb015pi.c3d")
    assert jumps_in(trial) == []
    marker = trial.points["RSK1"].copy()
    marker[200, 2] += 400
    trial.points["RSK1"] = marker
    assert jumps_in(trial) == [("RSK1", 200), ("RSK1", 201)]
