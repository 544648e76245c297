"""What fails, what is only a note, and the rules for data that are almost certainly wrong."""

import json
from functools import cache

import numpy as np
import pytest

from c3dschema import Event, Trial, validate
from c3dschema._tools.demo import demo_trial
from tests.support import corpus, faults
from tests.support.faults import loaded, sample
from tests.support.handmade import BYTE
from tests.support.plates import plate_trial
from tests.support.reading import markers

DATA_RULES = {"marker-at-origin", "events-outside", "units-doubtful"}
DATA_RULES |= {"plate-cop-outside", "plate-cop-fixed", "plate-force-down"}


@cache
def corpus_findings():
    corpus.require()
    return {name: validate(corpus.ROOT / name) for name in corpus.NAMES}


def severities(source):
    return {finding.rule: finding.severity for finding in validate(source)}


def messages(source):
    return [finding.message for finding in validate(source)]


def test_files_that_both_peers_read_fail_only_for_a_known_fault():
    found = {
        name.rpartition("/")[2]: {finding.severity for finding in findings}
        for name, findings in corpus_findings().items()
        if len(corpus.EXPECTED[name]["agrees_with"]) == 2
    }
    failing = {name for name in found if "error" in found[name]}
    # One states two counts of frames, and the other has lost 1,120 of its 1,149.
    assert failing == {"Dance1.c3d", "Optotrak.c3d"}
    assert sum("warning" in each for each in found.values()) <= 15


def test_the_rules_on_data_fire_only_on_the_plates_that_the_docs_list():
    fired = {
        (name.rpartition("/")[2], finding.rule)
        for name, findings in corpus_findings().items()
        for finding in findings
        if finding.rule in DATA_RULES
    }
    down = ("parameterOverflow", "shd01", "TYPE-3", "sample21", "MotionMonitorC3D")
    assert fired == {
        ("parameterOverflow.c3d", "plate-cop-outside"),
        *((f"{name}.c3d", "plate-force-down") for name in down),
    }


@pytest.mark.parametrize(
    ("data", "rule", "severity"),
    [
        (faults.with_word(0, [np.nan] * 3), "gap-unflagged", "note"),
        (faults.with_word(0, [np.inf] * 3), "gap-unflagged", "error"),
        (sample({"POINT:DATA_START": 0}), "data-start", "warning"),
        (sample({"POINT:USED": None}), "layout-parameter-missing", "warning"),
        (sample({"ANALOG:GEN_SCALE": None}), "analog-calibration-missing", "warning"),
        (sample({"ANALOG:SCALE": None}), "analog-calibration-missing", "warning"),
        (sample({"ANALOG:SCALE": None}, storage="int"), "analog-calibration-missing", "error"),
        (sample({"FORCE_PLATFORM:USED": (0, BYTE)}), "parameter-type", "warning"),
        (sample({"POINT:DESCRIPTIONS": None}), "parameter-missing", "note"),
        (faults.plates(ORIGIN=np.array([[0], [0], [40.0]])), "plate-origin", "note"),
        (faults.patched(514, b"\x40"), "parameter-block-count", "note"),
        (
            sample({"ANALOG:LABELS": ["A", "A"], "ANALOG:DESCRIPTIONS": ["a", "b"]}),
            "label-repeated",
            "note",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_rule_with_a_harmless_form(data, rule, severity):
    assert severities(data) == {rule: severity}


@pytest.mark.parametrize("frame", [0, 50, 99])
def test_a_marker_that_jumps_to_the_origin(frame):
    trial = markers(["A", "B"])
    xyz = trial.points.xyz.copy()
    xyz[frame, 1] = 0
    trial.points.xyz = xyz
    (message,) = messages(trial)
    assert f"'B' at frame index {frame}" in message and "gap" in message
    trial.points.set("B", xyz[:, 1], kind="force")
    assert validate(trial) == []


def test_a_marker_that_rests_at_the_origin_or_passes_it_is_sound():
    xyz = np.zeros((101, 2, 3))
    xyz[:, 1, 0] = np.linspace(-500, 500, 101)
    assert validate(Trial.from_arrays(xyz, point_rate=100)) == []


@pytest.mark.parametrize(
    ("times", "cause"),
    [((0.2, 0.8), "cropped start"), ((0.2, 9), "before a crop"), ((0.2, 3.5), None)],
)
def test_events_that_all_lie_outside(times, cause):
    found = messages(markers(["A"], first_frame=301, events=[Event("On", time) for time in times]))
    assert [cause in message for message in found] == ([True] if cause else [])


def test_metres_that_are_labelled_mm():
    metres = demo_trial().convert_units("m")
    assert validate(metres) == []
    metres.parameters["POINT:UNITS"] = "mm"
    assert severities(metres) == {"units-doubtful": "warning"}


@pytest.mark.parametrize("type", range(1, 8))
def test_a_sound_plate_of_each_type(type):
    notes = ["plate-unsupported"] if type > 4 else []
    assert [finding.rule for finding in validate(plate_trial(type))] == notes


def test_moments_in_newton_metres():
    trial = demo_trial()
    moments = list(trial.force_plates[0].channels[3:])
    trial.analog[moments] = trial.analog[moments] / 1000
    (message,) = messages(trial)
    assert "never leaves its centre" in message and "Nm" in message


@pytest.mark.parametrize("has_marker", [True, False])
def test_down_is_away_from_the_markers_or_else_minus_z(has_marker):
    assert validate(loaded(above=has_marker)) == []
    assert list(severities(loaded(force=(0, 0, 700), above=has_marker))) == ["plate-force-down"]


@pytest.mark.parametrize("rotation", [[[1, 0, 0], [0, 0, 1], [0, -1, 0]], np.diag([1, -1, -1])])
def test_a_lab_with_another_vertical_is_sound(rotation):
    assert validate(demo_trial().transform(rotation)) == []


def test_notes_are_counted_and_listed_on_request(run, tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(sample({"LAB:Left leg": 1, "POINT:UNITS": None}))
    status, out, _ = run("validate", path)
    assert status == 0 and "1 warning, 1 note" in out and "[name-characters]" not in out
    for option in ("--notes", "--all"):
        assert "[name-characters]" in run("validate", path, option)[1]


def test_info_validate_and_report_agree(run, tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(faults.with_word(65535))
    (by_validate,) = json.loads(run("validate", path, "--json")[1])["files"][0]["findings"]
    (by_info,) = json.loads(run("info", path, "--json")[1])["findings"]
    assert by_info.items() <= by_validate.items() and "1 error" in run("info", path)[1]
    run("report", path, "-o", tmp_path / "a.html")
    assert "gap-word" in (tmp_path / "a.html").read_text("utf-8")
