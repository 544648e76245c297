import warnings

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Trial, repair, validate
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.rules import catalogue
from c3dschema._tools.validate import RULES
from tests.support import corpus, faults
from tests.support.corpus import read_quietly
from tests.support.faults import FAULTS, sample
from tests.support.handmade import ENCODINGS, FLOAT, Sample, group, parameter

MENDED_WARNINGS = {
    "layout-parameter-missing",
    *("analog-used-missing", "group-repeated", "labels-missing", "list-short", "text-width"),
    *("parameter-block-count", "parameter-key", "parameter-missing", "parameter-repeated"),
    *("header-scale-unset", "parameter-orphan"),
}
UNFIXED_ERRORS = {"count-doubtful", "frames-byte-order", "frames-double-size"}
PORTABLE_NOTES = {"analog-offset-high", "description-long", "record-slack"}


def decoded(trial):
    points, analog = trial.points, trial.analog
    arrays = points.xyz, points.residuals, points.cameras, analog.values
    return *arrays, points.labels, analog.labels, points.rate, trial.first_frame


def repaired(data, **options):
    """Repair bytes, check what every repair promises, and read the result back."""
    trial = read_quietly(data)
    result = repair(trial, **options)
    output = result.to_bytes()
    assert trial.to_bytes() == data
    assert bool(result.changes) == (output != data)
    assert [finding for finding in validate(output) if finding.severity == "error"] == []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*field-doubtful")  # Repair does not act on a doubt.
        np.testing.assert_equal(decoded(c3dschema.read(output, strict=True)), decoded(trial))
    again = repair(output, **options)
    assert (again.changes, again.to_bytes()) == ((), output)
    return result


def texts(remarks):
    return [str(remark) for remark in remarks]


def test_a_count_that_may_be_meant_is_left_for_review():
    result = repair(FAULTS["count-doubtful"]())
    assert (result.changes, [remark.place for remark in result.to_review]) == (
        (),
        ["count-doubtful"],
    )


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule not in UNFIXED_ERRORS])
def test_each_fault_is_fixed_or_left_alone(rule):
    result = repaired(FAULTS[rule]())
    is_fixed = RULES[rule].severity == "error" or rule in MENDED_WARNINGS
    assert bool(result.changes) == is_fixed
    assert (rule in {finding.rule for finding in validate(result)}) != is_fixed
    # A group's name stays lost when its record is put back.
    if RULES[rule].severity == "warning" and rule != "parameter-orphan":
        assert (rule in {remark.place for remark in result.to_review}) != is_fixed


@pytest.mark.parametrize("rule", sorted(PORTABLE_NOTES))
def test_notes_that_other_readers_fail_on_are_fixed_on_request_or_beside_errors(rule):
    data = FAULTS[rule]()
    for result in (repaired(data, portable=True), repaired(faults.patched(515, b"\x01", data))):
        assert validate(result) == []


def test_a_sound_file_keeps_every_byte():
    assert repaired(demo_trial().to_bytes(), portable=True).changes == ()


def test_changes_give_the_old_and_the_new_value():
    result = repaired(sample({"POINT:USED": 4, "POINT:RATE": None}, header={"data_block": 0}))
    assert texts(result.changes) == [
        "header.data_block: 0 -> 12",
        "POINT:USED: 4 -> 3",
        "POINT:RATE: added 100",
    ]


def test_no_rate_or_unit_is_invented():
    data = sample({"POINT:RATE": None, "POINT:UNITS": None}, channels=0, rate=0.0)
    result = repair(data)
    assert (result.points.rate, result.points.units) == (0, "")
    assert [remark.place for remark in result.to_review][-2:] == ["point-rate", "parameter-missing"]
    assert repair(result).changes == ()


def test_scales_that_only_stand_in_are_left_for_review():
    (remark,) = repaired(FAULTS["analog-calibration-missing"]()).to_review
    assert "placeholders" in remark.message


def test_hidden_coordinates_are_not_declared_valid():
    assert not repaired(faults.all_invalid()).points.valid.any()


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
def test_only_the_word_of_a_gap_changes(processor):
    result = repaired(faults.with_word(65535, processor=processor))
    assert result.to_bytes() == faults.with_word(-1, processor=processor)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_offsets_that_are_not_whole_go_into_the_samples(processor, storage):
    offsets = {"ANALOG:OFFSET": ([0.3, 70000], FLOAT)}
    result = repaired(sample(offsets, processor=processor, storage=storage))
    assert result.parameters["ANALOG:OFFSET"].value.tolist() == [0, 0]


def test_repeats_keep_every_distinct_value():
    notes = [parameter(1, "NOTE", value) for value in (1, 2, 1, 3, 2)]
    found = repaired(sample(records=notes)).parameters
    kept = {key: found[key].value for key in found if "NOTE" in key}
    assert kept == {"POINT:NOTE": 1, "POINT:NOTE_OLD": 2, "POINT:NOTE_OLD_2": 3}


