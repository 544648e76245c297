import json
import sys

import pytest

import c3dschema
from tests.support.handmade import Sample

HOSTILE = "\x1b[2J[red]{0}"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "walk.c3d"
    parameters = {"POINT:LABELS": [HOSTILE, "B", "C"], "POINT:FRAMES": 51, "LAB:NAN": float("nan")}
    path.write_bytes(bytes(Sample(parameters=parameters)) + b"An appendix".ljust(512, b"."))
    return path


def test_the_dump_has_fields_findings_and_summarised_frames(run, file):
    status, out, err = run("dump", file)
    assert (status, out, err) == (0, c3dschema.dump(file), "")
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert "20 00 00 c8 42 header.frame_rate 100 Frames a second (words 11-12)" in rows
    assert rows[rows.index("POINT:FRAMES") + 2].startswith("^ error: the header has frames 1 to 50")
    assert "50 frames of 80 bytes: 3 points, then 4 samples of 2 channels" in out
    assert "frames[" not in out
    assert "[unknown]" in out and "[padding]" in out and "|An appendix.....|" in out


@pytest.mark.parametrize("offset", ["5718", "0x1656"])
def test_an_offset_is_answered_in_a_sentence(run, file, offset):
    out = run("dump", file, "--offset", offset)[1]
    stored = file.read_bytes()[5718]
    sentence = f"holds 0x{stored:02x}. It is byte 3 of 4 in frames[1].points[0].xyz[1]."
    assert out.splitlines()[0] == f"Byte 5718 (0x1656) {sentence}"


@pytest.mark.parametrize(
    ("option", "value", "owners"),
    [
        ("--section", "HEADER", {""}),
        ("--parameter", "point:rate", {"POINT:RATE"}),
        ("--frame", "-1", {"frame index 49 (number 50, at 0.49 s)"}),
        (
            "--frame",
            ":2",
            {"frame index 0 (number 1, at 0 s)", "frame index 1 (number 2, at 0.01 s)"},
        ),
        ("--offset", "515:518", {"", "POINT"}),
    ],
)
def test_options_select(run, file, option, value, owners):
    ranges = json.loads(run("dump", file, option, value, "--json")[1])["ranges"]
    assert {entry["owner"] for entry in ranges} == owners


def test_json_is_strict_and_holds_the_bytes(run, file):
    printed = json.loads(run("dump", file, "--json", "--full")[1], parse_constant=pytest.fail)
    data = file.read_bytes()
    assert (printed["size"], printed["damage"]) == (len(data), None)
    assert [finding["rule"] for finding in printed["findings"]] == ["frame-count"]
    assert sum(entry["size"] for entry in printed["ranges"]) == len(data)
    for entry in printed["ranges"]:
        if entry["kind"] != "summary":
            assert bytes.fromhex(entry["hex"]) == data[entry["start"] : entry["stop"]]


def test_full_shows_every_row_of_a_long_range(run, file):
    brief, full = (run("dump", file, "--section", "unknown", *more)[1] for more in ([], ["--full"]))
    assert "and 448 more bytes" in brief
    assert (brief.count("|\n"), full.count("|\n")) == (4, 32)


@pytest.mark.parametrize("options", [[], ["--frame", "0"], ["--parameter", "POINT"]])
def test_text_from_the_file_cannot_drive_the_terminal(run, file, options):
    out = run("dump", file, *options)[1]
    assert "\x1b" not in out and r"\x1b[2J[red]{0}" in out


def test_colour_is_for_terminals_that_want_it(run, file, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.delenv("NO_COLOR", raising=False)
    out = run("dump", file, "--frame", "0")[1]
    assert "\x1b[34m" in out and "\x1b[2J" not in out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in run("dump", file)[1]


def test_a_file_that_cannot_be_read_is_still_shown(run, file):
    file.write_bytes(file.read_bytes()[:100])
    status, out, _ = run("dump", file)
    assert status == 0
    assert out.startswith("Damaged: the file is cut off") and "header.point_count" in out


@pytest.mark.parametrize(
    "options",
    [
        ["--offset", "1e3"],
        ["--offset", "999999"],
        ["--frame", "1:2:3"],
        ["--frame", "50", "--json"],
        ["--section", "nope"],
        ["--parameter", "NO:PE"],
        ["--frame", "0", "--offset", "0"],
    ],
)
def test_a_bad_selection_is_one_line(run, file, options):
    status, out, err = run("dump", file, *options)
    assert (status, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("command", ["dump", "report"])
@pytest.mark.parametrize("data", [b"", b"APPLES and pears\n" * 99, bytes(range(3, 250)) * 9])
def test_input_with_no_trace_of_c3d_is_unusable(run, file, monkeypatch, command, data):
    monkeypatch.chdir(file.parent)
    file.write_bytes(data)
    status, out, err = run(command, file)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert list(file.parent.iterdir()) == [file]


def test_a_narrow_terminal_gets_meanings_on_their_own_lines(run, file, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "80")
    rows = run("dump", file, "--parameter", "POINT:RATE")[1].splitlines()
    assert max(map(len, rows)) < 80
    assert "Bytes in the description" in map(str.strip, rows)
