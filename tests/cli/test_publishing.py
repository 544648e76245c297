"""Publishing a study: anonymize it, show that the data stayed, and write its manifest."""

import csv
import hashlib
import json
import os
import pickle
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import c3dschema
from c3dschema import Event, Trial
from c3dschema._tools.anonymize import Everybody
from c3dschema._tools.demo import demo_trial
from c3dschema.cli._commands import anonymize as command
from tests.support import corpus

PUBLISH = "anonymize", "study", "-o", "public", "--key", "key.csv", "--rename-files"
IN_PLACE = "anonymize", "study", "--in-place", "--key", "key.csv"
PROVE = "diff", "study", "public", "--key", "key.csv", "--data-only"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(path, name=None, note=None, *, labels=("LASI", "RASI"), more=(), **options):
    xyz = np.arange(3.0 * 3 * len(labels)).reshape(3, -1, 3) + 1
    trial = Trial.from_arrays(xyz, point_labels=labels, point_rate=100, **options)
    given = {"SUBJECTS:NAMES": name and [name], "LAB:NOTE": note, **dict(more)}
    trial.parameters.update({key: value for key, value in given.items() if value is not None})
    Path("study", path).parent.mkdir(parents=True, exist_ok=True)
    trial.write(Path("study", path))


def contents(folder):
    files = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def renamed():
    return {row["file"]: row["renamed"] for row in rows_of("key.csv") if row["file"]}


def value(path, key="LAB:NOTE"):
    return c3dschema.read(path).parameters[key].value


@pytest.mark.parametrize("names", [[], ["--name", "Max=P1", "--name", "Rose", "--name", "Mark"]])
def test_labels_and_names_of_parameters_keep_other_peoples_names(run, names):
    for name in ("Max", "Rose", "Mark", "Max Power", "Jane Doe"):
        record(f"{name}.c3d", name)
    labels = ["L_Gluteus Max", "Rose", "Mark_1", "Max Power", "Jane Doe"]
    more = {"ROSE:MAX": 1, "LAB:MARK": 2, "ANALYSIS:NAMES": ["Max Power", "Max speed"]}
    record("other.c3d", "Tom Fox", labels=labels, point_descriptions=labels, more=more)
    out = run("anonymize", "study", "-o", "public", *names)[1]
    changed = [found.name for found in c3dschema.diff("study/other.c3d", "public/other.c3d")]
    assert changed == ["SUBJECTS:NAMES"]
    assert 'Rose: a part of a NAME from another file stands in "Rose"' in out


@pytest.mark.parametrize(
    ("name", "note", "expected"),
    [
        ("Jane Doe", "twin of DOE, jane", "twin of Subject1"),
        ("Jörg Müller", "see JoergMueller_2", "see Subject1_2"),
        ("Tom Hill", "Tom came with Tom Hill", "Subject2 came with Subject1"),
        ("Max Power", "with Max Power, at max power", "with Subject1, at max power"),
        ("P017", "as P017, not P0171", "as Subject1, not P0171"),
        ("山田太郎", "山田太郎さんと", "Subject1さんと"),
        ("Mark", "Mark the floor", None),
        ("Jane Doe", "with Mrs Doe", None),
        ("Li Ne", "along the line", None),
        ("T10", "the marker on T10 fell", None),
    ],
)
def test_somebody_from_another_file_is_replaced_only_in_full(run, name, note, expected):
    record("a.c3d", name)
    record("b.c3d", "Tom Fox", note, labels=["T10"])
    out = run("anonymize", "study", "-o", "public")[1]
    assert value("public/b.c3d") == (expected or note)
    assert expected or re.search(f'from another file stands in .*"{note}"', out)


def test_a_doubtful_name_is_replaced_once_it_is_given(run):
    record("a.c3d", "Rose")
    record("b.c3d", "Tom Fox", "came with Rose")
    assert run("anonymize", "study", "-o", "public", "--name", "Rose")[::2] == (0, "")
    assert value("public/b.c3d") == "came with Subject1"


