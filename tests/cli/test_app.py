import json
import os
import subprocess
import sys

import numpy as np
import pytest

import c3dschema
from c3dschema._document.document import Document
from c3dschema.cli._app import _COMMANDS
from tests.support import corpus
from tests.support.handmade import Sample


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.c3d").write_bytes(bytes(Sample()))
    (tmp_path / "text.txt").write_text("not motion")
    return tmp_path


@pytest.mark.parametrize("name", _COMMANDS)
def test_every_command_has_help(run, name):
    status, out, _ = run(name, "--help")
    assert status == 0 and f"c3dschema {name}" in out
    assert f"  {name} " in run()[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("infoo", "No such command"),
        ("info", "Missing argument"),
        ("info a.c3d --jsn", "No such option"),
        ("info absent.c3d", "absent.c3d"),
        ("dump .", "folder"),
        ("info text.txt", "text.txt: not a C3D file"),
        ("convert a.c3d", "-o OUTPUT or --in-place"),
        ("convert a.c3d -o ./a.c3d", "--in-place"),
        ("convert a.c3d -o b.c3d --frames 5-9", "START:STOP"),
        ("convert a.c3d -o b.c3d --frames 90:", "selects none"),
        ("convert a.c3d -o b.c3d --points p1", "did you mean 'P1'"),
        ("convert a.c3d -o b.c3d --processor arm", "intel"),
        ("convert a.c3d -o absent/b.c3d", "cannot write"),
        ("scan . -o index.xlsx", ".parquet, .csv or .jsonl"),
        ("convert a.c3d -o b.csv", "export"),
        ("demo -o a.c3d", "not a demo file"),
        ("scan absent", "does not exist"),
    ],
)
def test_unusable_input_is_one_line_and_status_2(run, folder, arguments, cause):
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert sorted(path.name for path in folder.iterdir()) == ["a.c3d", "text.txt"]


def test_demo_runs_as_a_module_and_spares_other_files(run, folder):
    done = subprocess.run(
        [sys.executable, "-m", "c3dschema", "demo"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "1 of 1 identical" in done.stdout and "LASI" in done.stdout
    assert run("demo")[0] == 0
    (folder / "a.c3d").replace("demo.c3d")
    assert run("demo")[0] == 2
    Sample().check(c3dschema.read("demo.c3d"))


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.process_pool)])
def test_roundtrip_of_the_corpus(run, jobs):
    corpus.require()
    count = len(corpus.NAMES)
    assert run("roundtrip", corpus.ROOT, "--jobs", jobs) == (
        0,
        f"{count} of {count} identical\n",
        "",
    )


def test_roundtrip_carries_on_past_a_bad_file(run, folder):
    (folder / "sub").mkdir()
    (folder / "sub" / "B.C3D").write_bytes(bytes(Sample()))
    (folder / "bad.c3d").write_bytes(b"")
    status, out, err = run("roundtrip", ".")
    assert (status, out) == (2, "2 of 3 identical\n") and "bad.c3d: the file is empty" in err
    rows = json.loads(run("roundtrip", ".", "--json")[1])["files"]
    assert [row["identical"] for row in rows] == [True, False, True]


@pytest.mark.parametrize(
    ("offset", "field"),
    [
        (10, "header.max_gap"),
        (519, "parameters.records[0].name"),
        (5632 + 170, "frames[2]"),
        (9727, "after the frames"),
    ],
)
def test_a_mismatch_names_its_byte_and_field(run, folder, monkeypatch, offset, field):
    def faulty(document, pieces=Document.pieces):
        data = bytearray(b"".join(map(bytes, pieces(document))))
        data[offset] ^= 1
        yield bytes(data)

    monkeypatch.setattr(Document, "pieces", faulty)
    status, out, _ = run("roundtrip", "a.c3d")
    assert status == 1 and f"at byte {offset}" in out and field in out


def test_convert(run, folder):
    options = "--processor MIPS --storage int --frames 5:-5 --points P2,P0 --channels A1"
    status, out, _ = run("convert", "a.c3d", "-o", "b.c3d", *options.split())
    trial, sample = c3dschema.read("b.c3d", strict=True), Sample()
    assert (status, trial.processor, trial.storage) == (0, "mips", "int")
    assert "Worst point error: 0 mm" in out
    np.testing.assert_array_equal(trial.points.xyz, sample.xyz[5:45, [2, 0]])
    np.testing.assert_array_equal(trial.analog.values, sample.analog[20:180, [1]])
    assert (
        json.loads(run("convert", "a.c3d", "--in-place", "--points", "", "--json")[1])["frames"]
        == 50
    )
    assert len(c3dschema.read("a.c3d").points) == 0


def test_a_recovery_is_one_warning_line(run, folder):
    (folder / "a.c3d").write_bytes(bytes(Sample())[:7000])
    status, _, err = run("convert", "a.c3d", "-o", "b.c3d", "--storage", "int")
    assert status == 0 and err.startswith("c3dschema: warning: a.c3d: the file ends early")
    assert c3dschema.read("b.c3d", strict=True).frame_count == 17


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdin")
def test_pipes(folder):
    command = [sys.executable, "-m", "c3dschema", "info", "/dev/stdin"]
    assert (
        b"50 frames" in subprocess.run(command, input=bytes(Sample()), capture_output=True).stdout
    )
    reader, writer = os.pipe()
    os.close(reader)
    closed = subprocess.run([*command[:-1], "a.c3d"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert closed.stderr == b""
