import json

import numpy as np
import pytest

import c3dschema
from tests.support.handmade import Sample, parameter

EXTRA = {
    "LAB:GRID": np.arange(1, 7).reshape(2, 3, order="F"),
    "LAB:HEIGHT": 1.7,
    "LAB:NOTE": "shod",
    "LAB:SIDES": ["left", "right"],
}
ORIGINAL = bytes(Sample(parameters=EXTRA, records=[parameter(4, "SERIAL", 42, locked=True)]))


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.c3d").write_bytes(ORIGINAL)
    return tmp_path / "a.c3d"


def found(file, name):
    parameter = c3dschema.read(file).parameters[name]
    return parameter.type.name, parameter.dimensions, np.asarray(parameter.value).tolist()


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("lab:h", ["1.7"]),
        ("LAB:GRID", list("123456")),
        ("LAB:GRID(2,)", list("246")),
        ("LAB:SIDES(2)", ["right"]),
        ("force_plates:used", ["0"]),
    ],
)
def test_get_prints_bare_values(run, file, name, lines):
    assert run("params", "get", file, name) == (0, "".join(f"{line}\n" for line in lines), "")


def test_get_as_json_nests_by_subscript(run, file):
    assert json.loads(run("params", "get", file, "LAB:GRID", "--json")[1]) == {
        **{"name": "LAB:GRID", "type": "int", "dimensions": [2, 3], "locked": False},
        **{"description": "", "value": [[1, 3, 5], [2, 4, 6]]},
    }
    assert json.loads(run("params", "get", file, "LAB:GRID(2,3)", "--json")[1])["value"] == 6


def test_list_takes_all_a_group_a_parameter_or_the_groups(run, file):
    def names(*name):
        return [row["name"] for row in json.loads(run("params", "list", file, *name, "--json")[1])]

    assert sorted(names()) == sorted(c3dschema.read(file).parameters)
    assert names("lab") == names("L:") == [*EXTRA, "LAB:SERIAL"]
    assert names("lab:no") == ["LAB:NOTE"]
    assert names(":") == ["POINT", "ANALOG", "FORCE_PLATFORM", "LAB"]
    assert "SERIAL I = 42 *" in " ".join(run("params", "list", file)[1].split())


@pytest.mark.parametrize(
    ("words", "name", "expected"),
    [
        (["lab:h", "-1.5"], "HEIGHT", ("FLOAT", (), -1.5)),
        (["LAB:HEIGHT=2"], "HEIGHT", ("FLOAT", (), 2)),
        (["LAB:GRID(,2)", "-7", "8"], "GRID", ("INT", (2, 3), [[1, -7, 5], [2, 8, 6]])),
        (["LAB:GRID(1,)=7,8,9"], "GRID", ("INT", (2, 3), [[7, 8, 9], [2, 4, 6]])),
        (["LAB:GRID(,1)=[7,8]"], "GRID", ("INT", (2, 3), [[7, 3, 5], [8, 4, 6]])),
        (["LAB:GRID", "7 8", "--resize"], "GRID", ("INT", (2,), [7, 8])),
        (["LAB:NOTE", "12"], "NOTE", ("CHAR", (4,), "12")),
        (["LAB:NOTE", "a=b, longer"], "NOTE", ("CHAR", (11,), "a=b, longer")),
        (["LAB:SIDES", "A:L", ""], "SIDES", ("CHAR", (5, 2), ["A:L", ""])),
        (["LAB:SIDES(1)=neither", "--resize"], "SIDES", ("CHAR", (7, 2), ["neither", "right"])),
        (["LAB:SERIAL=43", "--force"], "SERIAL", ("INT", (), 43)),
        (["LAB:HEIGHT=tall", "--type", "char"], "HEIGHT", ("CHAR", (4,), "tall")),
        (["LAB:AGE=30"], "AGE", ("INT", (), 30)),
        (["LAB:AGE=40000"], "AGE", ("FLOAT", (), 40000)),
        (["LAB:AGE", "1", "2.5"], "AGE", ("FLOAT", (2,), [1, 2.5])),
        (["LAB:AGE=[1,2]", "--type", "b"], "AGE", ("BYTE", (2,), [1, 2])),
        (["LAB:CODE=007"], "CODE", ("CHAR", (3,), "007")),
        (["LAB:HEIGHT_CM=170", "--create"], "HEIGHT_CM", ("INT", (), 170)),
    ],
)
def test_set(run, file, words, name, expected):
    status, _, err = run("params", "set", file, *words, "--in-place")
    assert (status, err) == (0, "")
    assert found(file, f"LAB:{name}") == expected


