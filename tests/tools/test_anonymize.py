import json

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Trial, anonymize
from c3dschema.structs import C3DFile
from tests.support import corpus
from tests.support.handmade import BYTE, ENCODINGS, Sample, group, parameter, record


def anonymized(parameters, **options):
    """Read back from its bytes, with its report."""
    result = anonymize(bytes(Sample(parameters=parameters)), **options)
    trial = c3dschema.read(result.to_bytes())
    trial.changes, trial.to_review = result.changes, result.to_review
    return trial


def value(trial, name):
    return np.asarray(trial.parameters[name].value).tolist()


def beside_unknown(remarks):
    return told(remark for remark in remarks if not remark.message.startswith("unknown parameter"))


def told(remarks):
    return {remark.place: remark.message for remark in remarks}


def planted(processor, storage):
    """A file with Zoë Quillfeather wherever a name can stand."""
    name = "Zoë Quillfeather"
    sample = Sample(
        processor=processor,
        storage=storage,
        parameters={
            "POINT:LABELS": [f"{name}:LASI", "QUILLFEATHER:RASI", f"{name}:Hip", "Quillfeather_X"],
            "POINT:ANGLES": [f"{name}:Hip"],
            "POINT:DESCRIPTIONS": [f"hip of {name}".encode("cp1252"), b"\0Quillfeather", " "],
            "SUBJECTS:USED": 1,
            "SUBJECTS:NAMES": [name, "Formerly Thistlewood"],
            "SUBJECTS:LABEL_PREFIXES": [f"{name}:"],
            "SUBJECTS:MODEL_PARAMS": ["zoe_quillfeather.mp"],
            "EVENT:SUBJECTS": [name.upper(), " "],
            "ANALYSIS:SUBJECTS": [name.encode("cp1252")],
            "QUILLFEATHER:HEIGHT": 1.7,
            "LAB:QUILLFEATHER_MASS": 60,
            "LAB:RAW": (list(b"quillfeather"), BYTE),
            "LAB:WIDE": "Quillfeather".encode("utf-16-le"),
        },
        records=[
            group(20, "MORE", b"Data of QuillFeather", processor=processor),
            parameter(20, "A", 1, None, b"Quillfeather, Zoe", b"Quillfeather", processor=processor),
            record(20, "BROKEN", b"\xff\x01\xffQuillfeather", processor=processor),
            parameter(20, b"B\0Quillfeather", 1, processor=processor),
        ],
    )
    parsed = C3DFile.parse(bytes(sample))
    parsed.header.reserved = b"Quillfeather".ljust(270)
    parsed.header.event_labels[3:6] = [b"Quil", b"lfea", b"ther"]
    parsed.after_parameters = b"\0\0Quillfeather".ljust(len(parsed.after_parameters), b"\0")
    parsed.frames = parsed.frames[:-12] + b"Quillfeather" + b"an appendix on Quillfeather"
    return sample, C3DFile.build(parsed)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_a_planted_name_is_nowhere_in_the_bytes(processor, storage):
    sample, data = planted(processor, storage)
    original = c3dschema.read(data)
    result = anonymize(original)
    everything = result.to_bytes() + str([result.changes, result.to_review]).encode()
    for trace in (b"quil", b"feather", b"zoe", b"zo\xc3", b"zo\xeb", b"thistle"):
        assert trace not in everything.lower().replace(b"\0", b"")
    assert original.to_bytes() == data
    trial = c3dschema.read(result.to_bytes())
    sample.check(trial)
    assert trial.points.labels == ["Subject1:LASI", "Subject1:RASI", "Subject1:Hip"]
    assert value(trial, "POINT:ANGLES") == ["Subject1:Hip"]
    assert value(trial, "SUBJECTS:NAMES") == ["Subject1", "Subject2"]
    assert value(trial, "SUBJECTS:LABEL_PREFIXES") == ["Subject1:"]
    assert value(trial, "EVENT:SUBJECTS") == ["Subject1", ""]
    assert value(trial, "POINT:DESCRIPTIONS")[0] == "hip of Subject1"
    assert value(trial, "LAB:SUBJECT1_MASS") == 60
    assert {"header", "MORE:A", "MORE:BROKEN", "group SUBJECT1"} <= told(result.changes).keys()
    assert anonymize(trial).changes == ()


