"""Findings say which programs fail on a file, and which command fixes it."""

import json
import pickle
import shlex

import numpy as np
import pytest

from c3dschema import RULES, Finding, Severity, validate
from c3dschema._standard.findings import REPAIR, ROOT_CAUSES, command_for, grouped
from tests.support import corpus, faults, isolated
from tests.support.corpus import read_quietly
from tests.support.faults import FAULTS, patched, sample
from tests.support.handmade import BYTE, FLOAT, INT, group, parameter
from tests.support.peers import PEERS

NO_FRAMES = "IndexError('list index out of range')"
"""What our adapter says when py-c3d opens a file, and finds no frames in it."""
LONG = {"POINT:NOTE": np.ones(120, np.float32)}
VARIANTS = {
    "a count in a byte": sample({"ANALOG:USED": (2, BYTE)}),
    "a count as a float": sample({"POINT:USED": (3, FLOAT)}),
    "a rate as an integer": sample({"POINT:RATE": (100, INT)}),
    "rates a hair apart": sample(header={"frame_rate": 100.00001}),
    "offsets as floats": sample({"ANALOG:OFFSET": ([0, 0], FLOAT)}),
    "a pointer as a float": sample({"POINT:DATA_START": (12, FLOAT)}),
    "no count of channels": sample({"ANALOG:USED": None}),
    "no count of points": sample({"POINT:USED": None}),
    "no offsets, from Shadow": sample({"ANALOG:OFFSET": None, "SHADOW:NAME": "a"}),
    "too few scales": sample({"ANALOG:SCALE": [0.5, 0.5]}, channels=3),
    "scales in a column": sample({"ANALOG:SCALE": [[0.5], [0.5]]}),
    "a repeat in a repeated group": sample(records=[group(9, "POINT"), parameter(9, "UNITS", "m")]),
    "a repeated group after its parameter": sample(
        records=[parameter(9, "A", 1), group(9, "POINT")]
    ),
    "a hazard past the blocks": patched(
        514, b"\x01", sample(LONG | {"TRIAL:ACTUAL_START_FIELD": [[1], [0]]})
    ),
    "a repeat past the blocks": patched(
        514, b"\x01", sample(LONG, records=[parameter(1, "UNITS", "m")])
    ),
    "rotations without a rate": faults.rotations(RATIO=None, RATE=None),
}


def wrong_claims(peer, paths, *, with_misreadings):
    """The files of which the findings do not say what the peer does."""
    wrong = {}
    for (name, path), result in zip(
        paths.items(), isolated.read_with(peer, list(paths.values())), strict=True
    ):
        findings, trial = validate(path), read_quietly(path)
        is_refused = isinstance(result, str) and result != NO_FRAMES
        if is_refused != any(peer in finding.refused_by for finding in findings):
            wrong[name] = result
        right = pytest.approx(corpus.sums(trial.points.xyz, trial.analog.values), rel=1e-5)
        is_named = any(peer in finding.programs for finding in findings)
        if with_misreadings and not is_named and result != right:
            wrong[name] = "misread"
    return wrong


@pytest.mark.slow
@pytest.mark.parametrize("peer", PEERS)
def test_real_files_name_the_peers_that_refuse_or_misread_them(peer):
    corpus.require()
    paths = {name: corpus.ROOT / name for name in corpus.NAMES}
    paths |= {name: corpus.sample(name) for name in corpus.SAMPLES}
    assert wrong_claims(peer, paths, with_misreadings=True) == {}


@pytest.mark.slow
@pytest.mark.parametrize("peer", PEERS)
def test_planted_faults_name_the_peers_that_refuse_them(peer, tmp_path):
    files = {rule: make() for rule, make in FAULTS.items()} | VARIANTS
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        del files["frame-wide"]  # There, py-c3d's count of bytes does not wrap around.
    paths = {name: tmp_path / f"{number}.c3d" for number, name in enumerate(files)}
    for name, path in paths.items():
        path.write_bytes(files[name])
    assert wrong_claims(peer, paths, with_misreadings=False) == {}


def test_only_the_finding_that_is_the_cause_names_a_program():
    data = sample({"POINT:USED": None, "POINT:FRAMES": None, "ANALOG:USED": None})
    for findings in (validate(data), read_quietly(data).findings):
        assert {f.message.split()[0]: (f.programs, f.refused_by) for f in findings} == {
            "POINT:USED": (("ezc3d",), ()),
            "POINT:FRAMES": ((), ()),
            "ANALOG:USED": (("ezc3d", "py-c3d"), ("py-c3d",)),
        }


