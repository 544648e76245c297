"""Cutting, merging and making a set uniform, at the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import Event
from c3dschema._tools.demo import demo_trial
from tests.support.reading import markers, person

JOBS = [1, pytest.param(2, marks=pytest.mark.process_pool)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    demo_trial().write("walk.c3d")
    strikes = {0.9: "Left", 0.2: "Left", 0.4: "Right", 0.6: "Left"}
    events = [Event("Foot Strike", time, side) for time, side in strikes.items()]
    markers(["A"], first_frame=11, events=[*events, Event("1", 0.5)]).write("steps.c3d")


@pytest.mark.parametrize(
    ("start", "stop", "times"),
    [
        ("0.25", "0.5 s", [0.25, 0.5]),
        ("0", None, [0.1, 1.09]),
        (None, "Right Foot Strike", [0.1, 0.4]),
        ("foot strike", "Foot Strike", [0.2, 0.4]),
        ("Left Foot Strike", "Left Foot Strike", [0.2, 0.6]),
        ("Left Foot Strike#2", "Left Foot Strike", [0.6, 0.9]),
        ("0.3", "Left Foot Strike", [0.3, 0.6]),
        ("1#1", "Foot Strike #-1", [0.5, 0.9]),
    ],
)
def test_cutting_by_seconds_and_by_events(run, start, stop, times):
    words = [*(["--start", start] if start else []), *(["--stop", stop] if stop else [])]
    assert run("convert", "steps.c3d", "-o", "cut.c3d", *words)[::2] == (0, "")
    cut, whole = c3dschema.read("cut.c3d").points, c3dschema.read("steps.c3d").between(*times)
    assert_allclose(cut.times[[0, -1]], times)
    assert_array_equal(cut.xyz, whole.points.xyz)


def test_the_events_are_those_of_the_subject(run):
    two = person(["Ann", "Bob"], ["Ann:", "Bob:"], ["Ann:A", "Bob:A"])
    two.events.extend([Event("Go", 0.01, subject="Ann"), Event("Go", 0.03, subject="Bob")])
    two.write("two.c3d")
    assert run("convert", "two.c3d", "-o", "bob.c3d", "--subject", "Bob", "--start", "Go")[0] == 0
    assert c3dschema.read("bob.c3d").first_frame == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--start", "Toe Off"], "--start: 'Toe Off' is neither seconds, such as 1.25, nor an"),
        (["--stop", "0,5"], "the trial has 'Left Foot Strike', 'Right Foot Strike', '1'"),
        (["--start", "0.5", "--stop", "Right Foot Strike"], "no such event after 0.5 s"),
        (["--start", "Foot Strike#5"], "'Foot Strike' is at 0.2, 0.4, 0.6, 0.9 s"),
        (["--start", "Foot Strike#0"], "counting from 1"),
        (["--start", "0.5", "--stop", "0.2"], "earlier moment first"),
        (["--start", "7"], "the trial runs from 0.1 to 1.09 s"),
        (["--start", "0.2", "--frames", "5:"], "give either --frames"),
        (["--missing", "gap"], "give --points"),
        (["--missing", "gap", "--points", "B*"], "no point named 'B*'"),
        (["--input-units", "yard"], "--input-units: unknown length unit"),
        (["--plates"], "--plates is for a table"),
        (["-o", "a\0.c3d"], "zero byte"),
    ],
)
def test_a_refusal_says_what_the_file_has(run, words, message):
    status, _, err = run("convert", "steps.c3d", "-o", "out.c3d", *words)
    assert status == 2 and message in err and not Path("out.c3d").exists()


def test_convert_chooses_the_analog_rate_and_says_so(run):
    status, out, err = run("convert", "walk.c3d", "-o", "out.c3d", "--point-rate", 120)
    assert (status, err, c3dschema.read("out.c3d").analog.rate) == (0, "", 960)
    assert "Took 960 Hz for the channels, the nearest rate to their 1000 Hz" in out
    for rates in ("--point-rate 50", "--point-rate 120 --analog-rate 1200"):
        assert "Took" not in run("convert", "walk.c3d", "-o", "out.c3d", *rates.split())[1]
    err = run("convert", "walk.c3d", "-o", "x.c3d", "--point-rate", 120, "--analog-rate", 1000)[2]
    assert "an --analog-rate of 960 or 1080" in err


@pytest.mark.parametrize(
    "options", [[], ["--units", "mm"], ["--input-units", "mm"], ["--channels="]]
)
def test_merge_takes_markers_and_forces_of_different_times(run, options):
    walk = demo_trial().transform([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    c3dschema.export(walk.crop(0, 70), "walk.trc", up_axis="y")
    c3dschema.export(walk.crop(30), "walk.mot", up_axis="y")
    status, _, err = run("merge", "walk.trc", "walk.mot", "--plates", "-o", "both.c3d", *options)
    assert status == 0 and "trial 2 loses 1.3 s at the end (trial 1 is walk.trc, 2 is" in err
    both, shared = c3dschema.read("both.c3d"), walk.crop(30, 70)
    assert_allclose(both.points.xyz, shared.points.xyz, atol=1e-3)
    assert_allclose(both.force_plates[0].force, shared.force_plates[0].force, atol=1e-2)
    assert_allclose(both.force_plates[0].cop, shared.force_plates[0].cop, atol=0.1)


def test_merge_refuses_plates_that_no_table_has(run):
    c3dschema.export(markers(["B"]), "b.trc", up_axis="y")
    err = run("merge", "walk.c3d", "b.trc", "--plates", "-o", "both.c3d")[2]
    assert "none of the tables has ground reactions" in err


@pytest.mark.parametrize("stated", ["", "mm", "furlongs"])
def test_the_user_states_the_unit_of_the_input(run, stated):
    metres = demo_trial().convert_units("m")
    metres.parameters["POINT:UNITS"] = stated
    metres.write("m.c3d")
    status, out, err = run("convert", "m.c3d", "-o", "out.c3d", "--input-units", "m")
    assert (status, err) == (0, "") and f"where the file states {stated or 'none'}" in out
    fixed = c3dschema.read("out.c3d")
    assert fixed.points.units == "m"
    assert_array_equal(fixed.points.xyz, metres.points.xyz)

    assert run("convert", "m.c3d", "-o", "out.c3d", "--input-units", "m", "--units", "mm")[0] == 0
    for trial in (c3dschema.read("out.c3d"), metres.convert_units("mm", input_units="m")):
        assert_allclose(trial.points.xyz, demo_trial().points.xyz, rtol=1e-6)
        assert_allclose(trial.force_plates[0].cop, demo_trial().force_plates[0].cop, atol=1e-2)


@pytest.mark.parametrize("unit", ["", " (mm)"])
def test_the_stated_unit_overrules_a_table_too(run, unit):
    Path("a.csv").write_text(f"time,A_x{unit},A_y{unit},A_z{unit}\n0,1,2,3\n0.01,1,2,3\n")
    out = run("convert", "a.csv", "-o", "a.c3d", "--input-units", "m", "--units", "cm")[1]
    assert c3dschema.read("a.c3d").points["A"][0].tolist() == [100, 200, 300]
    assert "m from --input-units" in out


@pytest.mark.parametrize("jobs", JOBS)
def test_a_mixed_set_is_made_uniform_without_a_warning(run, jobs):
    demo_trial().write("study/a.c3d")
    markers(["Ann:Heel", "Ann:RHEE"], point_units="m").write("study/b.c3d")
    markers(["L_HEEL"], 120, point_rate=120).write("study/c.c3d")
    words = "--points LHEE,RHEE --missing gap --rename LHEE=L_HEEL,Heel=L_HEEL --strip-prefixes"
    words += f" --channels= --units mm --point-rate 100 -j {jobs}"
    status, out, err = run("convert", "study", "-o", "out", *words.split())
    assert (status, err) == (0, "") and out.count("Never seen: RHEE") == 1
    trials = [c3dschema.read(f"out/{name}.c3d") for name in "abc"]
    assert all(trial.points.labels == ["L_HEEL", "RHEE"] for trial in trials)
    seen = np.array([trial.points.valid.any(axis=0) for trial in trials])
    assert seen.tolist() == [[True, True], [True, True], [True, False]]


def test_only_a_plate_that_keeps_some_of_its_channels_is_warned_of(run):
    assert run("convert", "walk.c3d", "-o", "out.c3d", "--channels", "EMG*")[::2] == (0, "")
    err = run("convert", "walk.c3d", "-o", "out.c3d", "--channels", "Fz1")[2]
    assert "force plate 1 is removed" in err


@pytest.mark.parametrize("jobs", JOBS)
@pytest.mark.parametrize("command", [["convert"], ["export", "-f", "csv"]])
def test_an_entry_of_the_map_that_no_file_used_gets_one_warning(run, command, jobs):
    for label in "ABC":
        markers([label]).write(f"study/{label}.c3d")
    Path("study/bad.c3d").write_text("no trial")
    err = run(*command, "study", "-o", "out", "--rename", "X=1,A=2,B=3,Y=4", "-j", jobs)[2]
    assert [line for line in err.splitlines() if "warning" in line] == [
        "c3dschema: warning: --rename: nothing is labelled 'X', 'Y' in the 3 files done"
    ]


def test_json_has_each_files_unused_entries(run):
    out = run("convert", "walk.c3d", "steps.c3d", "-o", "out", "--rename", "A=B", "--json")[1]
    assert [row.get("unused_renames") for row in json.loads(out)["files"]] == [["A"], None]
