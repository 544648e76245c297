"""PRM by script. Section numbers are those of Andrew Dainis's manual."""

import io
import re
import sys

import numpy as np
import pytest

import c3dschema
from c3dschema.structs import C3DFile
from tests.support import corpus
from tests.support.handmade import BYTE, ENCODINGS, Sample, group, parameter, record

COORD = np.arange(1, 61, dtype=float).reshape(3, 20, order="F")
LINES = [f"line {n}".ljust(30) for n in range(1, 6)]


def sample(processor="intel", storage="float"):
    extra = {
        "LAB:COORD": COORD,
        "LAB:LINES": LINES,
        "LAB:COUNT": 7,
        "LAB:FLAG": (1, BYTE),
        "LAB:NOTE": "barefoot",
        "LAB:MASS": 70.1,
        "LAB:DESCRIPTION": "text",
        "LAB:MASSES": [1.0, 2.0],
    }
    records = [
        parameter(4, "SERIAL", 42, description=b"Do not touch", locked=True, processor=processor),
        group(5, "SEALED", b"Closed", locked=True, processor=processor),
        parameter(5, "INSIDE", 1, processor=processor),
    ]
    return Sample(processor=processor, storage=storage, parameters=extra, records=records)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # No test may reach a real printer.
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    (tmp_path / "a.c3d").write_bytes(bytes(sample()))
    return tmp_path / "a.c3d"


@pytest.fixture
def prm(run, file, monkeypatch):
    def prm(*lines, on=(file,)):
        is_saved = lines and isinstance(lines[0], bytes)
        script = lines[0] if is_saved else "".join(f"{line}\n" for line in lines).encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(script)))
        return run("prm", *on)

    return prm


def value(file, name):
    return c3dschema.read(file).parameters[name].value


def listed(out):
    return re.findall(r"^  (\w+(?:\([\d,]*\))?) = (.*)$", out, re.M)


def test_opens_with_the_groups_and_the_prompt(prm):
    status, out, err = prm("ABORT")
    opening, prompt, _ = out.partition("\n? ")
    assert (status, err, prompt) == (0, "", "\n? ")
    assert re.findall(r"^(\w\w+):", opening, re.M) == [
        *("POINT", "ANALOG", "FORCE_PLATFORM", "LAB", "SEALED")
    ]


def test_1_4_1_1_creates_a_group(prm, file):
    assert prm("CReate group_name:/Left / right, in cm", "EXit")[0] == 0
    assert c3dschema.read(file).parameters.groups["GROUP_NAME"].description == "Left / right, in cm"


@pytest.mark.parametrize(
    ("declared", "type", "dimensions", "filling"),
    [
        ("CAM_CHAN (7),I", "INT", (7,), bytes(14)),
        ("PARM(4),B", "BYTE", (4,), bytes(4)),
        ("PARMA(4,5),C", "CHAR", (4, 5), b" " * 20),
        ("LAB:PARMB(3,5,7),r", "FLOAT", (3, 5, 7), bytes(420)),
        ("ONE,C", "CHAR", (), b" "),
        ("SEVEN(1,1,1,1,1,1,2) , i ", "INT", (1, 1, 1, 1, 1, 1, 2), bytes(4)),
    ],
)
def test_1_4_1_2_creates_a_filled_parameter(prm, file, declared, type, dimensions, filling):
    assert prm("L LAB:", f"CR {declared}/Some Words", "E")[0] == 0
    new = C3DFile.parse(file.read_bytes()).parameters.records[-1]
    assert (new.type.name, tuple(new.dimensions), new.data) == (type, dimensions, filling)
    assert (new.group_id, new.description) == (4, b"Some Words")


def test_1_4_1_2_the_default_group_is_the_last_one_named(prm, file):
    prm("CR A:/", "CR X,I/", "L PO:RATE", "CR Y,I/", "C LAB:COUNT", "", "CR Z,I/", "E")
    assert list(c3dschema.read(file).parameters)[-3:] == ["A:X", "POINT:Y", "LAB:Z"]


def test_1_4_1_2_only_six_characters_count(prm, file):
    assert listed(prm("L FORCE_PLATES:USED", "L LAB:DESCRIBE", "A")[1]) == [
        *(("USED", "0"), ("DESCRIPTION", '"text"'))
    ]
    status, out, _ = prm("CR LAB:DESCRIBE,I/", "E")
    assert status == 0
    assert "DESCRIBE and DESCRIPTION share their first six characters" in out
    assert "it can be DESCRIPTION, DESCRIBE" in prm("L LAB:DESCRIXX")[2]


