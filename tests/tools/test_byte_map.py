import io
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st

import c3dschema
from c3dschema import C3DError, Trial, byte_map
from c3dschema._standard import describe
from c3dschema.structs import C3DFile
from c3dschema.structs._parsing.spans import file_spans
from tests.support import corpus
from tests.support.handmade import ENCODINGS, FLOAT, Sample, parameter, record


def assert_covers(ranges, start, stop):
    ranges = list(ranges)
    assert [r.start for r in ranges] + [stop] == [start] + [r.stop for r in ranges]
    assert all(r.size > 0 for r in ranges)


def damaged(sample, offset, byte):
    data = bytearray(bytes(sample))
    data[offset] = byte
    return bytes(data)


def by_path(ranges):
    return {entry.path: entry for entry in ranges}


def test_each_byte_of_a_corpus_file_is_covered_once(corpus_name):
    path = corpus.ROOT / corpus_name
    mapped = byte_map(path)
    assert_covers(mapped, 0, path.stat().st_size)
    assert mapped.damage is None


def test_the_first_word_of_a_real_file_is_explained():
    word = by_path(byte_map(corpus.path("Eb015pi.c3d")).frame(0))["frames[0].points[0].word"]
    assert word.value == 0x3E10
    assert "cameras 2, 3, 4, 5, 6; residual 1.33333 mm" in word.meaning


@given(
    encoding=st.sampled_from(ENCODINGS),
    edits=st.dictionaries(
        st.integers(0, 24) | st.integers(512, 520) | st.integers(0, 1100), st.integers(0, 255)
    ),
    size=st.none() | st.integers(0, 2000),
)
def test_each_byte_of_a_damaged_file_is_covered_once(encoding, edits, size):
    data = bytearray(bytes(Sample(3, processor=encoding[0], storage=encoding[1], data_block=4)))
    for offset, byte in edits.items():
        data[offset] = byte
    mapped = byte_map(data := data[:size])
    assert_covers(mapped, 0, len(data))
    if data:
        assert_covers(mapped.between(), 0, len(data))


@pytest.mark.parametrize("data", [b"", b"hello", bytes(700), b"\x89PNG" + bytes(900)])
def test_foreign_input_is_one_unknown_range(data):
    mapped = byte_map(data)
    assert [(r.start, r.stop, r.kind) for r in mapped] == [(0, len(data), "unknown")] * bool(data)
    assert mapped.damage


def test_record_fields_are_those_of_the_schema():
    note = parameter(1, "NOTE", "hi", description=b"d", slack=b"xyz")
    data = bytes(Sample(records=[note, parameter(1, "LAST", [1, 2])]))
    spans = [s for s in file_spans(C3DFile.parse(data)) if s.path.startswith("parameters")]
    ranges = [r for r in byte_map(data) if r.path.startswith("parameters")]
    assert [(r.path, r.start, r.stop) for r in ranges] == [span[:3] for span in spans]
    assert [(r.value, r.owner) for r in ranges if r.kind == "slack"] == [(b"xyz", "POINT:NOTE")]


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_a_frame_has_its_stored_and_physical_values(processor, storage):
    sample = Sample(processor=processor, storage=storage)
    sample.words[7, 2] = -1
    fields = by_path(byte_map(bytes(sample)).frame(7))
    size = len(sample.frame_bytes()) // sample.frames
    assert_covers(fields.values(), 11 * 512 + 7 * size, 11 * 512 + 8 * size)
    y, sampled = fields["frames[7].points[1].xyz[1]"], fields["frames[7].analog[2][1]"]
    assert y.value == (sample.xyz if storage == "float" else sample.steps)[7, 1, 1]
    assert y.meaning == f"P1: Y = {sample.xyz[7, 1, 1]:g} mm"
    assert fields["frames[7].points[1].word"].meaning == "P1: cameras 1, 2; residual 2 mm"
    assert fields["frames[7].points[2].word"].meaning == "P2: a gap"
    assert (sampled.value, sampled.meaning) == (
        sample.raw[30, 1],
        f"A1: {sample.analog[30, 1]:g} V",
    )