def test_a_file_without_details_stays_as_it_is():
    result = anonymize(bytes(Sample()))
    assert (result.to_bytes(), result.changes, result.to_review) == (bytes(Sample()), (), ())


def test_labels_keep_matching_masks_and_rotations_when_the_records_grow():
    labels = [f"Bo:M{n}" for n in range(120)]
    cameras = np.arange(240).reshape(2, 120) << 4
    trial = Trial.from_arrays(
        np.ones((2, 120, 3)),
        point_labels=labels,
        point_rate=100,
        cameras=cameras,
        rotations=np.tile(np.eye(4), (2, 1, 1, 1)),
        rotation_labels=["Bo:pelvis"],
    )
    trial.parameters["SUBJECT:NAME"] = "Bo Tan"
    trial.sections["TAN_NOTES"] = b"notes"
    result = c3dschema.read(anonymize(trial).to_bytes())
    assert result.layout.frames_start > trial.layout.frames_start
    assert result.points.labels == value(result, "CAMERA_MASK:LABELS")
    assert (result.points.labels[0], result.rotations.labels) == (
        "Subject2:M0",
        ["Subject2:pelvis"],
    )
    np.testing.assert_array_equal(result.points.cameras, cameras)
    np.testing.assert_array_equal(result.rotations.matrices, trial.rotations.matrices)
    assert result.sections["SUBJECT1_NOTES"] == b"notes"


@pytest.mark.parametrize(
    ("names", "prefixes", "labels", "expected"),
    [
        (["Al"], ["Al:"], ["Al:ALPHA", "AL", "Medial"], ["Subject1:ALPHA", "AL", "Medial"]),
        (["Ann"], [" "], ["Channel", "Ann_LASI", "Anna"], ["Channel", "Subject1_LASI", "Anna"]),
        (["L"], ["L:"], ["L:LASI", "L_ASI", "L"], ["Subject1:LASI", "L_ASI", "L"]),
        (["T10"], [" "], ["T10", "C7", "T10:C7"], ["T10", "C7", "Subject1:C7"]),
        (["Mark"], [" "], ["Marker1", "MARKER", "MarkToe"], ["Marker1", "MARKER", "Subject1Toe"]),
        (["Jo Left"], ["JL_"], ["JL_A", "Left", "Left:B"], ["Subject1_A", "Left", "Left:B"]),
        (["Eve"], ["Eve"], ["EveA", "EVEN", "EVE:A"], ["Subject1A", "EVEN", "Subject1:A"]),
        (["Eve"], [" "], ["Eve:A", "EVE:A", "Kim:A"], ["Subject1:A", "Subject1:A_2", "Subject2:A"]),
        (["Eve", "EVE"], [" "], ["Eve:A", "EVE:A", "B"], ["Subject1:A", "Subject2:A", "B"]),
        (
            ["Eve", "Subject1"],
            [" "],
            ["Eve:A", "Subject1:A", "B"],
            ["Subject1:A", "Subject2:A", "B"],
        ),
    ],
)
def test_labels_lose_names_and_nothing_else(names, prefixes, labels, expected):
    lists = {"SUBJECTS:NAMES": names, "SUBJECTS:LABEL_PREFIXES": prefixes, "POINT:LABELS": labels}
    assert anonymized(lists).points.labels == expected