def test_a_missing_continuation_is_not_its_first_part(prm):
    assert "no parameter named 'POINT:LABELS2'" in prm("D POINT:LABELS2", "E")[2]


def test_a_parameter_that_describes_the_frames_is_created_true(prm, file):
    keys = {"POINT:USED": "I", "POINT:FRAMES": "I", "POINT:DATA_START": "I", "POINT:RATE": "R"}
    keys |= {"POINT:SCALE": "R", "ANALOG:RATE": "R", "ANALOG:USED": "I"}
    file.write_bytes(bytes(Sample(parameters=dict.fromkeys(keys))))
    status, _, err = prm(*(f"CR {key},{type}/" for key, type in keys.items()), "E")
    assert status == 0, err
    assert [value(file, key) for key in keys] == [3, 50, 12, 100, -0.5, 400, 2]


def test_1_4_2_deletes_a_parameter_and_then_its_group(prm, file):
    prm("CR group_name:/", "CR parameter_name,I/", "E")
    assert "not empty" in prm("Delete group_name:")[2]
    assert prm("Delete group_name:parameter_name", "Delete group_name:", "E")[0] == 0
    assert file.read_bytes() == bytes(sample())


def test_1_4_2_names_shrink_to_one_letter(prm, file):
    assert "Deleted LAB:NOTE" in prm("D L:N", "E")[1]
    assert "LAB:NOTE" not in c3dschema.read(file).parameters


def test_deleting_a_list_leaves_its_continuation(prm, file):
    file.write_bytes(bytes(Sample(parameters={"LAB:LIST": [1] * 255, "LAB:LIST2": [2]})))
    prm("D LAB:LIST", "E")
    assert list(c3dschema.read(file).parameters.groups["LAB"].parameters) == ["LIST2"]


def test_1_4_3_1_lists_groups_and_their_parameters(prm):
    _, _, groups, named, default, _ = ["", *prm("L :", "L LAB:", "L", "A")[1].split("\n? ")]
    assert re.search(r"^SEALED: +\*Closed$", groups, re.M)
    assert named.splitlines()[1:] == default.splitlines()[1:]
    rows = [" ".join(line.split()) for line in named.splitlines()]
    assert {"COORD(3,20) R", "LINES(30,5) C", "COUNT I = 7", "FLAG B = 1"} <= set(rows)
    assert {'NOTE(8) C = "barefoot"', "MASS R = 70.1", "SERIAL I = 42 *Do not touch"} <= set(rows)


EVERY = [(row, column) for column in range(1, 21) for row in (1, 2, 3)]


@pytest.mark.parametrize(
    ("command", "places"),
    [
        ("L COORD", EVERY),
        ("L COORD(,)", EVERY),
        ("L COO(2,15)", [(2, 15)]),
        ("L COORD(,15)", [(1, 15), (2, 15), (3, 15)]),
        ("L COORD(3,)", [(3, column) for column in range(1, 21)]),
        ("L COORD(3)", [(3, column) for column in range(1, 21)]),
        ("List LAB:COORD ( 1 , 2 )", [(1, 2)]),
    ],
)
def test_1_4_3_2_lists_with_the_first_subscript_fastest(prm, command, places):
    assert listed(prm("L LAB:", command, "A")[1]) == [
        (f"COORD({row},{column})", str(row + 3.0 * (column - 1))) for row, column in places
    ]


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
def test_1_4_3_2_the_example_in_a_new_parameter_file(prm, tmp_path, processor):
    new = tmp_path / "new.prm"
    script = ["CR REF:/", "CR COORD(3,20),R/Reference point coordinates", "C CO(2,15)", "1.25"]
    status, out, _ = prm(*script, "L CO(2,15)", "E", on=(new, "--processor", processor))
    assert status == 0
    assert "new file" in out
    assert listed(out)[-1] == ("COORD(2,15)", "1.25")
    trial = c3dschema.read(new)
    assert (trial.is_parameters_only, trial.processor) == (True, processor)
    assert np.argwhere(trial.parameters["REF:COORD"].value).tolist() == [[1, 14]]


def test_an_aborted_new_file_is_not_made(prm, tmp_path):
    assert prm("CR A:/", "AB", on=[tmp_path / "new.prm"])[0] == 0
    assert not (tmp_path / "new.prm").exists()


def test_1_3_1_asks_for_a_file_name(prm, file):
    assert prm(file, "C LAB:COUNT", "8", "E", on=())[0] == 0
    assert value(file, "LAB:COUNT") == 8