def test_a_frame_includes_its_rotations_and_camera_masks():
    poses = np.tile(np.eye(4), (3, 1, 1, 1))
    poses[2, 0, 1, 3] = 25
    trial = Trial.from_arrays(np.ones((3, 2, 3)), point_rate=10, cameras=1 << 9, rotations=poses)
    trial.sections["ACME"] = b"notes"
    mapped = byte_map(trial)
    fields = by_path(mapped.frame(-1))
    assert fields["sections.ROTATION[2].rotations[0][0].columns[3][1]"].value == 25
    assert fields["sections.CAMERA_MASK[2].masks[1]"].meaning.endswith("cameras 10")
    notes = next(mapped.section("acme"))
    assert (notes.kind, mapped.read(notes.start, notes.start + 5)) == ("unknown", b"notes")
    assert_covers(mapped.between(), 0, len(trial.to_bytes()))


def test_an_offset_in_a_list_names_its_entry():
    data = bytes(Sample(parameters={"LAB:GRID": np.arange(6.0).reshape(2, 3)}))
    mapped = byte_map(data)
    label = mapped.at(data.index(b"P0P1P2") + 3)
    assert (label.owner, label.value, label.path[-7:]) == ("POINT:LABELS", "P1", "data[1]")
    cells = {r.path.rpartition(".")[2]: r.value for r in mapped.parameter("lab:grid")}
    assert (cells["data[1, 0]"], cells["data[0, 2]"]) == (3, 2)


def test_a_parameter_brings_its_continuations_and_a_group_its_parameters():
    mapped = byte_map(bytes(Sample(1, points=300)))
    assert {r.owner for r in mapped.parameter("point:labels")} == {"POINT:LABELS", "POINT:LABELS2"}
    owners = {r.owner for r in mapped.parameter("FORCE_PLATFORM")}
    assert owners == {"FORCE_PLATFORM", "FORCE_PLATFORM:USED"}
    with pytest.raises(KeyError, match="did you mean 'POINT:RATE'"):
        mapped.parameter("POINT:RAT")


def test_a_standard_parameter_has_the_standard_meaning():
    (rate,) = (r for r in byte_map(bytes(Sample())).parameter("POINT:RATE") if "data" in r.path)
    assert (rate.value, rate.meaning) == (100, describe("POINT:RATE"))


def test_unused_bytes_are_marked():
    sample = Sample()
    data = bytes(512) + damaged(sample, 5000, 7) + b"appendix" * 64
    regions = [(r.path, r.kind) for r in byte_map(data) if r.value is None]
    assert regions == [
        ("leading_zeros", "padding"),
        ("after_parameters", "slack"),
        ("frames", "summary"),
        ("after_frames", "padding"),
        ("after_frames", "unknown"),
    ]


def test_a_cut_frame_is_not_taken_for_padding():
    last = byte_map(bytes(Sample())[: 11 * 512 + 250])[-1]
    assert (last.kind, last.size) == ("unknown", 10)


def test_fields_go_on_past_an_unreadable_record():
    broken = record(1, "BAD", bytes([FLOAT, 1, 200]) + b"abc")
    mapped = byte_map(bytes(Sample(records=[broken, parameter(1, "NEXT", 7)])))
    assert list(mapped.parameter("POINT:BAD"))[-1].kind == "unknown"
    assert 7 in [r.value for r in mapped.parameter("POINT:NEXT") if r.path.endswith("data")]


def test_records_past_an_early_end_of_the_list_are_shown():
    sample = Sample()
    start = bytes(sample).index(b"UNITS") - 2
    data = bytes(sample)[:start] + b"\0\0" + bytes(sample)[start + 2 :]
    assert "ANALOG:RATE" not in corpus.read_quietly(data).parameters
    mapped = byte_map(data)
    (rate,) = (r for r in mapped.parameter("ANALOG:RATE") if r.path.endswith("data"))
    assert (rate.value, rate.kind) == (400, "slack")
    assert_covers(mapped, 0, len(data))


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
@pytest.mark.parametrize(("offset", "byte"), [(0, 0), (0, 1), (0, 200), (1, 7), (515, 99)])
def test_one_byte_that_stops_reading_hides_nothing(processor, storage, offset, byte):
    sample = Sample(points=5, processor=processor, storage=storage)
    data = damaged(sample, offset, byte)
    with pytest.raises(C3DError) as refusal:
        c3dschema.read(data)
    mapped, sound = byte_map(data), byte_map(bytes(sample))
    assert mapped.damage.startswith(str(refusal.value))
    assert (f"shown as {processor}, which is a guess" in mapped.damage) == (offset == 515)
    changed = [mine for mine, other in zip(mapped, sound, strict=True) if mine != other]
    assert [(r.start, r.value) for r in changed] == [(offset, byte)]
    assert mapped._survey.damage_offset == offset