@pytest.mark.parametrize("name", ["Long", "Point", "Gen", "Mm", "Subject", "Data Start", "Ana"])
def test_a_name_that_is_also_a_standard_word_breaks_nothing(name):
    sample = Sample(parameters={"SUBJECT:NAME": name, "POINT:LONG_FRAMES": 50.0})
    result = anonymize(bytes(sample))
    assert [remark.place for remark in result.changes] == ["SUBJECT:NAME"]
    sample.check(result)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("Jörg Müller", "MUELLER, joerg", "Subject1, Subject1"),
        ("Jörg Müller", "JorgMuller01", "Subject101"),
        ("Jörg Müller", "Mu\u0308ller fell", "Subject1 fell"),
        ("Jörg Müller", "Müller".encode() + b" 90\xb0", "Subject1 90°"),
        ("Smith", "smithwalk", "Subject1walk"),
        ("Li", "Li lifts", "Subject1 lifts"),
        ("山田", "山田さん", "Subject1さん"),
        ("123", "trial 123, Fz123, 1.2.3", "trial Subject1, Fz123, 1.2.3"),
        ("x", "born 12/03/1980, seen 2019-05-24 15:13:57.", "born , seen ."),
        ("x", "3 March 1980;Mar 3rd, 1980;12.03.80;19800312;03-MAR-80", ";;;;"),
        ("x", r"from C:\Users\A B\walk 1.c3d by hand", "from  by hand"),
        ("x", r"\\server\share\x", ""),
        ("x", "see /home/ab/walk.c3d or ab@example.org", "see  or"),
        ("x", r"in data\ab\walk.trc", "in"),
        ("x", "OR6-5-1000 v1.4.116.45512 5.2.9 N/m/s MONTH/DAY/YEAR left / right", None),
    ],
)
def test_free_text(name, text, expected):
    trial = anonymized({"SUBJECT:NAME": name, "LAB:NOTE": text})
    assert value(trial, "LAB:NOTE") == (text if expected is None else expected)


PERSONAL = {
    **dict.fromkeys(("SUBJECT:DATE_OF_BIRTH", "PATIENT:BirthDate", "TRIAL:CREATION_DATE"), "xyz"),
    **dict.fromkeys(("SUBJECT:ADDRESS", "EXPERIMENT:LOCATION", "LAB:E_MAIL"), "xyz"),
    **dict.fromkeys(("MANUFACTURER:ORIGINAL_FILENAME", "LAB:PATH", "SUBJECT:ID"), "xyz"),
    **dict.fromkeys(("EXPERIMENT:OPERATOR", "LAB:RECORDED_BY", "LAB:LAST_NAME"), "Dr Okafor"),
    **dict.fromkeys(("SUBJECT:DOB", "TRIAL:DATE", "TRIAL:TIME"), (1980, 3, 12)),
}
IMPERSONAL = {"LAB:UPDATE_RATE": 5, "LAB:TIME_SHIFT": 5, "EVENT:TIMES": [0, 5]}
IMPERSONAL |= {"ANALOG:BASE_ADDRESS": 5, "SUBJECT:PATHOLOGY": "cp", "SUBJECT:HEIGHT": 170}


def test_personal_parameters_are_cleared_and_the_rest_is_listed():
    personal = {key: list(v) if isinstance(v, tuple) else v for key, v in PERSONAL.items()}
    trial = anonymized({**personal, **IMPERSONAL, "LAB:NOTE": "ask okafor"})
    assert [key for key in PERSONAL if value(trial, key) not in ("", [0, 0, 0])] == []
    assert {key: value(trial, key) for key in IMPERSONAL} == IMPERSONAL
    assert told(trial.changes).keys() == {*map(str.upper, PERSONAL), "LAB:NOTE"}
    assert beside_unknown(trial.to_review) == {
        "SUBJECT:PATHOLOGY": 'free text "cp"',
        "LAB:NOTE": 'free text "ask Person2"',
        "group SUBJECT": "numbers that describe a person: HEIGHT",
    }