def test_a_file_without_parameters_is_refused_and_kept(prm, file):
    file.write_text("not a parameter file\n" * 50)
    status, _, err = prm("CR A:/", "E")
    assert (status, err.count("\n")) == (2, 1)
    assert file.read_text() == "not a parameter file\n" * 50


def test_1_4_3_write_collects_one_session_in_listpar(prm, tmp_path):
    (tmp_path / "LISTPAR.DAT").write_text("from before")
    _, out, _ = prm("W LAB:COUNT", "Write COORD(2,15)", "A")
    text = (tmp_path / "LISTPAR.DAT").read_text()
    assert listed(text) == [("COUNT", "7"), ("COORD(2,15)", "44.0")]
    assert "from before" not in text
    assert not listed(out)
    assert "print" not in out


def fake_printer(folder, name, status=0):
    (folder / "bin").mkdir(exist_ok=True)
    program = folder / "bin" / name
    program.write_text(
        f'#!/bin/sh\nwhile IFS= read -r line; do echo "$line"; done <"$1" >>{name}.paper\n'
        f"echo out of paper >&2\nexit {status}\n"
    )
    program.chmod(0o755)
    return folder / f"{name}.paper"


@pytest.mark.skipif(sys.platform == "win32", reason="the fake printer is a shell script")
@pytest.mark.parametrize(("program", "ending"), [("lp", "EXIT"), ("lpr", "ABORT")])
def test_1_4_3_print_sends_the_file_once_at_the_end(prm, tmp_path, program, ending):
    paper = fake_printer(tmp_path, program)
    assert f"Sent LISTPAR.DAT to {program}" in prm("P LAB:COUNT", "W MASS", "P FLAG", ending)[1]
    assert listed(paper.read_text()) == [("COUNT", "7"), ("MASS", "70.1"), ("FLAG", "1")]


@pytest.mark.skipif(sys.platform == "win32", reason="the fake printer is a shell script")
def test_print_says_when_the_printer_fails(prm, tmp_path):
    fake_printer(tmp_path, "lp", status=1)
    assert "was not printed: out of paper" in prm("P :", "E")[1]


def test_print_says_when_there_is_no_printer(prm, tmp_path):
    status, out, _ = prm("P LAB:COUNT", "E")
    assert status == 0
    assert "there is no lp or lpr" in out
    assert listed((tmp_path / "LISTPAR.DAT").read_text()) == [("COUNT", "7")]


def test_1_4_4_1_changes_the_single_elements_of_a_group(prm, file):
    status, out, _ = prm("Change LAB:", "8", "", "shod", "71.5", "", "E")
    assert status == 0
    assert "SERIAL is locked" in out
    names = ("COUNT", "FLAG", "NOTE", "MASS", "DESCRIPTION", "SERIAL")
    assert [value(file, f"LAB:{name}") for name in names] == [8, 1, "shod", 71.5, "text", 42]


def test_1_4_4_2_enter_keeps_a_value_and_the_prompt_symbol_leaves(prm, file):
    assert prm("Change LAB:COORD(3,)", "-1", "", "2.5E1", "?", "E")[0] == 0
    expected = COORD.copy()
    expected[2, [0, 2]] = -1, 25
    np.testing.assert_array_equal(value(file, "LAB:COORD"), expected)


@pytest.mark.parametrize("subscripts", ["(,3)", "(3)"])
def test_1_4_4_2_text_goes_by_line(prm, file, subscripts):
    out = prm(f"C LAB:LINES{subscripts}", "Mixed Case, 1,5", f"L LINES{subscripts}", "E")[1]
    assert listed(out)[-1] == ("LINES(,3)", '"Mixed Case, 1,5"')
    assert value(file, "LAB:LINES") == ["line 1", "line 2", "Mixed Case, 1,5", "line 4", "line 5"]


def test_1_4_4_2_an_exclamation_mark_clears_a_line(prm, file):
    prm("C LAB:LINES", "", "!", "!!", "?", "E")
    assert value(file, "LAB:LINES") == ["line 1", "", "!!", "line 4", "line 5"]


def test_a_first_subscript_on_text_is_one_character(prm, file):
    prm("C LAB:LINES(1,2)", "L", "E")
    assert value(file, "LAB:LINES")[:3] == ["line 1", "Line 2", "line 3"]


