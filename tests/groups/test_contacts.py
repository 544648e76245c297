import re

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DWarning, Trial
from c3dschema._tools.demo import demo_trial
from tests.support import corpus, steps
from tests.support.steps import on_plates, rectangle, stander, step, together, walker, weight

FLOOR = rectangle((-300, 3000))
LEFT_AND_RIGHT = [(0, "Left"), (1, "Right")]


def sides(trial):
    return [(contact.plate, contact.side) for contact in trial.force_plates.contacts()]


def relabelled(trial, name_of):
    new = Trial.from_arrays(
        trial.points.xyz, point_labels=list(map(name_of, trial.points.labels)), point_rate=100
    )
    return on_plates(new, *((p.corners, (p.force, p.cop)) for p in trial.force_plates))


def test_a_contact_is_on_the_time_base_of_the_events():
    assert demo_trial().force_plates.contacts() == [(0, 0.252, 0.849, "Left")]
    assert demo_trial().crop(50, 150).force_plates.contacts() == [(0, 0.5, 0.849, "Left")]
    assert demo_trial().force_plates.contacts(100) == [(0, 0.263, 0.838, "Left")]


@pytest.mark.parametrize("unit", ["mm", "m"])
@pytest.mark.parametrize(
    "turn", [np.eye(3), [[1, 0, 0], [0, 0, 1], [0, -1, 0]], [[0, 0, -1], [0, 1, 0], [1, 0, 0]]]
)
def test_the_side_is_found_in_any_lab_and_with_either_sign(unit, turn):
    trial = steps.two_steps().transform(turn, (300, 200, -100)).convert_units(unit)
    assert sides(trial) == LEFT_AND_RIGHT
    trial.analog.values = -trial.analog.values
    assert sides(trial) == LEFT_AND_RIGHT


@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("Ann:{s}{}", "HEE TOE ANK"),
        ("{s}_{}", "FCC FM1 FAL"),
        ("{s}.{}", "Heel Toe Ankle"),
        ("{}{s}", "Heel Toe Ankle"),
        ("{}_{s}", "calc 5meta ankle"),
        ("{side}{}", "Heel BigToe Ankle"),
        ("{s}{}", "CAL MT1 ANK_L"),
        ("{s}{}", "A B C"),
    ],
)
def test_marker_sets(form, names):
    own = dict(zip(("HEE", "TOE", "ANK"), names.split(), strict=True))

    def name_of(label):
        side = {"L": "Left", "R": "Right"}.get(label[0])
        return form.format(own.get(label[1:], label[1:]), s=label[0], side=side) if side else label

    assert sides(relabelled(steps.two_steps(), name_of)) == LEFT_AND_RIGHT


def test_a_foot_without_markers_is_not_taken_for_the_other():
    trial = steps.two_steps()
    assert sides(trial.select(points=["RHEE", "RTOE", "RANK"])) == [(0, None), (1, "Right")]
    assert sides(trial.select(points=["LASI", "RASI", "C7"])) == [(0, None), (1, None)]
    assert sides(trial.select(points=[])) == [(0, None), (1, None)]
    for label in ("LHEE", "LTOE", "LANK"):
        trial.points[label] = np.full((200, 3), np.nan)
    assert sides(trial) == [(0, None), (1, "Right")]


def test_hands_are_not_feet():
    names = {"HEE": "WRA", "TOE": "FIN", "ANK": "WRB"}
    trial = relabelled(steps.in_turn(), lambda label: label[0] + names.get(label[1:], label[1:]))
    assert sides(trial) == [(0, None), (0, None)]


def test_strays_and_gaps_change_nothing():
    trial = steps.two_steps()
    trial.points["RTOE"] = np.tile([600, 90, 10], (200, 1))
    trial.points["LHEE"] = np.where(np.arange(200)[:, None] % 3, trial.points["LHEE"], 0)
    force = trial.analog["Fz1"].copy()
    force[[100, 500, 600, 1500]] = -9000, np.nan, 0, 9000
    trial.analog["Fz1"] = force
    assert trial.force_plates.contacts() == steps.two_steps().force_plates.contacts()


def test_another_subject_nearby_changes_nothing():
    ann = relabelled(steps.two_steps(), "Ann:{}".format)
    for label in walker().points.labels:
        ann.points[f"Bob:{label}"] = walker().points[label] + (0, 500, 0)
    assert sides(ann) == LEFT_AND_RIGHT


@pytest.mark.parametrize("y", [0, 30, -45])
def test_standing_on_one_plate_has_no_side(y):
    trial = on_plates(stander(), (FLOOR, weight(700, y)))
    assert trial.force_plates.contacts() == [(0, 0, 2, None)]