def run_fix(run, finding, path, **values):
    words = [values.get(word, word) for word in shlex.split(finding.fix)[1:]]
    fixed = path.with_name("fixed.c3d")
    run(*({"FILE": path, "fixed.c3d": fixed}.get(word, word) for word in words))
    return {each.rule for each in validate(fixed)}


@pytest.mark.parametrize("rule", [rule.name for rule in RULES.values() if rule.fix])
def test_the_command_of_a_rule_fixes_it(rule, run, tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(FAULTS[rule]())
    finding = next(each for each in validate(path) if each.rule == rule)
    assert finding.explanation == RULES[rule].explanation
    assert rule not in run_fix(run, finding, path)


@pytest.mark.parametrize(
    "data",
    [sample({"POINT:UNITS": None}), FAULTS["label-blank"](), FAULTS["label-repeated"]()],
    ids=["no unit", "blank label", "repeated label"],
)
def test_what_repair_cannot_know_is_fixed_by_setting_it(data, run, tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(data)
    (finding,) = validate(path)
    assert run_fix(run, finding, path, VALUE="mm", NAME="KNEE") == set()


def test_the_command_line_says_who_refuses_and_what_to_run(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my walk.c3d").write_bytes(VARIANTS["offsets as floats"])
    out = run("validate", "my walk.c3d")[1]
    assert "ezc3d and py-c3d refuse the file" in out
    assert 'c3dschema repair "my walk.c3d" -o fixed.c3d' in out
    (found,) = json.loads(run("validate", "my walk.c3d", "--json")[1])["files"][0]["findings"]
    assert (found["programs"], found["fix"]) == (["ezc3d", "py-c3d"], REPAIR)
    assert found["explanation"] == RULES["parameter-type"].explanation


@pytest.mark.parametrize("name", ["$(reboot).c3d", "a;b.c3d", 'a".c3d', "-o.c3d", "100%.c3d"])
def test_a_name_that_a_shell_would_act_on_stays_out_of_the_command(name):
    assert command_for(REPAIR, name) == REPAIR


def test_the_root_cause_comes_before_its_symptoms():
    assert set(ROOT_CAUSES) <= set(RULES)
    groups = grouped(validate(corpus.path("bad_parameter_section.c3d")))
    assert groups[0][0].rule == "record-unreadable"
    assert len({(group[0].rule, group[0].severity) for group in groups}) == len(groups)


@pytest.mark.parametrize("into_frame", [0, 30])
def test_a_file_that_is_cut_off_points_at_the_cut(into_frame):
    cut = read_quietly(sample()).layout.frames_start + 20 * 80
    (finding,) = validate(sample()[: cut + into_frame])
    assert finding.offset == (cut if into_frame else cut - 1)


def test_a_finding_that_an_earlier_release_pickled_has_the_new_attributes():
    (new,) = validate(FAULTS["point-count"]())
    old = Finding.__new__(Finding)
    vars(old).update(rule=new.rule, severity=Severity.ERROR, message=new.message, offset=new.offset)
    old = pickle.loads(pickle.dumps(old))
    assert (old, old.programs, old.fix) == (new, (), "")


def test_a_notebook_shows_errors_that_only_validate_finds():
    trial = read_quietly(FAULTS["gap-word"]())
    assert trial.findings == []
    shown = trial._repr_html_()
    assert "[gap-word]" in shown and "ezc3d and py-c3d misread the file" in shown


def test_a_marker_that_jumps_is_a_note_unless_it_has_no_label():
    trial = read_quietly(FAULTS["marker-jump"]())
    (finding,) = validate(trial)
    assert finding.message == "'LHEE' jumps by 300 mm in 10 ms at frame index 7, and 1 more time"
    assert finding.offset == trial.layout.frames_start + 7 * 16
    trial.points.rename(0, "*12")
    assert validate(trial) == []


def test_btk_is_not_blamed_for_a_gap_that_it_finds():
    findings = validate(corpus.sample("gaps_as_zeros.c3d"))
    assert [(each.rule, each.programs) for each in findings] == [("marker-at-origin", ())]