def test_a_name_that_is_a_word_of_the_field_stays_a_word_in_its_own_file():
    analog = {"analog": np.zeros((3, 1)), "analog_labels": ["L_Gluteus Max"]}
    record("a.c3d", "Max", "Max gave max effort", labels=["Max_LASI", "Max_RASI"], **analog)
    trial = c3dschema.anonymize("study/a.c3d")
    assert trial.points.labels == ["Subject1_LASI", "Subject1_RASI"]
    assert trial.analog.labels == ["L_Gluteus Max"]
    assert trial.parameters["LAB:NOTE"].value == "Subject1 gave max effort"
    assert str(trial.to_review[0]).startswith("ANALOG:LABELS: the letters of a NAME")


def mixed_study():
    record("KG017/Jane01.c3d", "Jane Doe", "with Tom Fox", more={"SUBJECT:ID": "KG017"})
    record("KG017/doe_static.c3d", more={"LAB:OPERATOR": "Ada Okafor"})
    record("Subject1.c3d", "Subject1", "Ada Okafor helped", labels=["Subject1:LASI"])
    record("fox/Tom_walk.c3d", "Tom Fox", events=[Event("Foot Off", 0.01, "Left", "Tom Fox")])
    record("fox/Fox_walk.c3d", "FOX_TOM", labels=["Kim:LASI"])
    record("z007.c3d", "007")


@pytest.mark.parametrize("words", [PUBLISH, IN_PLACE])
def test_a_second_run_changes_nothing(run, words):
    mixed_study()
    assert run(*words)[::2] == (0, "")
    before = contents(".")
    assert run(*words)[::2] == (0, "")
    assert contents(".") == before


def test_a_pseudonym_is_taken_for_what_it_is(run):
    mixed_study()
    run(*PUBLISH)
    run("anonymize", "public", "-o", "again", "--key", "key.csv", "--rename-files")
    assert contents("again") == contents("public")
    shutil.rmtree("study")
    record("new.c3d", "Subject2", more={"SUBJECT:DOB": "1980"})
    assert re.search('taken for a pseudonym.*"Subject2"', run(*IN_PLACE)[1])


@pytest.mark.parametrize(("words", "expected"), [(PUBLISH, "Subject2"), (IN_PLACE, "Subject1")])
def test_an_older_key_may_have_a_pseudonym_as_a_name(run, words, expected):
    Path("key.csv").write_text("name,pseudonym\nJane Doe,Subject1\nSubject1,Subject2\n")
    record("a.c3d", "Subject1")
    assert ("both a name and a pseudonym" in run(*words)[2]) == (words == IN_PLACE)
    assert c3dschema.read("public/a.c3d" if words == PUBLISH else "study/a.c3d").subjects == [
        expected
    ]


def test_files_and_folders_are_renamed_without_collisions(run):
    mixed_study()
    record("max_effort/Max.C3D", "Max")
    record("max_effort/max_jump.c3d.gz", "Eve Ng")
    record("max_effort/12_run.c3d", "12")
    record("Max_static.c3d")
    assert run(*PUBLISH, "--name", "Eve Ng=a/b", "-j", 1)[::2] == (0, "")
    assert renamed() == {
        "Max_static.c3d": "Subject8_static.c3d",
        "Subject1.c3d": "Subject2.c3d",
        "z007.c3d": "z007.c3d",
        "KG017/Jane01.c3d": "Subject4/Subject4_01.c3d",
        "KG017/doe_static.c3d": "Subject4/Subject4_static.c3d",
        "fox/Fox_walk.c3d": "Subject5/Subject5_walk.c3d",
        "fox/Tom_walk.c3d": "Subject5/Subject5_walk_2.c3d",
        "max_effort/12_run.c3d": "max_effort/Subject7_run.c3d",
        "max_effort/Max.C3D": "max_effort/Subject8.C3D",
        "max_effort/max_jump.c3d.gz": "max_effort/max_jump.c3d.gz",
    }
    assert sorted(contents("public")) == sorted(renamed().values())
    assert run(*PROVE, "-j", 1)[:2] == (0, "10 of 10 files equal in their data\n")


