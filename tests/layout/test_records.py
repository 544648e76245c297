"""Irregular parameter sections. Every record is kept, and look-up by name still works."""

import pytest

from c3dschema import C3DError
from tests.support.handmade import Sample, group, parameter, record, values
from tests.support.reading import recovered

NEXT = parameter(1, "NEXT", 7)


@pytest.mark.parametrize(
    ("records", "rules"),
    [
        ([parameter(90, "X", 5), group(90, "LAB")], []),
        ([group(9, "lab"), parameter(9, "x", 5)], []),
        ([group(9, "LAB"), group(10, "LAB"), parameter(10, "X", 5)], ["group-repeated"]),
        ([group(9, "LAB"), group(9, "OTHER"), parameter(9, "X", 5)], ["group-id-repeated"]),
        ([group(9, "LAB"), parameter(9, "X", 5), parameter(9, "X", 6)], ["parameter-repeated"]),
        ([group(9, "LAB"), parameter(9, "X", 5, slack=b"old text")], ["record-slack"]),
        ([group(9, "LAB"), record(9, "X", values(5))], ["record-offset"]),
        ([record(-9, "LAB", b""), parameter(9, "X", 5)], ["record-offset"]),
        *[
            ([group(9, "LAB"), parameter(9, "X", 5, offset=n)], ["record-offset"])
            for n in (1, 4, 9, 700, 65535)
        ],
        ([group(9, "LAB", offset=3000), parameter(9, "X", 5)], ["record-offset"]),
    ],
)
def test_records_after_an_irregular_one_are_found(records, rules):
    trial = recovered(Sample(records=[*records, NEXT]), *rules)
    assert trial.parameters["LAB:X"].value == 5
    assert trial.parameters["POINT:NEXT"].value == 7


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b"\x02\x01\x09\x01\x00\x00", "overrun"),
        (b"\x03\x00abc\x00", "type is 3"),
        (b"\x01\x08" + b"\x01" * 9 + b"\x00", "8 dimensions"),
        (b"\x04\x07" + b"\xff" * 7 + b"\x00", "overrun"),
        (b"\xff\x07\x00" + b"\xff" * 6 + b"\x00", "entries of no bytes"),
        (b"\x04\x07" + b"\xff" * 6 + b"\x00\x00", "entries of no bytes"),
    ],
)
def test_an_unreadable_parameter_fails_only_when_used(body, reason):
    trial = recovered(Sample(records=[record(1, "BAD", body), NEXT]), "record-unreadable")
    assert trial.parameters["POINT:NEXT"].value == 7
    assert not trial.parameters["POINT:BAD"].readable
    with pytest.raises(C3DError, match=f"POINT:BAD at byte .* {reason}"):
        _ = trial.parameters["POINT:BAD"].value


@pytest.mark.parametrize(
    "junk", [b"\0\x05old", b"\x05\0junk", b"\xff" * 40, b"\x03\x01\x01\x02\x03\x99\x99"]
)
def test_junk_after_the_last_record(junk):
    trial = recovered(Sample(records=[NEXT, junk]))
    assert len(trial.parameters) == len(recovered(Sample()).parameters) + 1


def test_a_parameter_without_a_group():
    records = [parameter(40, "X", 5), parameter(41, "ACTUAL_START_FIELD", [1, 0])]
    parameters = recovered(Sample(records=records), "parameter-orphan").parameters
    assert parameters["GROUP_40:X"].value == 5
    assert parameters["TRIAL:ACTUAL_START_FIELD"].value.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("offset", "byte", "rules"),
    [
        (512, 0, []),
        (513, 9, []),
        (514, 0, ["parameter-block-count"]),
        (514, 200, ["parameter-block-count"]),
        (515, 1, ["processor-code"]),
    ],
)
def test_the_first_four_bytes(offset, byte, rules):
    data = bytearray(bytes(sample := Sample()))
    data[offset] = byte
    sample.check(recovered(data, *rules))


def test_a_data_pointer_into_the_records_loses_none():
    records = [parameter(1, f"FILL{n}", "x" * 200) for n in range(5)]
    sample = Sample(header={"data_block": 3}, records=[*records, NEXT])
    trial = recovered(sample, "data-start")
    sample.check(trial)
    assert trial.parameters["POINT:NEXT"].value == 7


@pytest.mark.parametrize(
    ("stored", "label"),
    [
        ("Hüfte".encode(), "Hüfte"),
        ("Hüfte°".encode("latin-1"), "Hüfte°"),
        ("5€".encode("cp1252"), "5€"),
        (b"a\x81", "a\x81"),
        (b"LASI\0junk", "LASI"),
        (b"Bob:L.ASI 1", "Bob:L.ASI 1"),
    ],
)
def test_text(stored, label):
    sample = Sample(parameters={"POINT:LABELS": [b"A", stored, b"C"]})
    trial = recovered(sample)
    assert trial.points.labels[1] == label
    assert (trial.points[label] == sample.xyz[:, 1]).all()
    trial.points.rename("A", "B")
    assert stored in trial.to_bytes()


def test_repeated_and_blank_labels_stay_and_every_point_is_reachable():
    sample = Sample(parameters={"POINT:LABELS": ["A", "A", " "]})
    points = recovered(sample).points
    assert (points.labels, points.unique_labels) == (["A", "A", ""], ["A", "A#2", "#3"])
    for index, label in enumerate(points):
        assert (points[label] == sample.xyz[:, index]).all()
        assert (points[index] == sample.xyz[:, index]).all()


def test_a_full_name_in_the_description_finds_the_point():
    sample = Sample(parameters={"POINT:DESCRIPTIONS": ["R.Shoulder", "R.Shank", "R.Shank"]})
    points = recovered(sample).points
    assert points.index("R.Shoulder") == 0
    with pytest.raises(KeyError):
        points["R.Shank"]


def test_a_parameter_only_file():
    trial = recovered(
        b"\x01\x50\x01\x54" + group(1, "LAB") + parameter(1, "X", [1.5, 2]) + bytes(9)
    )
    assert trial.is_parameters_only
    assert trial.parameters["LAB:X"].value.tolist() == [1.5, 2]
    assert (trial.frame_count, trial.points.xyz.shape) == (0, (0, 0, 3))