@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
def test_a_cut_header_shows_its_whole_fields(processor):
    mapped = byte_map(bytes(Sample(processor=processor))[:26])
    assert by_path(mapped)["header.frame_rate"].value == 100
    assert (mapped[-1].start, mapped[-1].kind) == (24, "unknown")


def test_a_layout_beyond_the_limits_leaves_the_frames_unknown():
    data = bytes(Sample(0, 0, 0, parameters={"POINT:FRAMES": 1e9}, header={"last_frame": 65535}))
    mapped = byte_map(data)
    assert "limit" in mapped.damage
    assert "POINT:RATE" in {r.owner for r in mapped}
    assert (mapped[-1].kind, mapped[-1].stop) == ("unknown", len(data))


def test_stray_records_beyond_the_limits_are_plain_slack():
    records = [b"\0\0", parameter(1, "SOUND", 1), *[parameter(1, "N", 1, slack=b"x")] * 5000]
    mapped = byte_map(bytes(Sample(records=records, data_block=200)))
    assert [r.path for r in mapped if r.kind == "slack"] == ["after_parameters"]


def test_very_many_records_are_summarised_until_asked_for():
    records = [parameter(1, f"N{n}", n) for n in range(4200)]
    data = bytes(Sample(records=records, data_block=200))
    mapped = byte_map(data)
    assert_covers(mapped, 0, len(data))
    assert [r.kind for r in mapped if r.owner == "POINT:N4100"] == ["summary"]
    assert 4100 in [r.value for r in mapped.parameter("POINT:N4100")]


def test_an_edited_trial_is_mapped_as_it_would_be_written():
    trial = c3dschema.read(bytes(Sample()))
    trial.parameters["LAB:NOTE"] = "barefoot"
    mapped = byte_map(trial)
    assert mapped.read(0, mapped.size) == trial.to_bytes()
    assert list(mapped) == list(byte_map(trial.to_bytes()))


def test_a_parameter_only_file_is_covered():
    trial = Trial.parameters_only()
    trial.parameters["LAB:NOTE"] = "barefoot"
    mapped = byte_map(trial.to_bytes())
    assert_covers(mapped, 0, len(trial.to_bytes()))
    assert {r.section for r in mapped} == {"parameters"}


class Endless(io.RawIOBase):
    """A front and then zeros, which counts the bytes that are read."""

    def __init__(self, front, size):
        self.front, self.size, self.position, self.count = front, size, 0, 0

    def seekable(self):
        return True

    def seek(self, offset, whence=0):
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def read(self, size):
        data = self.front[self.position : self.position + size].ljust(size, b"\0")
        self.count += size
        return data


def test_looking_into_a_huge_file_reads_little_of_it():
    frames = 1 << 22
    sample = Sample(
        1, 32, 0, parameters={"POINT:FRAMES": float(frames)}, header={"last_frame": 65535}
    )
    stream = Endless(sample.front_bytes(), 11 * 512 + frames * 512)
    mapped = byte_map(stream)
    assert mapped.at(-1).path == f"frames[{frames - 1}].points[31].word"
    assert all(a.stop == b.start for a, b in pairwise(mapped.frame(3_000_000)))
    assert_covers(mapped, 0, stream.size)
    assert stream.count < 100_000


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.at(10**9), "no byte 1000000000: the file has bytes 0 to"),
        (lambda m: m.at(-(10**9)), "no byte"),
        (lambda m: m.at("x"), "whole number"),
        (lambda m: m.frame(50), "no frame 50: the file has frames 0 to 49"),
        (lambda m: m.frame(slice(5, 5)), "no frame 5:5"),
        (lambda m: m.section("footer"), "use header, parameters, frames"),
    ],
)
def test_asking_for_what_is_not_there_says_what_is(ask, message):
    with pytest.raises(C3DError, match=message):
        ask(byte_map(bytes(Sample())))