def test_a_new_file_does_not_take_the_name_of_a_published_one(run):
    record("Fox_walk.c3d", "Tom Fox")
    record("Tom_walk.c3d", "Tom Fox")
    run(*PUBLISH)
    before = renamed()
    record("FoxTom_walk.c3d", "Tom Fox")
    run(*PUBLISH)
    assert renamed() == {**before, "FoxTom_walk.c3d": "Subject1_walk_3.c3d"}


def test_an_id_that_only_a_path_has_is_listed_and_can_be_given(run):
    record("2019-05-24/JD7_walk.c3d", "Jane Doe")
    out = run(*PUBLISH)[1]
    assert "dates: 2019-05-24" in out and "may be names or ids: JD7\n" in out
    err = run(*PUBLISH, "--name", "JD7=Subject1")[2]
    assert renamed() == {"2019-05-24/JD7_walk.c3d": "2019-05-24/Subject1_walk.c3d"}
    assert re.fullmatch(r".*warning: public also holds .*JD7_walk.c3d\n", err)
    assert "JD7_walk.c3d has no partner" in run(*PROVE)[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("anonymize study --in-place --rename-files", "needs -o FOLDER"),
        ("anonymize study/a.c3d -o b.c3d --rename-files", "needs -o FOLDER"),
        ("diff study study/a.c3d", "two files or two folders"),
        ("diff study absent", "absent"),
        ("diff study study --key absent.csv", "--key absent.csv"),
        ("diff study study --bytes --data-only", "either --bytes or --data-only"),
    ],
)
def test_refusals(run, words, message):
    record("a.c3d", "Jane Doe")
    before = contents(".")
    status, _, err = run(*words.split())
    assert (status, message in err, contents(".")) == (2, True, before)


def test_a_key_among_files_that_are_edited_in_place_gets_a_warning(run):
    record("a.c3d", "Jane Doe")
    status, _, err = run("anonymize", "study", "--in-place", "--key", "study/key.csv")
    assert status == 0 and "keep it apart" in err


def test_a_key_survives_a_spreadsheet(run):
    record("007_walk.c3d", "007")
    run(*PUBLISH)
    assert rows_of("key.csv")[0]["name"] == "'007"
    lines = [
        "sep=;",
        "Gait study;;;;",
        "Consent;Pseudonym;Name;File;Renamed",
        "yes;Subject1;'007;;",
    ]
    lines += [";;;;", ";;;007_walk.c3d;Subject1_walk.c3d"]
    Path("key.csv").write_text("\r\n".join(lines), "utf-16", newline="")
    assert run(*PROVE)[0] == 0
    record("Ann.c3d", "Ann")
    run(*PUBLISH)
    assert Path("key.csv").read_text("utf-8-sig").splitlines() == [
        "Gait study",
        "Consent,Pseudonym,Name,File,Renamed",
        "yes,Subject1,'007,,",
        ",,,007_walk.c3d,Subject1_walk.c3d",
        ",Subject2,Ann,,",
        ",,,Ann.c3d,Subject2.c3d",
    ]


def test_a_key_that_lost_its_letters_gets_a_warning(run):
    record("a.c3d", "Łukasz Nowak")
    Path("key.csv").write_text("name,pseudonym\nŁukasz Nowak,P1\n", "cp1252", "replace")
    assert "save it as CSV UTF-8" in run(*PUBLISH)[2]


