"""What shells do to a command, or leave undone: wildcards, redirection, pipes and signals."""

import csv
import io
import json
import os
import signal
import socket
import subprocess
import sys
import time
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import c3dschema
from c3dschema import Event, Trial
from tests.support import faults
from tests.support.system import COMMAND, command, linux_only, posix_only, with_closed_pipe

pytestmark = pytest.mark.slow

SOUND, BROKEN = faults.sample(), faults.FAULTS["point-count"]()
SIDECAR = b"\0\5\x16\7\0\2\0\0Mac OS X        ".ljust(4096, b"\0")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.c3d").write_bytes(SOUND)
    return tmp_path


def paths_in(output):
    return [Path(row["path"]).as_posix() for row in json.loads(output)["files"]]


def test_wildcards_stand_for_files_and_folders(run):
    Path("day [1]").mkdir()
    for name in ("b.c3d", "day [1]/c.c3d"):
        Path(name).write_bytes(SOUND)
    assert paths_in(run("validate", "*.c3d", "--json")[1]) == ["a.c3d", "b.c3d"]
    assert paths_in(run("roundtrip", "day [1]/?.c3d", "--json")[1]) == ["day [1]/c.c3d"]
    assert paths_in(run("validate", "day*", "--json")[1]) == ["day [1]/c.c3d"]
    assert len(run("scan", "**/*.c3d")[1].splitlines()) == 3
    assert run("diff", "a*", "b*")[0] == run("info", "a.*")[0] == 0
    assert "matches 2 files" in run("dump", "*.c3d")[2]
    assert run("validate", "x*.c3d")[0] == run("scan", "x*.c3d")[0] == 2


def test_wildcards_in_values_stay(run):
    assert run("params", "set", "*.c3d", "LAB:NOTE", "*", "--in-place")[0] == 0
    assert c3dschema.read("a.c3d").parameters["LAB:NOTE"].value == "*"


def test_the_sidecars_of_macos_are_no_trials(run):
    Path("._a.c3d").write_bytes(SIDECAR)
    Path("._real.c3d").write_bytes(SOUND)
    assert paths_in(run("validate", ".", "--json")[1]) == ["._real.c3d", "a.c3d"]
    assert paths_in(run("validate", ".*.c3d", "--json")[1]) == ["._real.c3d"]
    assert "macOS" in run("info", "._a.c3d")[2]


@posix_only
def test_special_files_in_a_folder_get_an_error_row():
    os.mkfifo("pipe.c3d")
    Path("zero.c3d").symlink_to("/dev/zero")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("socket.c3d")
    rows = map(json.loads, command("scan", ".").stdout.splitlines())
    assert ["a pipe, a socket" in (row["error"] or "") for row in rows] == [False, True, True, True]
    for words in (
        ["validate", "."],
        ["roundtrip", "*.c3d"],
        ["params", "set", ".", "LAB:X=1", "--in-place"],
        ["conform", ".", "--reader", "c3dschema"],
    ):
        done = command(*words)
        assert (done.returncode, done.stderr.count(b"a pipe, a socket")) == (2, 3), words


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    asked = []

    def pool(jobs):
        asked.append(jobs)
        raise c3dschema.C3DError("enough")

    monkeypatch.setattr("c3dschema._tools.batch._processes", pool)
    monkeypatch.setattr("c3dschema._tools.batch.sys", type("Windows", (), {"platform": "win32"}))
    with pytest.raises(c3dschema.C3DError, match="enough"):
        c3dschema.scan([f"{number}.c3d" for number in range(200)], jobs=128)
    assert asked == [61]


@pytest.mark.parametrize("env", [{}, {"PYTHONIOENCODING": "cp1252"}], ids=["usual", "cp1252"])
@pytest.mark.parametrize("format", ["csv", "json", "trc"])
def test_redirected_exports_are_the_same_utf8_as_the_file(format, env):
    Trial.from_arrays(np.ones((2, 2, 3)), point_labels=["Hüfte", "膝"], point_rate=9).write("a.c3d")
    c3dschema.export("a.c3d", f"a.{format}")
    printed = command("export", "a.c3d", "-f", format, env=env).stdout
    assert printed == Path(f"a.{format}").read_bytes()
    assert "膝" in (str(json.loads(printed)) if format == "json" else printed.decode())


def test_redirected_text_is_utf8():
    Trial.from_arrays(np.ones((2, 1, 3)), point_labels=["膝"], point_rate=9).write("a.c3d")
    env = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert command("params", "get", "a.c3d", "POINT:LABELS", env=env).stdout.split() == [
        "膝".encode()
    ]


