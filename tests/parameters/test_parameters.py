import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, ParameterType, Trial
from c3dschema.structs import C3DFile
from tests.support import corpus
from tests.support.handmade import BYTE, ENCODINGS, Sample, group, parameter
from tests.support.reading import recovered, reread


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
@pytest.mark.parametrize(
    ("value", "type", "dimensions"),
    [
        ("barefoot ü", "CHAR", (11,)),
        ("", "CHAR", (0,)),
        (["a", "bcd", ""], "CHAR", (3, 3)),
        ([["a", "b", "c"], ["d", "e", "f"]], "CHAR", (1, 2, 3)),
        (-5, "INT", ()),
        (40000, "FLOAT", ()),
        (2.5, "FLOAT", ()),
        (np.array([-1, 2], np.int8), "BYTE", (2,)),
        (np.arange(24.0).reshape(3, 4, 2), "FLOAT", (3, 4, 2)),
        (np.arange(128).reshape([2] * 7), "INT", (2,) * 7),
        (list(range(600)), "INT", (255,)),
    ],
)
def test_values_come_back(processor, value, type, dimensions):
    trial = c3dschema.read(bytes(Sample(processor=processor)))
    trial.parameters["lab:note"] = value
    stored = reread(trial).parameters["LAB:NOTE"]
    assert (stored.type, stored.dimensions) == (ParameterType[type], dimensions)
    np.testing.assert_array_equal(stored.value, value)


def test_a_shorter_list_drops_its_continuations():
    trial = c3dschema.read(bytes(Sample()))
    trial.parameters["LAB:LIST"] = list(range(600))
    trial.parameters["LAB:LIST"] = list(range(300))
    assert list(reread(trial).parameters.groups["LAB"].parameters) == ["LIST", "LIST2"]
    del trial.parameters["LAB:LIST"]
    assert not trial.parameters.groups["LAB"].parameters


def test_an_edit_of_the_same_size_changes_only_its_bytes():
    data = bytes(Sample(parameters={"LAB:NOTE": "barefoot"}, records=[b"\0\0junk"]))
    trial = c3dschema.read(data)
    trial.parameters["LAB:NOTE"] = "shod"
    assert trial.to_bytes() == data.replace(b"barefoot", b"shod    ")


def test_a_count_keeps_its_type_on_saving():
    trial = recovered(Sample(parameters={"POINT:USED": (3, BYTE), "POINT:FRAMES": 50.0}))
    stored = reread(trial.crop(0, 9).select([0])).parameters
    assert (stored["POINT:USED"].type, stored["POINT:USED"].value) == (ParameterType.BYTE, 1)
    assert (stored["POINT:FRAMES"].type, stored["POINT:FRAMES"].value) == (ParameterType.FLOAT, 9)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_the_section_grows_and_pointers_move(processor, storage):
    sample = Sample(processor=processor, storage=storage)
    trial = c3dschema.read(bytes(sample))
    trial.sections["ACME"] = b"notes"
    trial.parameters.update({f"LAB:BIG{n}": ["x" * 100] * 100 for n in range(8)})
    stored = reread(trial)
    sample.check(stored)
    assert stored.parameters["POINT:DATA_START"].value > 150
    assert stored.sections["ACME"] == b"notes"


def test_other_records_keep_their_order_ids_and_bytes(corpus_name):
    trial, before = corpus.read(corpus_name), C3DFile.parse(corpus.path(corpus_name).read_bytes())
    trial.parameters["LAB:NOTE"] = ["barefoot" * 20] * 100
    after = C3DFile.parse(trial.to_bytes())
    assert after.frames == before.frames
    assert len(after.parameters.records) == len(before.parameters.records) + 2
    changed = [b"DATA_START"]
    if corpus_name.endswith("/Dance.c3d"):
        # Its float offsets lie beyond the counted blocks. Once py-c3d sees them, it needs integers.
        changed.append(b"OFFSET")
    for old, new in zip(before.parameters.records, after.parameters.records, strict=False):
        if old.name not in changed:
            assert {**old, "next_offset": 0} == {**new, "next_offset": 0}
    assert corpus.measure(corpus.read_quietly(trial.to_bytes())) == corpus.expected(corpus_name)


def test_a_list_that_ends_by_offset_still_does():
    trial = recovered(Sample(records=[parameter(1, "LAST", 1, offset=0)]))
    trial.parameters["POINT:NEW"] = 2
    del trial.parameters["POINT:LAST"]
    records = C3DFile.parse(trial.to_bytes()).parameters.records
    assert (records[-1].name, records[-1].next_offset) == (b"NEW", 0)


