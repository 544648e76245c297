"""select(missing="gap")."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from c3dschema import C3DError, C3DWarning, Trial
from c3dschema._tools.demo import demo_trial
from tests.support.peers import PEERS
from tests.support.reading import markers, person, reread


@pytest.mark.parametrize("storage", ["float", "int"])
def test_an_absent_label_becomes_a_point_that_is_never_seen(storage, tmp_path):
    walk = demo_trial().convert(storage=storage)
    chosen = walk.select(iter(["NEW", "LASI", "ALSO", -1]), missing="gap")
    chosen.write(path := tmp_path / "chosen.c3d")
    points = reread(chosen).points
    assert points.labels == ["NEW", "LASI", "ALSO", walk.points.labels[-1]]
    assert not points.valid[:, [0, 2]].any() and chosen.storage == storage
    assert_array_equal(points.xyz[:, [1, 3]], walk.points[["LASI", -1]])
    assert_array_equal(chosen.analog.values, walk.analog.values)
    assert np.isnan(PEERS["ezc3d"](path)[0][:, [0, 2]]).all()
    assert "NEW" not in walk.points


def test_a_trial_without_points_gets_them():
    emg = Trial.from_arrays(analog=np.ones((50, 1)), analog_rate=100)
    assert np.isnan(reread(emg.select("LASI", missing="gap")).points["LASI"]).sum() == 150


def test_a_gap_has_the_kind_and_the_subject_that_were_asked_for():
    two = person(["Ann", "Bob"], ["Ann:", "Bob:"], ["Ann:A", "Bob:B"])
    points = reread(two.select(["Ann:A", "B"], subject="Ann", missing="gap")).points
    assert (points.labels, points.subjects) == (["Ann:A", "B"], ["Ann", "Ann"])
    assert two.select(["Knee"], kind="angle", missing="gap").points.all_units == ["deg"]


@pytest.mark.parametrize("label", ["Ann:LASI", "lasi"])
def test_a_gap_beside_a_similar_label_is_warned_of(label):
    with pytest.warns(C3DWarning, match=f"'LASI' beside '{label}'"):
        markers([label]).select(["LASI"], missing="gap")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": ["B"]}, "no point named 'B'"),
        ({"points": ["A"], "missing": "skip"}, "missing is 'error' or 'gap'"),
        ({"points": ["B", "B"], "missing": "gap"}, "more than one point"),
        ({"points": ["B", 1], "missing": "gap"}, "no point 1"),
        ({"channels": ["EMG"], "missing": "gap"}, "no channel named 'EMG'"),
        ({"points": ["B"], "kind": ["angle", "force"], "missing": "gap"}, "select one kind"),
    ],
)
def test_what_is_still_refused(options, message):
    with pytest.raises(C3DError, match=message):
        markers(["A"]).select(**options)