def test_every_csv_escapes_control_characters(run):
    texts = ["a\rb", "\u202ec", "\x9b2J", "\x1b[2J", "x\ny\tz", "\u2028\x7f", "no\xa0break"]
    trial = Trial.from_arrays(np.ones((2, len(texts), 3)), point_labels=texts, point_rate=100)
    trial.events = [Event(text, 0, text, text, text) for text in texts]
    trial.parameters["MANUFACTURER:COMPANY"] = "".join(texts)
    trial.write("\u202e.c3d")
    c3dschema.scan("\u202e.c3d", "index.csv")
    tables = [Path("index.csv").read_bytes().decode()]
    tables += [
        run("export", "\u202e.c3d", "-f", "csv", "--table", t)[1] for t in ("points", "events")
    ]
    for table in tables:
        cells = "".join(cell for row in csv.reader(io.StringIO(table, newline="")) for cell in row)
        assert not {unicodedata.category(char) for char in cells} & {"Cc", "Cf", "Zl"}
        assert r"\x1b[2J" in cells and "no\xa0break" in cells
    (row,) = csv.DictReader(io.StringIO(tables[0], newline=""))
    assert json.loads(row["point_labels"]) == texts


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("validate a.c3d broken.c3d", 1),
        ("validate a.c3d absent.c3d", 2),
        ("diff a.c3d broken.c3d --bytes", 1),
        ("dump a.c3d --frame 0:50", 0),
        ("export a.c3d -f csv", 0),
        ("scan a.c3d", 0),
        pytest.param("convert a.c3d -o /dev/stdout", 0, marks=posix_only),
    ],
)
def test_a_closed_pipe_keeps_the_status(words, status):
    Path("broken.c3d").write_bytes(BROKEN)
    done = with_closed_pipe(*words.split())
    assert done.returncode == status
    assert done.stderr.count(b"\n") <= 1 and b"pipe" not in done.stderr


def test_a_closed_pipe_stops_no_edit():
    Path("0.c3d").write_bytes(b"junk")
    both = ("stdout", "stderr")
    done = with_closed_pipe("params", "set", ".", "LAB:X=1", "--in-place", streams=both)
    assert done.returncode == 2
    script = b"CREATE LAB:Y,I\nLIST POINT:\nEXIT\n"
    assert with_closed_pipe("prm", "a.c3d", input=script, streams=both).returncode == 0
    assert {"LAB:X", "LAB:Y"} <= set(c3dschema.read("a.c3d").parameters)


@posix_only
def test_an_appended_stream_keeps_what_it_held():
    Path("all.csv").write_bytes(b"earlier\n")
    with Path("all.csv").open("ab") as stream:
        command("export", "a.c3d", "-f", "csv", "-o", "/dev/stdout", stdout=stream)
    assert (
        Path("all.csv").read_bytes()
        == b"earlier\n" + command("export", "a.c3d", "-f", "csv").stdout
    )


@posix_only
@pytest.mark.parametrize(("format", "load"), [("npz", np.load), ("parquet", pd.read_parquet)])
def test_binary_formats_survive_an_appended_stream(format, load):
    with Path("out").open("ab") as stream:
        command("export", "a.c3d", "-f", format, "-o", "/dev/stdout", stdout=stream)
    assert len(load("out")["points" if format == "npz" else "P0_x"]) == 50


@posix_only
@pytest.mark.parametrize("verb", ["convert", "repair", "anonymize"])
def test_a_file_on_standard_output_is_not_spoilt_by_the_report(verb):
    done = command(verb, "a.c3d", "-o", "/dev/stdout")
    assert done.stdout == SOUND and b"Wrote" in done.stderr


def test_the_null_device_takes_any_output(run):
    for words in (["convert"], ["report"], ["export", "-f", "npz"]):
        assert run(*words, "a.c3d", "-o", os.devnull)[0] == 0
    assert not Path(os.devnull).is_file()


@pytest.mark.parametrize(
    "name", [n for n in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, n)]
)
def test_an_ended_command_leaves_the_old_file_and_no_other(folder, name):
    script = f"""
import os, signal, sys
from c3dschema.cli import main
signal.signal(signal.{name}, signal.default_int_handler if "{name}" == "SIGINT" else signal.SIG_DFL)
os.fsync = lambda descriptor: signal.raise_signal(signal.{name})
sys.exit(main("convert a.c3d --in-place --processor dec".split()))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, input=b"")
    assert (done.returncode, done.stderr) == (130, b"")
    assert [file.read_bytes() for file in folder.iterdir()] == [SOUND]


def _is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@linux_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_no_worker_outlives_its_command(name):
    for number in range(3000):
        Path(f"{number}.c3d").symlink_to("a.c3d")
    with subprocess.Popen([*COMMAND, "scan", ".", "-j", "2"], stdout=subprocess.PIPE) as process:
        # The rows overfill the pipe, so the run cannot end by itself.
        process.stdout.readline()
        workers = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        process.send_signal(getattr(signal, name))
        process.wait(60)
    deadline = time.monotonic() + 30
    while any(map(_is_running, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert workers and not any(map(_is_running, workers))