def test_set_takes_the_name_first_and_a_description(run, file, tmp_path):
    out = tmp_path / "b.c3d"
    run("params", "set", "LAB:NOTE", "bare", file, "-o", out, "--description", "Footwear")
    note = c3dschema.read(out).parameters["LAB:NOTE"]
    assert (note.value, note.description, file.read_bytes()) == ("bare", "Footwear", ORIGINAL)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["set", "LAB:HEIGHT", "1,5"], "decimal comma"),
        (["set", "LAB:GRID(,1)", "1,5"], "decimal comma"),
        (["set", "LAB:AGE=1,5"], "decimal comma"),
        (["set", "LAB:AGE=123456789"], "does not fit a 32-bit float"),
        (["set", "LAB:GRID(1,1)=40000"], "does not fit its type"),
        (["set", "LAB:GRID(3,1)=1"], "out of range"),
        (["set", "LAB:GRID=1"], "takes 6 values, not 1"),
        (["set", "LAB:SIDES(1)=neither"], "--resize widens them"),
        (["set", "LAB:NOTE=ok", "LAB:SERIAL=1"], "locked; --force"),
        (["set", "LAB:HEIGHT_CM=170"], "did you mean LAB:HEIGHT"),
        (["set", "LAB:NOET=x"], "--create makes it"),
        (["set", "POINT:COLOUR=x"], "--create makes it"),
        (["set", "LAB:S=1"], "ambiguous"),
        (["set", "POINT:USED=9"], "contradict the data"),
        (["set", "LAB:NOTE"], "GROUP:NAME VALUE"),
        (["set", "LAB:NOTE", "--forse"], "no such option"),
        (["delete", "LAB:"], "not empty"),
        (["delete", "LAB:SERIAL"], "locked"),
        (["delete", "LAB:GRID(1,1)"], "deleted whole"),
        (["delete", "LAB:NOTE", "LAB:NONE"], "no parameter named"),
    ],
)
def test_a_refusal_is_one_line_and_changes_nothing(run, file, words, cause):
    status, out, err = run("params", words[0], file, *words[1:], "--in-place")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert file.read_bytes() == ORIGINAL
    assert list(file.parent.iterdir()) == [file]


def test_only_in_place_overwrites(run, file):
    assert "either -o OUTPUT or --in-place" in run("params", "set", file, "LAB:NOTE=x")[2]
    assert "is the input" in run("params", "delete", file, "LAB:NOTE", "-o", file)[2]
    assert file.read_bytes() == ORIGINAL


def test_set_goes_through_a_folder_and_past_a_bad_file(run, file, tmp_path):
    (tmp_path / "b.c3d").write_bytes(b"junk")
    (tmp_path / "c.C3D").write_bytes(bytes(Sample(processor="dec", parameters=EXTRA)))
    assert "-o takes one input" in run("params", "set", tmp_path, "A:B=1", "-o", "x")[2]
    words = "LAB:HEIGHT=1.5", "STUDY:SITE=north", "--in-place", "--json"
    status, out, err = run("params", "set", tmp_path, *words)
    first, bad, _ = json.loads(out)
    assert (status, err.count("\n"), "error" in bad) == (2, 1, True)
    assert first == {"path": str(file), "set": ["LAB:HEIGHT"], "created": ["STUDY:SITE"]}
    for each in (file, tmp_path / "c.C3D"):
        assert (found(each, "LAB:HEIGHT")[2], found(each, "STUDY:SITE")[2]) == (1.5, "north")


def test_delete_empties_a_group_and_removes_it(run, file):
    assert run("params", "delete", file, *EXTRA, "l:se", "LAB:", "--force", "--in-place")[0] == 0
    assert file.read_bytes() == bytes(Sample())
