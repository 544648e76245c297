import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, C3DWarning, Event
from tests.support.reading import markers, person, reread


def two_people():
    events = [Event("a", 0.1, subject="Ann"), Event("b", 0.2, subject="Bob"), Event("c", 0.3)]
    labels = ["Ann:Knee", "Bob:Knee", "Bob:Hip", "*1"]
    trial = person(["Ann", "Bob"], ["Ann:", "Bob:"], labels, events=events)
    trial.parameters.update({"SUBJECTS:MODELS": ["one", "two"], "SUBJECTS:USES_PREFIXES": 1})
    trial.parameters["POINT:ANGLES"] = ["Knee"]
    return trial


def test_selecting_a_subject_leaves_nothing_of_the_other():
    trial = two_people()
    trial.rotations[["Ann:pelvis", "Bob:pelvis"]] = np.tile(np.eye(4), (100, 2, 1, 1))
    results = {"USED": 2, "NAMES": ["Speed"] * 2, "SUBJECTS": ["Ann", "Bob"], "VALUES": [1.0, 2.0]}
    trial.parameters.update({f"ANALYSIS:{key}": value for key, value in results.items()})
    bob = reread(trial.select(subject="Bob"))
    assert (bob.subjects, [event.label for event in bob.events]) == (["Bob"], ["b", "c"])
    assert bob.parameters["SUBJECTS:MODELS"].value == ["two"]
    assert bob.parameters["ANALYSIS:VALUES"].value.tolist() == [2]
    assert bob.rotations.labels == ["Bob:pelvis"] and b"Ann" not in bob.to_bytes()


def test_a_subject_without_points_warns():
    with pytest.warns(C3DWarning, match="no point has subject='Ann'"):
        person(["Ann"], ["Ann:"], ["*1"]).select(subject="Ann")


@pytest.mark.parametrize("prefixes", [["Skeleton 1:", "Skeleton 2:"], ["", ""]])
def test_motives_prefixes(prefixes):
    events = [Event("a", 0, subject="Skeleton_1"), Event("b", 0, subject="Skeleton_2")]
    names, labels = ["Skeleton 1", "Skeleton 2"], ["Skeleton_1:A", "Skeleton_2:A"]
    one = person(names, prefixes, labels, events=events).select(subject="Skeleton 2")
    assert (one.points.labels, one.events) == (labels[1:], events[1:])


def test_stripping_prefixes():
    trial = two_people()
    with pytest.raises(C3DError, match=r"'Ann:Knee' and 'Bob:Knee' .* select\(subject"):
        trial.strip_prefixes()
    del trial.points["Bob:Knee"]
    bare = reread(trial.strip_prefixes())
    assert bare.points.labels == ["Knee", "Hip", "*1"]
    assert (bare.points.kinds, bare.points.subjects) == (trial.points.kinds, ["Ann", "Bob", ""])
    assert bare.parameters["SUBJECTS:USES_PREFIXES"].value == 0
    alone = trial.select(subject="Bob").strip_prefixes()
    assert alone.points.subjects == ["Bob"] and "SUBJECTS:POINT_LABELS" not in alone.parameters


def test_a_renamed_point_keeps_its_subject_unless_its_label_names_another():
    trial = two_people()
    trial.points.rename({"Ann:Knee": "KneeL", "Bob:Hip": "Ann:Hip", "*1": "Bob:Toe"})
    assert reread(trial).points.subjects == ["Ann", "Bob", "Ann", "Bob"]
    trial.parameters["SUBJECTS:NAMES"] = ["Eve", "Bob"]
    assert trial.points.subjects[0] == "Eve"
    anonymous = c3dschema.anonymize(trial)
    assert anonymous.points.subjects[0] == anonymous.subjects[0] != "Eve"
    del trial.points["KneeL"]
    assert "SUBJECTS:POINT_LABELS" not in trial.parameters


def test_renaming_keeps_kinds_that_are_listed_without_a_prefix():
    trial = two_people()
    trial.points.rename({"Ann:Knee": "Ann:KneeL", "Bob:Hip": "Bob:KneeL", "*1": "Knee"})
    assert reread(trial).points.kinds == ["angle", "angle", "marker", "marker"]


def test_declaring_one_subjects_point_leaves_the_others():
    trial = two_people()
    trial.points.set("Bob:Knee", trial.points["Bob:Knee"], kind="marker")
    assert trial.points.kinds[:2] == ["angle", "marker"]


def test_a_part_of_a_reaction_that_loses_its_suffix_keeps_its_unit():
    trial = markers(["K.F", "K.M", "K.P"])
    trial.parameters.update({"POINT:REACTIONS": ["K"], "POINT:FORCE_UNITS": "N"})
    with pytest.raises(C3DError, match="here 'N', not 'kN'"):
        trial.points.set("Push", np.zeros((100, 3)), kind="force", unit="kN")
    with pytest.warns(C3DWarning, match="was a reaction_force and is now a force"):
        trial.points.rename("K.F", "Force")
    assert trial.points.kinds == ["force", "reaction_moment", "reaction_point"]
    assert trial.points.unit("Force") == "N"


def test_a_prefix_without_a_colon_gives_a_point_away_too():
    trial = person(["Ann", "Bob"], ["A_", "B_"], ["A_x", "A_y"])
    trial.points.rename({"A_x": "B_x", "A_y": "y"})
    assert trial.points.subjects == ["Bob", "Ann"]