def test_the_review_lists_each_kind_once_and_the_riskiest_first(run):
    plain = {"PROCESSING:LTIBIALTORSION": 3.5, "LAB:EMPTY": " ", "LAB:TASK": "Left foot strike"}
    for name, note in (("Ann Lee", "limps since May"), ("Bo Tan", "tired")):
        more = {**plain, "SUBJECT:AGE": 9, "SUBJECT:DIAGNOSIS": "CP", "LAB:GAIN": 2}
        record(f"{name}.c3d", name, note, more=more)
    out = run("anonymize", "study", "-o", "public")[1].replace(os.sep, "/")
    assert [line.strip().split("  first in ")[0] for line in out.splitlines()[2:-1]] == [
        "Names of files and folders",
        "2 files  a NAME stands in Ann Lee.c3d, Bo Tan.c3d",
        "Free text",
        '2 files  LAB:NOTE: "limps since May", "tired"',
        "Diagnoses",
        '2 files  SUBJECT:DIAGNOSIS: "CP"',
        "Age, sex and body measures",
        "2 files  SUBJECT:AGE: 9",
        "Other content",
        "2 files  numbers in LAB: GAIN",
    ]
    report = json.loads(run("anonymize", "study", "-o", "public", "--json")[1])
    assert {remark["place"] for remark in report["files"][0]["to_review"]} > set(plain)


def test_a_worker_builds_the_table_of_everybody_once():
    sent = pickle.dumps(Everybody({"Jane Doe": "Subject1"}))
    assert pickle.loads(sent) is pickle.loads(sent)


@pytest.mark.slow
@pytest.mark.parametrize("words", [PUBLISH, IN_PLACE])
@pytest.mark.parametrize(
    "workers",
    ["one", *(pytest.param(each, marks=pytest.mark.process_pool) for each in ("jobs", "dask"))],
)
def test_an_interrupted_run_ends_as_one_run_does(run, request, monkeypatch, words, workers):
    mixed_study()
    options = ["--jobs", 1 + (workers == "jobs")]
    if workers == "dask":
        options = ["--scheduler", request.getfixturevalue("cluster").scheduler_address]
    shutil.copytree("study", "raw")
    run(*words)
    expected = contents(".")
    Path("key.csv").unlink()
    for each in ("study", "public"):
        shutil.rmtree(each, ignore_errors=True)
    shutil.copytree("raw", "study")

    def interrupted(runner, work, plan, *_):
        half = plan._replace(jobs=plan.jobs[::2])
        # As after a worker's death, the work is done twice, and a temporary file is left.
        for _ in range(2):
            list(runner.outcomes(work, half, ""))
        target = half.jobs[0].target
        target.with_name(f".{target.name}.0123456789ab.tmp").write_bytes(b"half")
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(command.Runner, "run", interrupted)
        assert run(*words, *options)[0] == 130
    assert contents(".") != expected
    assert run(*words, *options)[0] == 0
    assert contents(".") == expected


def test_folders_are_paired_by_path(run):
    for name in ("a", "b", "c", "day/d"):
        record(f"{name}.c3d")
    shutil.copytree("study", "copy")
    assert run("diff", "study", "copy")[:2] == (0, "4 of 4 files equal in meaning\n")
    record("a.c3d", note="new")
    Path("copy/b.c3d").rename("copy/e.c3d")
    status, out, _ = run("diff", "study", "copy", "--json")
    rows = [
        [Path(row[side] or "").name for side in "ab"] + [row["equal"]]
        for row in json.loads(out)["files"]
    ]
    assert status == 1
    assert rows == [
        ["a.c3d", "a.c3d", False],
        ["c.c3d", "c.c3d", True],
        ["d.c3d", "d.c3d", True],
        ["b.c3d", "", False],
        ["", "e.c3d", False],
    ]
    Path("copy/c.c3d").write_text("no motion")
    assert run("diff", "study", "copy")[0] == 2


def test_a_folder_within_the_other_is_not_compared_with_itself(run):
    record("a.c3d", "Ann")
    run("anonymize", "study", "-o", "study/public")
    assert run("diff", "study", "study/public", "--data-only")[0] == 0