def test_standing_on_two_plates():
    left, right = rectangle((-200, 400), (0, 400)), rectangle((-200, 400), (-400, 0))
    trial = on_plates(stander(), (left, weight(120, 100)), (right, weight(130, -100)))
    assert sides(trial) == sides(trial.crop(0, 1)) == LEFT_AND_RIGHT


def test_one_plate_for_both_feet():
    assert sides(steps.in_turn()) == [(0, "Left"), (0, "Right")]
    assert sides(on_plates(walker(), (FLOOR, together(step(0.25), step(0.75))))) == [(0, None)]


def test_one_step_on_two_plates():
    assert sides(steps.across_two_plates()) == [(0, "Left"), (1, "Left")]


def test_a_treadmill_with_two_belts_and_an_offset():
    trial = walker()
    trial.points.xyz = trial.points.xyz - np.outer(trial.points.times, (1200, 0, 0))[:, None]
    for y, strikes in (((0, 500), (0.25, 1.25)), ((-500, 0), (-0.25, 0.75, 1.75))):
        loads = together(*map(step, strikes))
        loads[1, :, 0] -= 1200 * steps.TIMES
        on_plates(trial, (rectangle((-800, 800), y), loads))
    noise = np.random.default_rng(0).normal(0, 5, trial.analog.values.shape)
    trial.analog.values = trial.analog.values + noise + np.tile([0, 0, -35, 0, 0, 0], 2)
    found = trial.force_plates.contacts()
    assert [contact.side for contact in found] == ["Right", "Left"] * 2 + ["Right"]
    assert [each.start for each in found] == pytest.approx([0, 0.25, 0.75, 1.25, 1.75], abs=0.015)


@pytest.mark.parametrize("has_markers", [True, False])
@pytest.mark.parametrize("fault", ["noise", "hum", "offset", "noisy offset", "drift", "spike"])
def test_an_idle_plate_has_no_contact(fault, has_markers):
    noise = np.random.default_rng(1).normal(size=2000)
    loads = weight(0, 2000)
    loads[0, :, 2] = {
        "noise": 80 * noise,
        "hum": 150 * np.sin(100 * np.pi * steps.TIMES),
        "offset": 400,
        "noisy offset": 90 + 30 * noise,
        "drift": 45 * steps.TIMES,
        "spike": 3000 * (np.arange(2000) // 4 == 100),
    }[fault]
    trial = on_plates(walker(), (rectangle((0, 500), (1800, 2200)), loads))
    assert sides(trial if has_markers else trial.select(points=[])) == []


def test_an_offset_does_not_move_a_contact_or_hide_its_foot():
    trial = steps.two_steps()
    trial.analog["Fz1"], trial.analog["Mx1"] = trial.analog["Fz1"] - 150, trial.analog["Mx1"] + 1e5
    assert trial.force_plates.contacts() == steps.two_steps().force_plates.contacts()


def test_a_plate_that_cannot_be_computed_is_left_out(run, tmp_path):
    trial = steps.two_steps()
    corners = trial.parameters["FORCE_PLATFORM:CORNERS"].value * [0, 1]
    trial.parameters["FORCE_PLATFORM:CORNERS"] = corners
    with pytest.warns(C3DWarning, match="force plate 1.*left out"):
        assert sides(trial) == [(1, "Right")]
    trial.write(tmp_path / "a.c3d")
    status, out, errors = run("info", tmp_path / "a.c3d")
    assert (status, errors) == (0, "") and "Contacts    Right on plate 2 (0.75 to 1.35 s)\n" in out


def test_real_plates_with_faults():
    assert sides(corpus.read_quietly(corpus.sample("noisy_plate.c3d"))) == [(0, "Right")]
    # Three of these plates have an offset of up to 210 N.
    assert sides(corpus.read("TYPE-3.c3d")) == [
        (1, "Right"),
        (0, "Left"),
        (3, "Right"),
        (2, "Left"),
    ]
    assert sides(corpus.read("kyowadengyo.c3d")) == [(0, "Right"), (1, "Right"), (2, "Right")]
    assert sides(corpus.read("bigparlove.c3d")) == [(3, None)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_the_sides_agree_with_the_labs_own_foot_strikes():
    corpus.require()
    verdicts = []
    for path in [*map(corpus.path, corpus.NAMES), *map(corpus.sample, corpus.SAMPLES)]:
        trial = c3dschema.read(path)
        names = [
            (f"{each.context}{each.label}".strip().upper(), each.time) for each in trial.events
        ]
        strikes = [(n[0], time) for n, time in names if re.fullmatch("[LR](HS|IC|.*STRIKE)", n)]
        if strikes:
            trial.events.clear()
            for contact in trial.force_plates.contacts():
                if own := [side for side, time in strikes if abs(time - contact.start) < 0.08]:
                    verdicts.append(contact.side and contact.side[0] in own)
    assert len(verdicts) > 40 and False not in verdicts
    assert verdicts.count(True) > 0.9 * len(verdicts)