def test_every_copy_of_a_repeated_parameter_is_set():
    trial = recovered(
        Sample(records=[parameter(1, "X", 1), parameter(1, "X", 2)]), "parameter-repeated"
    )
    trial.parameters["POINT:X"] = 3
    assert trial.to_bytes().count(parameter(1, "X", 3)) == 2


def test_locks():
    records = [parameter(1, "X", 1, locked=True), group(9, "LAB", locked=True)]
    parameters = recovered(Sample(records=records)).parameters
    for edit in (
        lambda **force: parameters.set("POINT:X", 2, **force),
        lambda **force: parameters.set("LAB:NEW", 2, **force),
        lambda **force: parameters.delete("POINT:X", **force),
        lambda **force: parameters.delete_group("LAB", **force),
    ):
        with pytest.raises(C3DError, match="locked"):
            edit()
        edit(force=True)
    assert "POINT:X" not in parameters and "LAB" not in parameters.groups


def test_groups_and_attributes():
    trial = Trial.parameters_only("mips")
    trial.parameters.set_group("LAB", description="Our lab")
    trial.parameters.set("LAB:X", [1, 2], type="byte", description="Two", locked=True)
    lab = reread(trial).parameters.groups["LAB"]
    x = lab.parameters["X"]
    assert (lab.description, x.description, x.locked, x.type) == ("Our lab", "Two", True, 1)


def test_a_new_rate_reaches_the_header_and_the_analog_rate():
    trial = c3dschema.read(bytes(Sample()))
    trial.parameters["POINT:RATE"] = 200
    assert (reread(trial).points.rate, reread(trial).analog.rate) == (200, 800)


def test_a_new_scale_changes_the_values_at_once():
    trial = c3dschema.read(bytes(sample := Sample()))
    _ = trial.analog.values
    trial.parameters["ANALOG:SCALE"] = [1, 2]
    np.testing.assert_array_equal(trial.analog.values, sample.raw * [0.5, 1])


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("POINT:USED", 4, "contradict"),
        ("ANALOG:USED", 1, "contradict"),
        ("POINT:FRAMES", 49, "contradict"),
        ("POINT:DATA_START", 11, "contradict"),
        ("POINT:SCALE", 0.5, "contradict"),
        ("POINT:LONG_FRAMES", 7.0, "contradict"),
        ("ANALOG:RATE", 250, "contradict"),
        ("ANALOG:SCALE", [1], "contradict"),
        ("POINT:RATE", 0, "positive"),
        ("POINT:RATE", "fast", "text does not fit"),
        ("FORCE_PLATFORM:USED", 1.5, "whole numbers"),
        ("LAB:" + "N" * 128, 1, "too long"),
        ("LAB:TWO WORDS", 1, "letter"),
        ("NOGROUP", 1, "GROUP:NAME"),
        ("LAB:X", "x" * 256, "too long"),
        ("LAB:X", 2**24 + 1, "32-bit float"),
        ("LAB:X", 1e39, "32-bit float"),
        ("LAB:X", [[1], [2, 3]], "differ in length"),
        ("LAB:X", [1, "a"], "neither"),
        ("LAB:X", None, "neither"),
        ("LAB:X", np.zeros((256, 2)), "dimensions"),
        ("LAB:X", np.zeros((255, 255)), "too large"),
        ("LAB:X", ["x" * 255] * 600, "too many parameters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refused_edit_names_the_cause_and_changes_nothing(key, value, cause):
    trial = c3dschema.read(data := bytes(Sample()))
    with pytest.raises(C3DError, match=cause):
        trial.parameters[key] = value
    assert trial.to_bytes() == data


def test_deleting_what_the_frames_need_is_refused():
    trial = c3dschema.read(bytes(Sample()))
    with pytest.raises(C3DError, match="contradict"):
        del trial.parameters["ANALOG:SCALE"]


def test_groups_whose_id_is_unusable():
    trial = recovered(Sample(records=[group(1, "LAB"), group(128, "FAR")]), "group-id-repeated")
    trial.parameters["LAB:X"] = 1
    assert c3dschema.read(trial.to_bytes()).parameters["LAB:X"].value == 1
    with pytest.raises(C3DError, match="id 128"):
        trial.parameters["FAR:X"] = 1


def test_too_many_groups():
    with pytest.raises(C3DError, match="too many groups"):
        Trial.parameters_only().parameters.update({f"G{n}:X": 1 for n in range(128)})


def test_a_cut_off_file_gains_no_frame_when_it_grows():
    sample = Sample()
    trial = recovered(sample.front_bytes() + sample.frame_bytes()[:830], "truncated")
    trial.parameters["LAB:BIG"] = ["x" * 100] * 100
    sample.check(recovered(trial.to_bytes(), "truncated"), 10)