def test_2_3_sh_dumps_the_records(prm, file):
    rows = re.findall(r"^ *(\d+)  ((?:[0-9a-f]{2} )+) *(.*)$", prm("SH", "A")[1], re.M)
    dumped = b"".join(bytes.fromhex(row[1]) for row in rows)
    assert dumped == file.read_bytes()[512 : 516 + len(sample().record_bytes())]
    assert rows[0][0] == "512"
    assert "POINT" in rows[0][2]


def test_an_exact_name_wins(prm):
    assert listed(prm("L LAB:MASS", "A")[1]) == [("MASS", "70.1")]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["LSIT"], "unknown command 'LSIT'"),
        (["L:"], "put a space between the command and the colon"),
        (["EXIT now"], "takes nothing after it"),
        (["L LAB:CO"], "ambiguous: it can be COORD, COUNT"),
        (["L LAB:NOTR"], "did you mean 'LAB:NOTE'"),
        (["L LAB:COORD(4,1)"], "out of range: the dimensions are (3,20)"),
        (["C LAB:COORD(0,1)"], "count from 1"),
        (["L LAB:COORD(1,1,1)"], "more subscripts than dimensions"),
        (["L LAB:COORD(1;1)"], "not a subscript"),
        (["L LAB:COORD(1,1"], "is not of the form"),
        (["C LAB:COUNT", "32768"], "from -32768 to 32767"),
        (["C LAB:COUNT", "1.5"], "whole numbers only"),
        (["C LAB:COUNT", "1.000"], "whole numbers only"),
        (["C LAB:COUNT", "1_0"], "not a number"),
        (["C LAB:FLAG", "128"], "from -128 to 127"),
        (["C LAB:MASS", "70,5"], "decimal comma"),
        (["C LAB:MASS", "1.234,5"], "decimal comma"),
        (["C LAB:MASS", "1e39"], "does not fit a 32-bit float"),
        (["C LAB:MASS", "1e-60"], "does not fit a 32-bit float"),
        (["C LAB:MASS", "nan"], "not a number"),
        (["C LAB:MASS", "!"], "not a number"),
        (["C LAB:NOTE", "much too long"], "13 bytes does not fit a width of 8"),
        (["C POINT:USED", "4"], "would contradict the data"),
        (["C LAB:SERIAL"], "LAB:SERIAL is locked"),
        (["D LAB:SERIAL"], "LAB:SERIAL is locked"),
        (["C SEALED:INSIDE"], "group SEALED is locked"),
        (["CR SEALED:MORE,I/"], "group SEALED is locked"),
        (["D NOTE"], "with the group"),
        (["D LAB:COORD(1,1)"], "with the group, and no more"),
        (["CR LAB:/again"], "exists already"),
        (["CR LAB:NOTE,C/again"], "exists already"),
        (["CR LAB:9LIVES,I/"], "must be a letter followed by"),
        (["CR NOWHERE:X,I/"], "no group named"),
        (["CR LAB:X,Q/"], "the type I, R, C or B"),
        (["CR LAB:X(256),I/"], "dimensions of 0 to 255"),
        (["CR LAB:X(3,),I/"], "dimensions of 0 to 255"),
        (["CR LAB:X(1,1,1,1,1,1,1,1),I/"], "up to 7 dimensions"),
        (["CR LAB:X(255,255,255,255),R/"], "too large"),
    ],
)
def test_a_mistake_stops_a_script_at_its_line_with_nothing_saved(prm, file, lines, cause):
    status, _, err = prm("C LAB:COUNT", "8", *lines, "EXIT")
    assert (status, err.count("\n")) == (2, 1)
    assert f"error: line {2 + len(lines)}: " in err
    assert cause in err
    assert file.read_bytes() == bytes(sample())


def test_abort_leaves_the_file_untouched(prm, file):
    before = file.stat().st_mtime_ns, file.read_bytes()
    assert prm("C LAB:COUNT", "8", "CR NEW:/", "D LAB:NOTE", "A", "EXIT")[0] == 0
    assert (file.stat().st_mtime_ns, file.read_bytes()) == before


@pytest.mark.parametrize(
    ("lines", "expected"),
    [(["L :"], 0), (["C LAB:COUNT", "8"], 1), (["C LAB:LINES", "a", "EXIT"], 1)],
)
def test_the_end_of_input_saves_nothing_and_says_so(prm, file, lines, expected):
    status, _, err = prm(*lines)
    assert status == expected
    assert "ended without EXIT: nothing was saved" in err
    assert file.read_bytes() == bytes(sample())


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_exit_changes_the_edited_bytes_and_no_others(prm, file, processor, storage):
    edited = sample(processor, storage)
    file.write_bytes(bytes(edited))
    prm("C LAB:COORD(2,15)", "0.1", "C COUNT", "-300", "C NOTE", "shod", "E")
    coord = COORD.copy()
    coord[1, 14] = 0.1
    edited.parameters |= {"LAB:COORD": coord, "LAB:COUNT": -300, "LAB:NOTE": "shod    "}
    assert file.read_bytes() == bytes(edited)