def test_every_parameter_that_the_dictionary_lacks_is_listed():
    review = told(anonymized({"SUJET:POIDS": 72.5, "DATEN:GROESSE": [1, 2, 3, 4, 5]}).to_review)
    assert review == {
        "SUJET:POIDS": "unknown parameter with 72.5",
        "DATEN:GROESSE": "unknown parameter with 1, 2, 3, 4 and 1 more",
    }


def test_a_name_that_matches_nothing_is_reported():
    parameters = {"SUBJECT:NAME": "Ann", "LAB:NOTE": "with Okafor"}
    review = told(anonymized(parameters, names=["ann", "OKAFOR", "Okafur"]).to_review)
    assert [place for place in review if "nothing of this name" in review[place]] == ["Okafur"]


def test_a_name_that_is_guessed_from_labels_is_listed_and_can_be_kept():
    parameters = {"POINT:LABELS": ["Ann:Toe", "Puck1:Top", "Puck2:Top"], "SUBJECTS:NAMES": ["Ann"]}
    guessed = anonymized(parameters)
    assert guessed.points.labels == ["Subject1:Toe", "Subject2:Top", "Subject3:Top"]
    assert list(told(guessed.to_review)) == ["prefix Puck1", "prefix Puck2"]
    assert "keep_names=['Puck1']" in guessed.to_review[0].message
    kept = anonymized(parameters, keep_names=["puck*"])
    assert (kept.points.labels, kept.to_review) == (["Subject1:Toe", "Puck1:Top", "Puck2:Top"], ())


def test_a_program_or_a_small_number_is_no_name():
    texts = {"MANUFACTURER:SOFTWARE": "Acme Capture", "LAB:NOTE": "capture on channel 12"}
    trial = anonymized({**texts, "LAB:CREATED_BY": "Acme Capture", "SUBJECT:ID": "12"})
    assert {key: value(trial, key) for key in texts} == texts


def test_a_name_inside_another_word_is_pointed_out():
    trial = anonymized({"SUBJECT:NAME": "Ann", "ANALOG:LABELS": ["annwalk", "B"]})
    assert beside_unknown(trial.to_review) == {
        "ANALOG:LABELS": 'the letters of a NAME stand in "annwalk"'
    }


def test_header_events_stay_unless_they_are_a_name():
    parsed = C3DFile.parse(bytes(Sample(parameters={"SUBJECT:NAME": "Anna"})))
    parsed.header.event_count, parsed.header.event_times[:3] = 2, [0.25, 0.5, 9]
    parsed.header.event_labels[:3] = [b"RHS ", b"ANNA", b"old "]
    result = anonymize(C3DFile.build(parsed))
    assert [(event.label, event.time) for event in result.events] == [("RHS", 0.25), ("ANON", 0.5)]
    assert C3DFile.parse(result.to_bytes()).header.event_times[2] == 0


def test_unknown_sections_are_listed_or_dropped():
    sample = Sample(parameters={"SUBJECT:NAME": "Okafor"})
    trial = c3dschema.read(bytes(sample) + b"an appendix")
    trial.sections["ACME_NOTES"] = b"on OKAFOR"
    left = anonymize(trial)
    assert left.sections["ACME_NOTES"] == b"on OKAFOR"
    assert "a NAME is among them" in told(left.to_review)["section ACME_NOTES"]
    assert "11 bytes of unknown content" in told(left.to_review)["unlisted section"]
    dropped = anonymize(trial, drop_sections=True).to_bytes()
    assert b"OKAFOR" not in dropped
    assert b"appendix" not in dropped
    sample.check(c3dschema.read(dropped))


OPTIONAL = {"SUBJECT:NAME": "Okafor", "SUBJECT:DOB": "1980", "SUBJECT:HEIGHT": 170}
OPTIONAL |= {"TRIAL:DATE": "2019-05-24", "LAB:NOTE": "Okafor and Lindqvist, 2019-05-24"}


