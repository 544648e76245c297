import io
import tracemalloc

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Event, Trial, validate
from c3dschema._standard import PARAMETERS, describe
from c3dschema._standard.rules import READING_RULES
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.validate import RULES
from tests.support import corpus, faults, rules_page
from tests.support.faults import FAULTS, sample
from tests.support.handmade import ENCODINGS, FLOAT, Sample, pack_floats


def rules_of(source, **options):
    return {finding.rule for finding in validate(source, **options)}


def test_the_catalogue_has_a_fault_for_each_rule_and_includes_those_of_reading():
    assert set(FAULTS) == set(RULES) > set(READING_RULES)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_triggered(rule):
    data = FAULTS[rule]()
    findings = validate(data)
    also = {
        "analog-rate": {"rate-ratio"},
        "analog-unsigned": {"analog-sample-high"},
        "frame-count-overflow": {"frame-pair-shape", "padding-long"},
        "frames-byte-order": {"point-word", "gap-unflagged"},
        "frames-double-size": {"residual-high", "unlisted-bytes"},
        "name-case": {"name-characters"},
        "point-word-huge": {"point-word"},
        "parameter-lost": {"record-unreadable", "parameter-value"},
        "plate-count": {"list-short"},
        "plate-matrix": {"plate-matrix-order"},
        "plate-origin-mirrored": {"plate-origin"},
        "section-pointer": {"unlisted-bytes"},
    }.get(rule, set())
    assert {finding.rule for finding in findings} == {rule} | also
    assert next(f for f in findings if f.rule == rule).severity == RULES[rule].severity
    assert 0 <= findings[0].offset < len(data)
    assert rule not in rules_of(data, ignore=rule)


@pytest.mark.parametrize("make", [sample, faults.plates, faults.rotations, faults.contents])
def test_the_files_that_faults_are_planted_in_are_sound(make):
    assert validate(make()) == []


def test_the_page_of_rules_is_current():
    current = rules_page.PAGE.read_text("utf-8")
    assert current == rules_page.page(), "run python -m tests.support.rules_page"


@pytest.mark.parametrize(
    ("parameters", "rule", "words"),
    [
        ({"ANALOG:OFFSET": ([1, 2], FLOAT)}, "parameter-type", "stored as float, not as int"),
        ({"POINT:UNITS": 1}, "parameter-type", "stored as int, not as char"),
        ({"POINT:UNITS": None}, "parameter-missing", "POINT:UNITS"),
        ({"POINT:UNITS": "  "}, "parameter-value", "blank"),
        ({"POINT:RATE": [100.0, 1.0]}, "parameter-dimensions", "[2], not []"),
        ({"ANALOG:SCALE": [1.0, np.nan]}, "parameter-value", "nan"),
        ({"EVENT:USED": 2, "EVENT:LABELS": ["A", "B"]}, "parameter-missing", "EVENT:TIMES"),
        ({"SUBJECTS:USED": 2, "SUBJECTS:NAMES": ["A"]}, "list-short", "1 entries of 2"),
        ({"POINT:LABELS_OLD": ["A"]}, "name-prefix", "LABELS, LABELS_OLD"),
        ({"ANALOGUE:NOTE": 1}, "name-prefix", "ANALOG, ANALOGUE"),
    ],
)
def test_messages_give_the_values_that_conflict(parameters, rule, words):
    assert any(f.rule == rule and words in f.message for f in validate(sample(parameters)))


def test_a_finding_about_a_parameter_stands_at_its_record():
    data = FAULTS["parameter-type"]()
    assert data[validate(data)[0].offset :].startswith(b"\x04\x01USED")


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
@pytest.mark.parametrize(
    ("word", "xyz", "rule"),
    [
        (65535, None, "gap-word"),
        (32768, None, "gap-word"),
        (-0.5, None, "gap-word"),
        (-1e6, None, "gap-word"),
        (0, [9999999] * 3, "gap-unflagged"),
        (2.5, None, "point-word"),
        (65536 + 4, None, "point-word"),
        (1e30, None, "point-word"),
    ],
)
def test_a_finding_about_a_point_stands_at_its_bytes(word, xyz, rule, processor):
    data = faults.with_word(word, xyz, processor=processor)
    (finding,) = validate(data, ignore=["processor-mips", "point-word-huge"])
    assert finding.rule == rule
    assert "'P1' at frame index 7" in finding.message
    assert data[finding.offset :].startswith(pack_floats(word if xyz is None else xyz, processor))


@pytest.mark.parametrize("word", [-1, -32768, 0, 32767])
def test_any_16_bit_word_is_regular(word):
    assert validate(faults.with_word(word)) == []


def test_points_are_counted_over_all_blocks():
    file = Sample(frames=40000)
    file.words[[20000, 39999], [2, 0]] = 65535
    (finding,) = validate(bytes(file))
    assert finding.message.startswith("2 points marked as a gap")
    assert "'P2' at frame index 20000" in finding.message


def test_integer_files_can_hide_their_coordinates_too():
    assert rules_of(faults.all_invalid(storage="int")) == {"points-all-invalid"}


def test_a_listed_size_must_fit_its_section():
    assert rules_of(faults.contents(SIZE=[10, 8, 1])) == set()
    assert rules_of(faults.contents(SIZE=[10, 8, 2])) == {"section-size"}


def test_errors_come_first_and_the_findings_of_reading_are_included():
    data = sample({"POINT:USED": 4, "POINT:UNITS": None, "POINT:ANGLES": ["X"]})
    findings = validate(data)
    assert [finding.severity for finding in findings] == ["error", "warning", "note"]
    assert findings[:1] == corpus.read_quietly(data).findings