def test_a_new_rate_takes_the_header_and_the_analog_rate_along(prm, file):
    assert "ANALOG:RATE changed with it" in prm("C POINT:RATE", "50", "E")[1]
    expected = sample()
    expected.rate = 50.0
    assert file.read_bytes() == bytes(expected)


def test_growth_moves_only_the_pointers(prm, file):
    before = C3DFile.parse(file.read_bytes())
    prm("CR LAB:BIG(255,20),R/", "E")
    after = C3DFile.parse(file.read_bytes())
    pairs = zip(before.parameters.records, after.parameters.records, strict=False)
    assert [old.name for old, new in pairs if old != new] == [b"DATA_START"]
    assert [k for k in before.header if before.header[k] != after.header[k]] == ["data_block"]
    assert after.frames == before.frames


def test_output_leaves_the_input_alone(prm, file, tmp_path):
    prm("C LAB:COUNT", "8", "E", on=(file, "-o", tmp_path / "b.c3d"))
    assert (value(file, "LAB:COUNT"), value(tmp_path / "b.c3d", "LAB:COUNT")) == (7, 8)


SCRIPT = "# note\n\n  c  lab : note \n Müller  \n\tchange mass\n \N{MINUS SIGN}1.5 \nexit"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        (encoding, mark)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be")
        for mark in ("", "\ufeff")
    ]
    + [("utf-32-le", "\ufeff")],
)
def test_scripts_as_editors_save_them(prm, file, encoding, mark, ending):
    status, _, err = prm((mark + SCRIPT.replace("\n", ending)).encode(encoding))
    assert (status, err) == (0, "")
    assert (value(file, "LAB:NOTE"), value(file, "LAB:MASS")) == ("Müller", -1.5)


def test_a_code_page_is_assumed_aloud_or_given(prm, file):
    script = "C LAB:NOTE\r\nDvořák\r\nE\r\n\x1a".encode("cp1250")
    assert "line 2 is not UTF-8, so the script is read as Windows-1252" in prm(script)[2]
    assert value(file, "LAB:NOTE") == "Dvoøák"
    assert prm(script, on=(file, "--encoding", "cp1250"))[2] == ""
    assert value(file, "LAB:NOTE") == "Dvořák"
    assert "no text encoding named" in prm(script, on=(file, "--encoding", "klingon"))[2]


@pytest.mark.parametrize("text", ["Müller".encode("gbk"), "Straße ".encode() + b"\xe9"])
def test_text_that_is_not_western_needs_its_encoding_named(prm, file, text):
    status, _, err = prm(b"C LAB:LINES(1)\n" + text + b"\nE\n")
    assert (status, file.read_bytes()) == (2, bytes(sample()))
    assert "line 2 is not UTF-8 text: --encoding" in err


def test_text_from_the_file_stays_text(prm, file, tmp_path):
    records = [group(4, "ODD", b"\x1b[2J"), parameter(4, "A B", "\x1b[31m[red]")]
    records.insert(1, record(4, "BROKEN", b"\x04\x01\x09"))
    file.write_bytes(bytes(Sample(records=records)))
    out = prm("L ODD:", "C A B", "", "W", "SH", "A")[1]
    assert "(unreadable)" in out
    assert r'"\x1b[31m[red]"' in out
    assert "\x1b" not in out + (tmp_path / "LISTPAR.DAT").read_text()


def test_every_corpus_file_lists_and_takes_an_edit(prm, file, corpus_name):
    original = corpus.read_quietly(corpus.ROOT / corpus_name)
    original.write(file)
    listing = [f"L {name}:" for name in original.parameters.groups]
    status, _, err = prm(*listing, "CR ZZ:/", "CR X(2),R/", "C X(2)", "1.5", "E")
    assert status == 0, err
    edited = corpus.read_quietly(file)
    assert edited.parameters["ZZ:X"].value.tolist() == [0, 1.5]
    assert frame_bytes(edited) == frame_bytes(original)


def frame_bytes(trial):
    return trial.to_bytes()[trial.layout.frames_start : trial.layout.frames_stop]