def test_options_keep_more():
    trial = anonymized(OPTIONAL, keep_dates=True)
    assert [value(trial, key) for key in ("TRIAL:DATE", "SUBJECT:DOB")] == ["2019-05-24", ""]
    assert value(trial, "LAB:NOTE") == "Subject1 and Lindqvist, 2019-05-24"
    trial = anonymized(OPTIONAL, keep=["*:dob", "lab", "LBA"])
    assert [value(trial, key) for key in ("SUBJECT:DOB", "TRIAL:DATE")] == ["1980", ""]
    review = told(trial.to_review)
    assert "a NAME" in review["LAB:NOTE"]
    assert review["SUBJECT:DOB"] == "a date of birth was kept"
    assert review["LBA"] == "there is nothing of this name to keep"


def test_options_drop_more():
    assert value(anonymized(OPTIONAL, names="Lindqvist"), "LAB:NOTE") == "Subject1 and Person1,"
    assert value(anonymized(OPTIONAL, names={"okafor": "P07"}), "SUBJECT:NAME") == "P07"
    assert value(anonymized(OPTIONAL, drop_text=True), "LAB:NOTE") == ""
    trial = anonymized(OPTIONAL, drop="SUBJECT")
    assert "SUBJECT" not in trial.parameters.groups
    assert "Okafor" not in value(trial, "LAB:NOTE")
    trial = anonymized(OPTIONAL, drop="SUBJECT", keep="SUBJECT:HEIGHT")
    assert list(trial.parameters.groups["SUBJECT"].parameters) == ["HEIGHT"]


def test_dropping_a_calibration_is_refused():
    with pytest.raises(C3DError):
        anonymized({}, drop="ANALOG:GEN_SCALE")


def test_a_parameter_only_file():
    trial = Trial.parameters_only("dec")
    trial.parameters.set("SUBJECT:NAME", "Okafor", locked=True)
    assert value(c3dschema.read(anonymize(trial).to_bytes()), "SUBJECT:NAME") == "Subject1"


def test_the_command(run, tmp_path):
    file, out = tmp_path / "a.c3d", tmp_path / "b.c3d"
    file.write_bytes(data := bytes(Sample(parameters=OPTIONAL)))
    status, text, _ = run("anonymize", file, "-o", out, "--name", "Okafor=P07", "--keep-dates")
    assert (status, file.read_bytes()) == (0, data)
    changed, review = text.split("Left to review")
    assert "SUBJECT:DOB  cleared a date of birth" in changed
    assert '"P07 and Lindqvist, 2019-05-24"' in review
    assert value(c3dschema.read(out), "SUBJECT:NAME") == "P07"
    assert run("anonymize", file)[0] == run("anonymize", file, "-o", file)[0] == 2
    words = "--in-place", "--json", "--drop", "SUBJECT", "--drop-text", "--keep", "TRIAL"
    report = json.loads(run("anonymize", file, *words)[1])
    assert {"place": "group SUBJECT", "message": "deleted"} in report["changes"]
    assert [remark["place"] for remark in report["to_review"]] == ["TRIAL:DATE", "LAB:NOTE"]
    assert b"Okafor" not in file.read_bytes()


def test_every_corpus_file_keeps_its_numbers(corpus_name):
    original = corpus.read_quietly(corpus.ROOT / corpus_name)
    data = anonymize(original).to_bytes()
    result = corpus.read_quietly(data)
    measured = corpus.measure(result)
    assert measured == corpus.expected(corpus_name, measured)
    assert len(set(result.points.labels)) == len(set(original.points.labels))
    assert [str(e.time) for e in result.events] == [str(e.time) for e in original.events]
    old, new = original._document.table, result._document.table
    changed = {k for k in old.positions if old.values(k).tobytes() != new.values(k).tobytes()}
    assert changed <= {"TRIAL:DATE", "TRIAL:TIME"}
    names = old.strings("SUBJECTS:NAMES") + old.strings("SUBJECT:NAME")
    assert not [n for n in names if len(n) > 2 and n.encode() in data[: result.layout.frames_start]]