def test_any_source_is_taken(tmp_path):
    data = FAULTS["point-count"]()
    (path := tmp_path / "a.c3d").write_bytes(data)
    for source in (path, str(path), io.BytesIO(data), corpus.read_quietly(data)):
        assert validate(source) == validate(data)


def test_an_unknown_rule_is_refused_with_the_nearest():
    with pytest.raises(C3DError, match="did you mean 'gap-word'"):
        validate(sample(), ignore=["gap-words"])


def test_memory_does_not_grow_with_the_file(tmp_path):
    file = Sample(frames=0, points=100, channels=0, header={"last_frame": 40000})
    file.parameters["POINT:FRAMES"] = 40000
    with (path := tmp_path / "long.c3d").open("wb") as stream:
        stream.truncate(stream.write(file.front_bytes()) + 64_000_000)
    tracemalloc.start()
    try:
        assert validate(path) == c3dschema.diff(path, str(path)) == []
        assert tracemalloc.get_traced_memory()[1] < 24_000_000
    finally:
        tracemalloc.stop()


def created(frames=20, points=3, channels=2, **options):
    rng = np.random.default_rng(0)
    xyz = rng.normal(0, 500, (frames, points, 3))
    xyz[frames // 2 :: 7] = np.nan
    analog = rng.normal(size=(2 * frames, channels)) if channels else None
    rate = 200 if channels else None
    return Trial.from_arrays(
        xyz if points else None, point_rate=100, analog=analog, analog_rate=rate, **options
    )


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"channels": 0},
        {"points": 0},
        {"frames": 0},
        {"points": 600, "channels": 300, "frames": 2},
        {"frames": 70000, "points": 1, "channels": 0},
        {"first_frame": 100000},
        {"residuals": 1.5, "cameras": 1 << 40},
        {"rotations": np.tile(np.eye(4), (40, 2, 1, 1))},
        {"events": [Event("Foot Strike", 0.01 * n, "Left") for n in range(300)]},
    ],
    ids=lambda options: "-".join(options) or "plain",
)
def test_nothing_is_found_in_files_that_we_create(options, processor, storage):
    found = rules_of(created(processor=processor, storage=storage, **options).to_bytes())
    is_wide = options.get("channels", 0) > 255 and storage == "int"
    asked_for = {
        "processor-mips": processor == "mips",
        "first-frame-high": "first_frame" in options,
        "calibration-shape": is_wide,
    }
    assert found == {rule for rule, is_asked in asked_for.items() if is_asked}


def test_nothing_is_found_after_edits():
    trial = created(channels=6)
    trial.sections["ACME_NOTES"] = b"odd length"
    trial.sections["ACME_EMPTY"] = b""
    trial.parameters["LAB:READINGS"] = np.arange(600.0)
    trial.force_plates.add(corners=faults.SQUARE, channels=range(6))
    trial.points["MID"] = trial.points[0]
    for edited in (trial, trial.crop(3, 9), trial.convert(storage="int"), trial.join(trial)):
        assert validate(edited.to_bytes()) == []
    assert validate(demo_trial()) == validate(Trial.parameters_only()) == []


def test_samples_01_and_08_have_no_error_or_warning():
    corpus.require()
    names = [name for name in corpus.NAMES if "sample_01" in name or "sample_08" in name]
    assert len(names) == 10
    notes = {"unlisted-bytes", "processor-mips"}
    assert {f.rule for name in names for f in validate(corpus.path(name))} == notes


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("sgi_int.c3d", "record-offset plate-origin"),
        ("MACsample.c3d", "point-scale name-misspelt plate-corners"),
        ("16bitanalog.c3d", "analog-unsigned"),
        ("Analysis.c3d", "analog-unsigned"),
        ("TESTDPI.c3d", "unlisted-bytes"),
        ("evart.c3d", "analog-rate analog-calibration-missing"),
        ("Dance.c3d", "data-start frame-count text-width parameter-type parameter-missing"),
        ("Dance1.c3d", "data-start frame-count name-misspelt"),
        ("sample_16/basketball.c3d", "points-all-invalid parameter-missing"),
        ("128analogchannels.c3d", "plate-origin"),
        ("bad_parameter_section.c3d", "record-unreadable record-list-end"),
        ("badParameterOffset.c3d", "record-offset"),
        ("phasespace_sample.c3d", "layout-parameter-missing labels-missing"),
        ("Kistler.c3d", "layout-parameter-missing"),
        ("BKINtechnologies.c3d", "name-misspelt description-long"),
        ("MotionMonitorC3D.c3d", "analog-count label-blank"),
        ("Capture0002.c3d", "gap-word plate-origin"),
        ("kyowadengyo.c3d", "point-count plate-origin"),
        ("dynamic.C3D", "layout-parameter-missing label-repeated"),
        ("Facial-Sing.c3d", "record-offset analog-used-missing parameter-missing"),
        ("admarche2.c3d", "point-word"),
        ("bigparlove.c3d", "group-repeated parameter-repeated"),
        ("Optotrak.c3d", "truncated"),
        ("many_analogs.c3d", "analog-calibration-missing"),
    ],
)
def test_the_faults_in_the_corpus_notes_are_reported(name, rules):
    assert set(rules.split()) <= rules_of(corpus.path(name))


def test_standard_names_are_described():
    assert all(map(describe, PARAMETERS))
    assert describe("point") == describe("POINT:") != ""
    assert describe("POINT:LABELS12") == describe("POINT:LABELS") + " (part 12)"
    assert describe("EVENTS:TIMES") == describe("EVENT:TIMES")
    assert describe("POINT:USED2") == describe("LAB:LABELS") == describe("LAB") == ""
