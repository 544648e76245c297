import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import c3dschema
from c3dschema.testing import suite_cases
from tests.testing import small_reader, small_writer

ANALOG = ["--only", "negative-offset-int,samples-square"]


def reader(bug):
    return shlex.join(
        [
            Path(sys.executable).as_posix(),
            "-S",
            Path(small_reader.__file__).as_posix(),
            "{file}",
            bug,
        ]
    )


@pytest.mark.slow
def test_suite_writes_each_file_with_its_values_beside_it(run, tmp_path):
    folder = tmp_path / "new" / "my suite"
    status, out, _ = run("suite", folder, "--json")
    assert status == 0
    assert json.loads(out)["total"] == len(list(folder.rglob("*.c3d"))) >= 80
    for case in (case for case in suite_cases() if case.feature == "core/gaps"):
        assert (folder / f"{case.name}.c3d").read_bytes() == case.data
        assert json.loads((folder / f"{case.name}.json").read_bytes()) == case.expected
    assert all(path.with_suffix(".json").is_file() for path in folder.rglob("*.c3d"))
    status, out, _ = run("conform", folder, "--reader", reader("none"), *ANALOG)
    assert status == 0 and "core/analog-offsets" in out


def test_suite_refuses_a_file_as_its_folder(run, tmp_path):
    (tmp_path / "file").write_text("mine")
    status, _, err = run("suite", tmp_path / "file")
    assert (status, err.count("\n")) == (2, 1)


def test_the_matrix_has_a_row_for_each_feature_and_a_column_for_each_program(run):
    status, out, _ = run(
        "conform", "--reader", reader("offset"), "--reader", reader("none"), *ANALOG
    )
    assert status == 1
    assert "failed core/negative-offset-int: analog.values[0][0]: expected 861, got 761" in out
    assert [" ".join(line.split()) for line in out.splitlines()[-3:]] == [
        "core/analog-layout 1 passed 1 passed",
        "core/analog-offsets 1 failed 1 passed",
        "total 1 passed, 1 failed 2 passed",
    ]


def test_json_and_junit(run, tmp_path):
    xml = tmp_path / "report.xml"
    status, out, _ = run("conform", "--reader", reader("offset"), *ANALOG, "--json", "--junit", xml)
    report = json.loads(out)
    (program,) = report["programs"]
    assert (status, report["ok"], program["totals"]) == (1, False, {"passed": 1, "failed": 1})
    assert program["features"]["core/analog-offsets"] == {"failed": 1}
    assert [case["verdict"] for case in program["cases"]] == ["passed", "failed"]
    assert len(ElementTree.parse(xml).findall(".//failure")) == 1


def test_a_programs_escapes_do_not_reach_the_terminal(run):
    noisy = shlex.join([Path(sys.executable).as_posix(), "-c", "exit(chr(27) + '[2J')", "{file}"])
    _, out, _ = run("conform", "--reader", noisy, "--only", "gaps-int")
    assert "\x1b" not in out and r"\x1b[2J" in out


def test_an_unreadable_file_is_reported_and_the_rest_are_run(run, tmp_path):
    (tmp_path / "a.c3d").write_bytes(b"")
    (tmp_path / "b.c3d").write_bytes(next(suite_cases()).data)
    status, out, err = run("conform", tmp_path, "--reader", reader("none"))
    assert status == 2
    assert "1 passed, 1 unusable" in out and "a.c3d: the file is empty" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_terminating_the_run_ends_the_program(tmp_path):
    note = tmp_path / "pid"
    hang = f"import os, time; print(os.getpid(), file=open({str(note)!r}, 'w')); time.sleep(100)"
    words = [
        "--reader",
        shlex.join([sys.executable, "-c", hang, "{file}"]),
        "--only",
        "gaps",
        "-j1",
    ]
    with subprocess.Popen([sys.executable, "-m", "c3dschema", "conform", *words]) as runner:
        while runner.poll() is None and not (note.exists() and note.read_text()):
            time.sleep(0.05)
        runner.terminate()
    assert runner.returncode == 130
    with pytest.raises(ProcessLookupError):
        os.kill(int(note.read_text()), 0)


@pytest.mark.slow
def test_search_saves_a_small_failure_that_fails_again(run, tmp_path):
    options = ["--reader", reader("offset"), "--features", "offsets", "-o", tmp_path]
    status, out, _ = run("conform", "--search", 100, *options, "--json")
    (saved,) = json.loads(out)["saved"]
    trial = c3dschema.read(saved, strict=True)
    assert (status, trial.frame_count, len(trial.points), len(trial.analog)) == (1, 1, 0, 1)
    assert trial.layout.encoding.analog_offsets == (1,)
    assert run("conform", tmp_path, "--reader", reader("offset"))[0] == 1
    assert run("conform", tmp_path, "--reader", reader("none"))[0] == 0