def test_a_parameter_of_the_wrong_kind_is_set_aside():
    found = repaired(sample({"ANALOG:SCALE": "one", "POINT:LABELS": [1, 2, 3]})).parameters
    assert found["ANALOG:SCALE_OLD"].value == "one"
    assert found["POINT:LABELS_OLD"].value.tolist() == [1, 2, 3]


def test_a_long_description_is_kept_whole_beside_its_record():
    found = repaired(FAULTS["description-long"](), portable=True).parameters
    assert found.groups["LAB"].description == "é" * 63
    assert found["LAB:DESCRIPTION_OLD"].value == "é" * 100


def test_a_plate_without_its_channels_moves_behind_those_in_use():
    data = faults.plates(2, CHANNEL=np.array([[0] * 6, range(7, 13)]).T)
    result = repaired(data)
    (plate,) = result.force_plates
    np.testing.assert_array_equal(plate.force, read_quietly(data).force_plates[1].force)
    np.testing.assert_array_equal(
        result.parameters["FORCE_PLATFORM:CORNERS"].value[..., 1], faults.SQUARE
    )


def test_a_section_survives_when_the_parameters_grow():
    records = [parameter(1, "PAD", np.zeros((255, 4), np.float32))]
    listed = {"CONTENTS:LABELS": ["3D_DATA", "NOTES"], "CONTENTS:DATA_STARTS": [3, 18]}
    file = Sample(
        frames=1, points=180, parameters={**listed, "POINT:LABELS": None}, records=records
    )
    result = repaired(bytes(file) + b"note" * 128)
    assert result.layout.frames_start > 11 * 512
    assert result.sections["NOTES"] == b"note" * 128


def test_rotations_that_cannot_be_read_keep_their_bytes_and_parameters():
    data = faults.rotations(blocks=2)
    result = repaired(data)
    assert len(result.rotations) == 0
    assert result.sections["ROTATION_OLD"] == data[-1024:]
    assert result.parameters["ROTATION_OLD:LABELS"].value == ["pelvis"]


@pytest.mark.parametrize(
    "data",
    [
        faults.rotations(DATA_START=900),
        faults.rotations(DATA_START=None),
        faults.contents(DATA_STARTS=None),
        faults.contents(SIZE=[10, 30, 9]),
        sample({"FORCE_PLATFORM:USED": None, "FORCE_PLATFORM:TYPE": [2]}),
        sample({"FORCE_PLATFORM:USED": 0.5, "POINT:USED": 3.2}),
        sample({"ANALOG:SCALE": None}, channels=300, frames=2, data_block=20),
        faults.plates(CHANNEL="text"),
        faults.plates(TYPE=[2.5]),
        sample(records=[group(9, "POINT"), group(9, "LAB"), group(128, "X"), parameter(9, "A", 1)]),
        sample()[: 11 * 512 + 30],
    ],
    ids=lambda data: "",
)
def test_faults_that_lead_to_others(data):
    assert repaired(data).changes


def test_a_parameter_only_file_is_fixed_without_gaining_parameters():
    data = bytes(7) + bytes([1, 0x50, 1, 1]) + parameter(1, "NOTE", 5) + bytes(400)
    result = repaired(data)
    assert result.is_parameters_only
    assert list(result.parameters) == ["GROUP_1:NOTE"]
    assert repaired(Trial.parameters_only().to_bytes()).changes == ()


def test_a_repair_that_has_no_room_is_refused():
    data = sample(
        header={"analog_per_frame": 60000, "samples_per_frame": 1},
        frames=0,
        parameters={"ANALOG:USED": 60000},
    )
    with pytest.raises(C3DError, match="cannot repair the file: too many parameters"):
        repair(data)


def test_conversion_is_listed():
    result = repaired(sample(processor="mips"), processor="intel")
    assert texts(result.changes) == ["file: converted from mips to intel"]


def test_each_corpus_file_is_strict_and_right_afterwards(corpus_name):
    result = repaired(corpus.path(corpus_name).read_bytes())
    assert corpus.measure(result) == corpus.expected(corpus_name)
    assert not result.changes or not ("sample_01" in corpus_name or "sample_08" in corpus_name)


def test_each_error_has_a_repair_registered_on_its_rule():
    repairs = [*catalogue.STRUCTURE_REPAIRS, *catalogue.CONTENT_REPAIRS, *catalogue.FRAME_REPAIRS]
    fixed = {rule.name for each in repairs for rule in each.rules}
    errors = {name for name, rule in catalogue.RULES.items() if rule.severity == "error"}
    # Reading has already corrected a damaged field.
    assert errors - fixed == {"field-damaged", *UNFIXED_ERRORS}
