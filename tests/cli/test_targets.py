"""No command destroys a trial with another format, or names a file for what it is not."""

import io
from pathlib import Path

import pytest

import c3dschema
from c3dschema import C3DError
from tests.support import faults

DATA = faults.plates()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.c3d").write_bytes(DATA)
    return tmp_path


@pytest.mark.parametrize(
    ("words", "name"),
    [
        *[("report a.c3d -o", name) for name in ("b.c3d", "b.html", "b")],
        *[("export a.c3d -f csv -o", name) for name in ("b.C3D", "b.csv", "b.dat")],
        ("plot a.c3d -o", "b.png"),
        ("scan a.c3d -o", "b.csv"),
        ("conform a.c3d --reader c3dschema --junit", "b.xml"),
    ],
)
def test_a_trial_is_not_replaced_by_another_format(run, words, name):
    Path(name).write_bytes(DATA)
    status, _, err = run(*words.split(), name)
    assert (status, Path(name).read_bytes()) == (2, DATA) and "C3D" in err


@pytest.mark.parametrize(
    "write",
    [
        lambda target: c3dschema.report(DATA, target),
        lambda target: c3dschema.export(DATA, target, "csv"),
    ],
)
def test_the_functions_spare_a_damaged_trial_too(write):
    Path("b.c3d").write_bytes(b"\xff\xff" + DATA[2:])
    with pytest.raises(C3DError, match="would destroy"):
        write("b.c3d")


def test_the_listing_of_prm_spares_a_trial():
    Path("LISTPAR.DAT").write_bytes(DATA)
    with pytest.raises(C3DError, match="would destroy"):
        c3dschema.prm(c3dschema.read(DATA), "WRITE :")


@pytest.mark.parametrize(
    "words",
    [
        "convert a.c3d -o b.html",
        "repair a.c3d -o b.PNG",
        "anonymize a.c3d -o b.jsonl",
        "params set a.c3d LAB:X=1 -o b.pdf",
        "sync a.c3d --latency 0.01 --channels A0 -o b.xml",
        "demo -o b.csv",
        "convert a.c3d -o b.csv.",
        "report a.c3d -o b.c3d",
        "report a.c3d -o b.json",
        "export a.c3d -f csv -o b.c3d",
        "export a.c3d -f trc -o b.mot",
        "conform a.c3d --reader c3dschema --junit b.csv",
    ],
)
def test_no_format_goes_under_the_suffix_of_another(run, folder, words):
    assert run(*words.split())[0] == 2
    assert [file.name for file in folder.iterdir()] == ["a.c3d"]


@pytest.mark.parametrize("words", ["prm a.c3d -o b.csv", "prm new.csv"])
def test_prm_keeps_to_its_suffix_too(run, monkeypatch, words):
    monkeypatch.setattr("sys.stdin", io.StringIO("EXIT\n"))
    status, _, err = run(*words.split())
    assert status == 2 and "named as CSV" in err


@pytest.mark.parametrize(
    "words",
    ["convert a.c3d -o b.dat", "export a.c3d -f mot -o b.sto", "report a.c3d -o b.htm"],
)
def test_other_suffixes_are_the_users_choice(run, words):
    assert run(*words.split())[0] == run(*words.split())[0] == 0
    assert Path(words.split()[-1]).stat().st_size


@pytest.mark.parametrize("words", ["prm absent.prm", "convert only.prm", "repair only.prm"])
def test_a_parameter_file_does_not_replace_a_trial(run, monkeypatch, words):
    monkeypatch.setattr("sys.stdin", io.StringIO("EXIT\n"))
    c3dschema.Trial.parameters_only().write("only.prm")
    assert run(*words.split(), "-o", "a.c3d")[0] == 2
    assert Path("a.c3d").read_bytes() == DATA