def test_search_saves_nothing_if_all_pass(run, tmp_path):
    options = ["--reader", reader("none"), "--features", "gaps,scales", "-o", tmp_path]
    status, out, _ = run("conform", "--search", 5, *options)
    assert (status, list(tmp_path.iterdir())) == (0, [])
    assert "5 passed" in out


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["--reader", "btk"],
        ["--reader", "c3dschema", "absent.c3d"],
        ["--reader", "c3dschema", "--ignore", "colour"],
        ["--reader", "c3dschema", "--junit", "absent/report.xml"],
        ["--reader", "c3dschema", "--features", "gaps"],
        ["--reader", "c3dschema", "--search", "3", "--features", "colour"],
        ["--reader", "c3dschema", "--search", "3", "."],
    ],
)
def test_unusable_arguments_give_one_line(run, words):
    status, out, err = run("conform", *words)
    assert (status, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    "text",
    ['{"case": {"protocol": 1},}', "", '{"case": {"protocol": 2}}', '{"case": {"protocol": 1}}'],
)
def test_expected_values_that_cannot_be_used_are_an_error(run, tmp_path, text):
    run("demo", "-o", path := tmp_path / "a.c3d")
    path.with_suffix(".json").write_text(text)
    status, _, err = run("conform", "--reader", "c3dschema", path)
    assert status == 2 and "a.json" in err


def test_verbose_shows_all_of_standard_error(run, tmp_path):
    script = tmp_path / "fail.py"
    script.write_text("import sys\nsys.exit(''.join(f'line {n} \\x1b\\n' for n in range(900)))")
    options = ["--reader", f'"{sys.executable}" "{script}" {{file}}', "--only", "gaps-int"]
    assert "line 0 " not in run("conform", *options)[1]
    status, out, _ = run("conform", *options, "--verbose")
    assert status == 1 and "\x1b" not in out and all(f"line {n} " in out for n in range(900))


def writer(*options):
    script = Path(small_writer.__file__).as_posix()
    return shlex.join([Path(sys.executable).as_posix(), "-S", script, "{json}", "{out}", *options])


def test_a_writers_failure_shows_its_byte_and_its_cause_in_every_report(run, tmp_path):
    words = "conform", "--writer", writer("planar"), "--only", "markers"
    status, out, _ = run(*words, "--junit", tmp_path / "report.xml")
    (case,) = json.loads(run(*words, "--json")[1])["programs"][0]["cases"]
    assert status == 1 and case["cause"].startswith("planar coordinates")
    for text in out, ElementTree.parse(tmp_path / "report.xml").findtext(".//failure"):
        assert f"at byte {case['byte']}" in text and case["cause"] in text


def test_a_writer_is_told_of_warnings_and_of_other_readers(run):
    status, out, _ = run("conform", "--writer", writer("mips"), "--only", "markers,events")
    assert status == 0
    assert "ezc3d would fail on 2 files, first core/markers [processor-mips]" in out


def test_the_summary_says_what_was_not_tested_and_why(run):
    only = "--only", "groups-last,gaps-int"
    _, out, _ = run("conform", "--reader", reader("none"), *only, "--ignore", "points.cameras")
    assert (
        "Not tested: parameters, since the reader does not print it. "
        "Only it shows a fault in core/record-order."
    ) in out
    assert "Not tested: points.cameras, since --ignore names it." in out


def test_each_role_gets_its_own_cases(run):
    programs = "--reader", reader("none"), "--writer", writer()
    _, out, _ = run("conform", *programs, "--only", "gaps-int,some-gaps", "--json")
    names = [[case["name"] for case in each["cases"]] for each in json.loads(out)["programs"]]
    assert names == [["core/gaps-int"], ["core/some-gaps"]]


@pytest.mark.slow
def test_a_search_saves_a_trial_that_a_writer_fails(run, tmp_path):
    buggy = "conform", "--writer", writer("gaps-as-zeros")
    status, _, _ = run(*buggy, "--search", 50, "--features", "gaps", "-o", tmp_path / "small.c3d")
    assert status == 1
    assert "likely cause: gaps as zeros" in run(*buggy, tmp_path / "small.c3d")[1]


@pytest.mark.slow
@pytest.mark.parametrize("storage", ["float", "int"])
def test_a_search_finds_no_fault_in_a_sound_writer(run, storage):
    features = "gaps,residuals,scales,offsets,timing,labels,events"
    status, out, _ = run(
        "conform", "--writer", writer(storage), "--search", 100, "--features", features
    )
    assert status == 0, out
