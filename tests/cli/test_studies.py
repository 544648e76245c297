"""Commands on many files, and the options that select."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import Trial
from c3dschema._tools.demo import demo_trial
from tests.support import corpus

COMMANDS = {"convert": [], "repair": [], "anonymize": [], "export": ["-f", "csv"]}


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study/day 2").mkdir(parents=True)
    for name in ("walk.c3d", "study/a.c3d", "study/day 2/a.C3D"):
        demo_trial().write(name)


def files_in(folder):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


def two_people():
    labels = [f"{who}:{name}" for who in ("Ann", "Bob") for name in ("LASI", "RASI", "LKNE")]
    xyz = np.arange(10 * 6 * 3.0).reshape(10, 6, 3) + 100
    trial = Trial.from_arrays(xyz, point_labels=labels, point_rate=100)
    trial.parameters["SUBJECTS:NAMES"] = ["Ann", "Bob"]
    trial.parameters["SUBJECTS:LABEL_PREFIXES"] = ["Ann:", "Bob:"]
    trial.points.set("Bob:LHip", xyz[:, 0], kind="angle")
    trial.write("two.c3d")
    return trial


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.process_pool)])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_tree_is_mirrored_and_a_bad_file_stops_no_other(run, command, jobs):
    Path("study/bad").mkdir()
    Path("study/bad/b.c3d").write_text("no trial")
    Path("study/cut.c3d").write_bytes(demo_trial().to_bytes()[:-5000])
    words = "study", "walk.c3d", "-o", "out", "-j", jobs, *COMMANDS[command]
    status, out, err = run(command, *words)
    names = ["a.c3d", "cut.c3d", "day 2/a.C3D", "walk.c3d"]
    assert files_in("out") == [n[:-3] + "csv" if command == "export" else n for n in names]
    assert not Path("out/bad").exists()
    assert status == 2 and out.endswith("4 of 5 files done\n")
    assert f"error: {Path('study/bad/b.c3d')}: not a C3D file" in err
    assert command == "repair" or f"warning: {Path('study/cut.c3d')}: the file ends early" in err


def test_info_and_json_take_many_files(run):
    Path("study/b.c3d").write_text("no trial")
    status, out, _ = run("info", "study")
    assert (status, out.count("Duration")) == (2, 2)
    report = json.loads(run("info", "study", "--json")[1])
    assert (report["done"], report["total"]) == (2, 3)
    assert [row.get("frames") for row in report["files"]] == [200, None, 200]
    assert "not a C3D file" in report["files"][1]["error"]


def test_wildcards_keep_their_folders_and_one_file_may_go_into_a_folder(run):
    assert run("convert", "study/**/a.*", "-o", "out")[0] == 0
    assert files_in("out") == ["a.c3d", "day 2/a.C3D"]
    assert run("export", "walk.c3d", "-f", "opensim", "-o", "new/")[0] == 0
    assert files_in("new") == ["walk.feet.mot", "walk.loads.xml", "walk.mot", "walk.trc"]


def test_results_among_the_inputs_are_not_taken_again(run):
    for _ in range(2):
        assert run("convert", "study", "-o", "study/small", "--storage", "int")[0] == 0
    assert files_in("study/small") == ["a.c3d", "day 2/a.C3D"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_in_place_edits_each_file_once(run):
    Path("study/link.c3d").symlink_to("a.c3d")
    assert run("convert", "study", "--in-place", "--frames", "10:")[0] == 0
    assert [c3dschema.read(f"study/{name}").frame_count for name in files_in("study")] == [190] * 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["convert", "study/a.c3d", "study/day 2", "-o", "out"], "would both be written to"),
        ("convert study -o study", "is an input"),
        ("convert study -o out.c3d", "-o takes a folder"),
        ("export study -o out", "give a --format"),
        ("export study -f csv", "cannot be printed"),
        ("export study -f trc -o out --channels EMG1", "TRC takes no option --channels"),
        ("export walk.c3d -o out.csv --up-axis z", "CSV takes no option --up-axis"),
        ("export walk.c3d -o out.trc --up-axis w", "--up-axis is x, y, z"),
        ("export walk.c3d -o out.csv --frames 300:", "none of the frame indices 0:200"),
        ("convert study -o out --kind bone", "--kind: unknown kind of point 'bone'"),
        ("convert study -o out --units yard", "--units: unknown length unit 'yard'"),
        ("convert study -o out --rename absent.csv", "absent.csv"),
        ("convert walk.c3d -o out.c3d --points LASY", "--points: no point named 'LASY'; did you"),
        ("convert walk.c3d -o out.c3d --channels Q*", "--channels: no channel named 'Q*'"),
        ("convert walk.c3d -o out.c3d --kind angle", "no point is left by --kind"),
        ("convert walk.c3d -o out.c3d --rename LASI=RASI", "--rename: more than one point"),
        ("convert walk.c3d -o out.c3d --axes x,z,y", "--axes x,z,y: the matrix is not a rotation"),
        ("convert walk.c3d -o out.c3d --axes x,x,y", "--axes names each"),
        ("convert walk.c3d -o out.c3d --translate 1,2", "--translate takes three"),
        ("convert walk.c3d -o out.c3d --rate 50", "--point-rate resamples"),
        ("merge walk.c3d -o out.c3d", "two files or more"),
        ("anonymize study -o out --key out/key.csv", "keep it apart"),
    ],
)
def test_a_refusal_names_the_option_and_writes_nothing(run, words, message):
    before = files_in(".")
    status, _, err = run(*(words.split() if isinstance(words, str) else words))
    assert (status, files_in(".")) == (2, before)
    assert message in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--points *:?ASI", {"Ann:LASI": 0, "Ann:RASI": 1, "Bob:LASI": 3, "Bob:RASI": 4}),
        ("--points Bob:RASI,Bob:*ASI", {"Bob:RASI": 4, "Bob:LASI": 3}),
        ("--kind angle", {"Bob:LHip": 6}),
        ("--subject Bob --kind marker --strip-prefixes", {"LASI": 3, "RASI": 4, "LKNE": 5}),
        ("--subject Ann --strip-prefixes --points LKNE", {"LKNE": 2}),
        ("--rename LKNE=Knee --points *Knee", {"Ann:Knee": 2, "Bob:Knee": 5}),
        ("--rename Ann:LASI=A,Ann:RASI=B --points B,Ann:LASI", {"B": 1, "A": 0}),
    ],
)
@pytest.mark.parametrize("command", ["convert", "export"])
def test_the_options_select_the_same_in_each_command(run, command, options, expected):
    trial, output = two_people(), "out.c3d" if command == "convert" else "out.csv"
    status, _, err = run(
        command, "two.c3d", "-o", output, "--frames", "2:5", "--units", "cm", *options.split()
    )
    assert (status, err) == (0, "")
    result = c3dschema.read(output) if command == "convert" else c3dschema.read_table(output)
    assert (result.points.labels, result.first_frame) == (list(expected), 3)
    factors = [[1 if "Hip" in label else 0.1] for label in expected]
    assert_allclose(
        result.points.xyz, trial.points.xyz[2:5, list(expected.values())] * factors, 1e-6
    )


def test_messages_about_labels(run):
    two_people()
    assert "with --subject" in run("convert", "two.c3d", "-o", "o.c3d", "--strip-prefixes")[2]
    status, _, err = run("convert", "two.c3d", "-o", "o.c3d", "--rename", "LASY=A")
    assert status == 0 and "two.c3d: --rename: nothing is labelled 'LASY'" in err
    out = run("export", "two.c3d", "-f", "trc", "--points", "Bob:*", "--up-axis", "y")[1]
    assert out.splitlines()[3].split()[2:] == ["Bob:LASI", "Bob:RASI", "Bob:LKNE"]


def test_choosing_channels_for_a_tool_keeps_the_plates(run):
    words = "--channels", "EMG*", "--rename", "EMG1=Soleus", "--frames", ":50"
    assert run("export", "walk.c3d", "-o", "out.npz", *words)[::2] == (0, "")
    with np.load("out.npz") as arrays:
        assert (arrays["channel"].tolist(), arrays["force"].shape) == (
            ["Soleus", "EMG2"],
            (500, 1, 3),
        )
    assert run("plot", "walk.c3d", "-o", "out.png", "--points", "?HEE", *words)[::2] == (0, "")


@pytest.mark.parametrize("turn", ["--axes x,z,-y", "--turn-up y", "--up-axis z", "--up-axis auto"])
def test_convert_turns_resamples_and_renumbers(run, turn):
    edits = "--translate 0,-1,0 --units m --point-rate 50 --first-frame 11"
    assert run("convert", "walk.c3d", "-o", "out.c3d", *turn.split(), *edits.split())[::2] == (
        0,
        "",
    )
    trial = c3dschema.read("out.c3d")
    assert (trial.first_frame, trial.frame_count, trial.analog.rate) == (11, 100, 1000)
    x, y, z = demo_trial().points["C7"][100] / 1000
    assert_allclose(trial.points["C7"][50], [x, z - 1, -y], atol=1e-4)
    assert [event.frame_index for event in trial.events.find("Foot Strike")] in (
        [12, 37],
        [13, 38],
        [12, 38],
    )


def test_tables_become_c3d_and_merge(run):
    assert run("export", "walk.c3d", "-f", "opensim", "-o", "walk")[1].splitlines() == [
        "Wrote walk.trc, walk.mot, walk.feet.mot and walk.loads.xml",
        "Took +z as up, by the force plates, and turned it onto +y",
    ]
    assert run("convert", "walk.trc", "-o", "markers.c3d")[::2] == (0, "")
    assert run("merge", "markers.c3d", "walk.mot", "-o", "both.c3d", "--points", "L*")[::2] == (
        0,
        "",
    )
    both = c3dschema.read("both.c3d")
    assert (len(both.points), len(both.analog), both.analog.samples_per_frame) == (11, 9, 10)
    assert_array_equal(both.points["LASI"][:, 1], demo_trial().points["LASI"][:, 2])
    assert "in the place of a table" in run("convert", "walk.trc", "--in-place")[2]

    Path("tables").mkdir()
    Path("tables/emg.csv").write_text("a,b\n1,2\n3,4\n")
    assert "give --rate" in run("convert", "tables", "-o", "out")[2]
    assert run("convert", "tables", "-o", "out", "--rate", "100")[0] == 0
    assert run("convert", ".", "--from", "trc", "-o", "out")[0] == 0
    assert files_in("out") == ["emg.c3d", "walk.c3d"]


def write_person(path, names, note=""):
    trial = demo_trial().crop(0, 2)
    trial.parameters.update({"SUBJECTS:NAMES": names, "LAB:NOTE": note})
    trial.write(path)


def names_in(folder):
    trials = (c3dschema.read(Path(folder, name)) for name in files_in(folder))
    return [(*trial.subjects, trial.parameters["LAB:NOTE"].value) for trial in trials]


def test_one_person_has_one_pseudonym_in_a_study_and_in_later_runs(run):
    for folder in ("people", "later"):
        Path(folder).mkdir()
    write_person("people/1.c3d", ["Jörg Müller"], "twin of Jane Doe")
    write_person("people/2.c3d", ["Jane Doe", "MUELLER_JOERG"])
    write_person("people/Jane Smith.c3d", ["Jane Smith"], "seen by Okafor")
    names = "--name", "Okafor=Dr1", "--name", "Nobody Here"
    status, out, err = run("anonymize", "people", "-o", "out", "--key", "key.csv", *names)
    assert names_in("out") == [
        ("Subject1", "twin of Subject2"),
        ("Subject2", "Subject1", ""),
        ("Subject3", "seen by Dr1"),
    ]
    assert (status, err) == (0, "c3dschema: warning: --name 'Nobody Here' matched nothing\n")
    assert "a NAME stands in Jane Smith.c3d" in out and "Okafor" not in out
    key = Path("key.csv").read_text("utf-8-sig").splitlines()
    assert {"name,pseudonym", "Jörg Müller,Subject1", "MUELLER_JOERG,Subject1"} <= set(key)
    assert sys.platform == "win32" or Path("key.csv").stat().st_mode & 0o77 == 0

    Path("key.csv").write_text("\r\n".join(key).replace(",", ";"), "cp1252", newline="")
    write_person("later/1.c3d", ["Ann Other"])
    write_person("later/2.c3d", ["JORG MULLER"])
    assert run("anonymize", "later", "--in-place", "--key", "key.csv")[0] == 0
    assert names_in("later") == [("Subject4", ""), ("Subject1", "")]
    assert "Ann Other,Subject4" in Path("key.csv").read_text("utf-8-sig")


def test_a_file_that_is_no_key_is_not_overwritten(run):
    Path("data.csv").write_text("time,a\n0,1\n")
    assert "not a key file" in run("anonymize", "study", "-o", "out", "--key", "data.csv")[2]
    assert Path("data.csv").read_text() == "time,a\n0,1\n"


@pytest.mark.slow
@pytest.mark.process_pool
@pytest.mark.parametrize("command", COMMANDS)
def test_the_corpus_goes_through_in_one_call(run, command):
    corpus.require()
    status, out, err = run(command, corpus.ROOT, "-o", "out", *COMMANDS[command])
    assert (status, "error" in [line.split(": ")[1] for line in err.splitlines()]) == (0, False)
    assert len(files_in("out")) == len(corpus.NAMES)
    assert out.endswith(f"{len(corpus.NAMES)} of {len(corpus.NAMES)} files done\n")


def _write_person(path, name, note=""):
    trial = Trial.from_arrays(np.ones((2, 1, 3)), point_labels=["LASI"], point_rate=100)
    trial.parameters["SUBJECTS:NAMES"] = [name]
    trial.parameters["LAB:NOTE"] = note or "none"
    Path(path).parent.mkdir(exist_ok=True)
    trial.write(path)


def test_a_surname_from_another_file_is_listed_for_review(run):
    _write_person("people/a.c3d", "Jane Doe")
    _write_person("people/Doe_walk.c3d", "Tom Fox", "came with Mrs Doe")
    status, out, _ = run("anonymize", "people", "-o", "out")
    assert status == 0
    assert 'a part of a NAME from another file stands in "came with Mrs Doe"' in out
    assert "a NAME stands in Doe_walk.c3d" in out


def test_codes_with_the_same_digits_are_different_people(run):
    codes = ["P1_11", "P11_1", "P111", "p1-11"]
    for number, code in enumerate(codes):
        _write_person(f"people/{number}.c3d", code, f"this is {code}")
    assert run("anonymize", "people", "-o", "out")[0] == 0
    names = [c3dschema.read(f"out/{n}.c3d").parameters["LAB:NOTE"].value for n in range(4)]
    assert names == [f"this is Subject{number}" for number in (1, 2, 3, 1)]


def test_a_recording_beside_its_table_is_not_replaced_and_other_results_are_counted(run):
    before = Path("study/a.c3d").read_bytes()
    c3dschema.export("study/a.c3d", "study/a.trc", up_axis="auto")
    status, _, err = run("convert", "study", "-o", "study", "--from", "trc")
    assert (status, Path("study/a.c3d").read_bytes()) == (2, before)
    assert "would be replaced by what is made of a.trc" in err
    assert "in the place of" not in run("convert", "study", "-o", "out")[1]
    assert "2 in the place of files that were there" in run("convert", "study", "-o", "out")[1]


def test_in_a_merge_the_rate_is_for_tables_without_one_and_a_guessed_unit_is_named(run):
    Path("a.csv").write_text("time,A_x,A_y,A_z\n0,1,2,3\n0.01,1,2,3\n")
    Path("b.csv").write_text("EMG1,EMG2\n" + "1,2\n" * 4)
    status, _, err = run("merge", "a.csv", "b.csv", "-o", "c.c3d", "--rate", 200, "--units", "m")
    merged = c3dschema.read("c.c3d")
    assert (status, merged.points.rate, merged.analog.rate) == (0, 100, 200)
    assert "a.csv: it states no unit of length, so its coordinates are taken to be in m" in err


def test_for_opensim_the_unit_is_that_of_the_markers_alone(run):
    assert run("export", "walk.c3d", "-f", "opensim", "-o", "cm", "--units", "cm")[0] == 0
    assert run("export", "walk.c3d", "-f", "opensim", "-o", "mm")[0] == 0
    assert c3dschema.read_table("cm.trc").points.units == "cm"
    assert Path("cm.mot").read_bytes() == Path("mm.mot").read_bytes()
