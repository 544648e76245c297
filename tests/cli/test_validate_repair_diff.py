import json

import pytest

from c3dschema import validate
from c3dschema._tools.validate import RULES
from tests.support import corpus
from tests.support.faults import FAULTS, sample
from tests.support.handmade import parameter


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = {"sound": sample(), "warned": FAULTS["label-blank"](), "wrong": FAULTS["point-count"]()}
    for name, data in made.items():
        (tmp_path / f"{name}.c3d").write_bytes(data)
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("validate sound.c3d --strict", 0),
        ("validate warned.c3d", 0),
        ("validate warned.c3d --strict", 1),
        ("validate wrong.c3d", 1),
        ("validate . --strict --ignore point-count --ignore label-blank", 0),
        ("validate . --strict --ignore POINT_COUNT,label-blank --jobs 1", 0),
        ("diff sound.c3d wrong.c3d", 0),
        ("diff sound.c3d wrong.c3d --bytes", 1),
        ("diff sound.c3d warned.c3d", 1),
        ("diff sound.c3d warned.c3d --ignore P? --ignore [AC#]*", 0),
    ],
)
def test_verdicts(files, run, arguments, status):
    assert run(*arguments.split())[::2] == (status, "")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("validate", "give files"),
        ("validate absent.c3d", "absent.c3d"),
        ("validate sound.c3d --ignore point-counts", "did you mean 'point-count'"),
        ("validate --explain nothing", "no rule named"),
        ("repair wrong.c3d", "-o OUTPUT or --in-place"),
        ("repair wrong.c3d -o wrong.c3d", "is the input"),
        ("diff sound.c3d absent.c3d", "absent.c3d"),
        ("diff sound.c3d sound.c3d --tolerance -1", "tolerance"),
        ("diff sound.c3d sound.c3d --bytes --tolerance 1", "no tolerance"),
    ],
)
def test_unusable_input_gets_one_line(files, run, arguments, words):
    status, _, error = run(*arguments.split())
    assert (status, error.count("\n")) == (2, 1)
    assert words in error


def test_validate_carries_on_past_a_bad_file(files, run):
    (files / "bad.C3D").write_text("hello")
    status, output, error = run("validate", ".")
    assert status == 2
    assert "bad.C3D: not a C3D file" in error
    assert "sound.c3d: no findings" in output
    assert "POINT:USED 4: read as 3 [point-count]" in output
    assert output.endswith("2 of 4 files pass\n")


def test_validate_json_has_the_clause(files, run):
    (row,) = json.loads(run("validate", "wrong.c3d", "--json")[1])["files"]
    (finding,) = validate("wrong.c3d")
    as_json = json.loads(json.dumps(vars(finding)))
    assert row["findings"] == [{**as_json, "clause": RULES["point-count"].clause}]
    assert row["passed"] is False


def test_explain_needs_no_file(run):
    status, output, _ = run("validate", "--explain", "gap-word")
    assert status == 0
    assert "65535.0" in output
    assert RULES["gap-word"].clause in output
    listed = json.loads(run("validate", "--explain", "all", "--json")[1])
    assert [rule["name"] for rule in listed] == list(RULES)


def test_many_findings_of_one_rule_are_folded(files, run):
    (files / "many.c3d").write_bytes(sample(records=[parameter(9, f"N{n}", 1) for n in range(14)]))
    assert "and 4 more of [parameter-orphan]" in run("validate", "many.c3d")[1]
    assert run("validate", "many.c3d", "--all")[1].count("[parameter-orphan]") == 14


def test_text_from_a_file_holds_no_escape(files, run):
    (files / "odd.c3d").write_bytes(sample({"POINT:LABELS": ["\x1b[31m", "\x1b[31m", "C"]}))
    for arguments in ("validate odd.c3d", "repair odd.c3d --dry-run", "diff sound.c3d odd.c3d"):
        output = run(*arguments.split())[1]
        assert "\\x1b[31m" in output
        assert "\x1b" not in output


def test_validate_passes_samples_01_and_08(run):
    folders = [corpus.path(name).parent for name in ("Eb015pi.c3d", "TESTAPI.c3d")]
    assert run("validate", *folders, "--jobs", 1)[0] == 0


def test_a_dry_run_lists_the_changes_and_writes_nothing(files, run):
    status, output, _ = run("repair", "wrong.c3d", "--dry-run", "-o", "out.c3d")
    assert status == 0
    assert "POINT:USED: 4 -> 3" in output
    assert not (files / "out.c3d").exists()


def test_repair_writes_to_the_output_or_in_place(files, run):
    report = json.loads(run("repair", "wrong.c3d", "-o", "out.c3d", "--json")[1])
    assert report["changes"] == [{"place": "POINT:USED", "message": "4 -> 3"}]
    assert validate("wrong.c3d")
    assert run("repair", "wrong.c3d", "--in-place")[0] == 0
    assert (files / "wrong.c3d").read_bytes() == (files / "out.c3d").read_bytes() == sample()


def test_repair_fails_while_an_error_is_left(files, run):
    (files / "timeless.c3d").write_bytes(sample(channels=0, rate=0.0))
    status, output, _ = run("repair", "timeless.c3d", "-o", "out.c3d")
    assert status == 1
    assert "To review:\n  point-rate:" in output


def test_diff_json(files, run):
    report = json.loads(run("diff", "sound.c3d", "wrong.c3d", "--bytes", "--json")[1])
    assert report["equal"] is False
    assert [found["name"] for found in report["differences"]] == ["POINT:USED.data"]