def test_the_recipe_of_the_manual_fails_for_one_changed_sample(run, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "anonymize.md").read_text("utf-8")
    recipe = re.search(r"## Publish a study.*?```sh\n(.*?)```", page, re.DOTALL)[1]
    steps = [shlex.split(line, comments=True)[1:] for line in recipe.splitlines()]
    trial = demo_trial()
    trial.parameters["SUBJECTS:NAMES"] = ["Jane Doe"]
    Path("study/Doe").mkdir(parents=True)
    trial.write("study/Doe/Jane_walk.c3d")
    assert [run(*step)[::2] for step in steps] == [(0, "")] * len(steps)
    published = contents("public")
    assert set(published) == {"Subject1/Subject1_walk.c3d", "manifest.csv"}
    assert not re.search(b"Jane|Doe", b"".join(published.values()))
    (row,) = rows_of("public/manifest.csv")
    assert row["sha256"] == hashlib.sha256(published[row["path"]]).hexdigest()

    changed = c3dschema.read(path := Path("public", row["path"]))
    samples = changed.analog["Fz1"].copy()
    samples[505] += 1
    changed.analog["Fz1"] = samples
    changed.write(path)
    status, out, _ = run(*steps[-2])
    assert status == 1 and "channel Fz1 changed: values differ in 1 sample" in out


@pytest.mark.parametrize("top", ["", "study/"])
def test_a_manifest_has_no_private_path(run, tmp_path, top):
    record("day/a.c3d")
    Path("study/empty.c3d").touch()
    manifest = Path("" if top else "study", "index.csv")
    run("scan", tmp_path / "study", "--full", "-o", manifest)
    assert [row["path"] for row in rows_of(manifest)] == [f"{top}empty.c3d", f"{top}day/a.c3d"]
    assert tmp_path.name not in manifest.read_text()


@pytest.mark.slow
def test_the_corpus_with_people_whose_names_are_words(run):
    corpus.require()
    people = ["Max", "Mark", "Heel", "Sync", "Zoë Quillfeather"]
    for number, path in enumerate(corpus.NAMES):
        name, trial = people[number % len(people)], c3dschema.anonymize(corpus.ROOT / path)
        trial.parameters.set("PATIENT:NAME", name)
        trial.parameters["PATIENT:REMARK"] = f"{name} came with Zoë Quillfeather"
        Path("study", name).mkdir(parents=True, exist_ok=True)
        trial.write(Path("study", name, f"{name}{number}.c3d"))
    status, out, _ = run(*PUBLISH, "-j", 1)
    assert status == 0 and len(out.splitlines()) <= 100
    assert run(*PROVE, "-j", 1)[0] == 0
    for old, new in renamed().items():
        assert re.fullmatch(r"(Subject\d+)/\1_\d+\.c3d", new)
        before, after = (corpus.read_quietly(p) for p in (Path("study", old), Path("public", new)))
        assert list(before.parameters) == list(after.parameters)
        assert before.analog.labels == after.analog.labels
        bare = [[label.split(":")[-1] for label in t.points.labels] for t in (before, after)]
        assert bare[0] == bare[1]
        remark = after.parameters["PATIENT:REMARK"].value
        assert re.fullmatch(r"Subject\d+ came with Subject\d+", remark)
        assert b"quillfeather" not in after.to_bytes().lower()


def test_a_name_that_only_a_path_holds_is_matched_and_no_renaming_is_told(run):
    record("JD7_walk.c3d", "Jane Doe")
    record("static.c3d", "Jane Doe")
    assert "no file is renamed" in run(*PUBLISH)[2]
    shutil.rmtree("public")
    status, out, err = run(*PUBLISH, "--name", "JD7=Subject1")
    assert (status, err) == (0, "") and "nothing of this name" not in out
    assert {path.name for path in Path("public").iterdir()} == {"Subject1_walk.c3d", "static.c3d"}
