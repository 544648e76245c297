import io

import numpy as np
import pytest

from c3dschema import C3DError, Event, Trial, diff, read
from c3dschema._tools.demo import demo_trial
from tests.support import corpus, faults
from tests.support.faults import sample
from tests.support.handmade import BYTE, ENCODINGS, Sample, parameter


def texts(a, b, **options):
    return [str(difference) for difference in diff(a, b, **options)]


@pytest.fixture
def pair():
    trial = demo_trial()
    return trial, trial.copy()


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_every_encoding_of_a_trial_is_equal(processor, storage):
    converted = demo_trial().convert(processor, storage)
    assert diff(demo_trial(), converted) == diff(converted, demo_trial()) == []
    assert diff(sample(), sample(processor=processor, storage=storage, data_block=20)) == []


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
@pytest.mark.parametrize("first", ["int", "float"])
def test_one_step_in_one_sample_is_found(first, processor, storage):
    file = Sample(processor=processor, storage=storage)
    file.raw[123, 1] -= 1
    file.steps[40, 2, 0] += 1 if storage == "int" else -1
    point, channel = diff(sample(storage=first), bytes(file))
    assert (point.part, point.name, point.largest, point.frame) == ("point", "P2", 0.5, 40)
    assert (channel.name, channel.largest, channel.frame, channel.sample) == ("A1", 0.25, 30, 123)


def test_floats_of_one_encoding_are_compared_to_the_last_bit():
    file = Sample()
    file.steps[3, 0, 1] = np.nextafter(file.steps[3, 0, 1], np.float32(0))
    assert [found.name for found in diff(sample(), bytes(file))] == ["P0"]
    assert diff(sample(), bytes(file), relative_tolerance=1e-6) == []


def test_the_largest_difference_is_found_over_all_blocks():
    file = Sample(frames=40000)
    file.steps[[5, 30000, 39000], 1, 2] += [2, 8, 4]
    assert texts(sample(frames=40000), bytes(file)) == [
        "point P1 changed: coordinates differ in 3 frames, by up to 4 mm at frame index 30000"
    ]


def test_tolerances_are_in_physical_units(pair):
    a, b = pair
    b.points["LASI"] = a.points["LASI"] + 0.5
    b.analog["Fz1"] = a.analog["Fz1"] + 2
    assert [found.name for found in diff(a, b, tolerance=1)] == ["Fz1"]
    assert [found.name for found in diff(a, b, tolerance=3, point_tolerance=0.1)] == ["LASI"]
    assert diff(a, b, point_tolerance=1, analog_tolerance=3) == []
    assert diff(a, a.convert(storage="int"), tolerance=0) != []


@pytest.mark.parametrize("tolerance", [-1, np.nan, "1"])
def test_a_bad_tolerance_is_refused(pair, tolerance):
    with pytest.raises(C3DError, match="tolerance"):
        diff(*pair, tolerance=tolerance)


def test_gaps_residuals_and_cameras_count():
    file = Sample()
    file.words[[1, 2, 3], [0, 1, 2]] = -1, 0x0306, 0x0704
    assert texts(sample(), bytes(file)) == [
        "point P0 changed: gaps differ in 1 frame, first at frame index 1",
        "point P1 changed: residuals differ in 1 frame, by up to 1 mm at frame index 2",
        "point P2 changed: cameras differ in 1 frame, first at frame index 3",
    ]
    assert diff(faults.with_word(65535), faults.with_word(-1)) == []


def test_cameras_beyond_the_word_count(pair):
    a, b = pair
    a.points.set("LASI", a.points["LASI"], cameras=1 << 20)
    b.points.set("LASI", a.points["LASI"], cameras=[1 << 20] * 199 + [1 << 70])
    assert [(found.name, found.frame) for found in diff(a, b)] == [("LASI", 199)]


def test_nan_and_infinity_in_a_channel_equal_only_themselves():
    a, b = (
        Trial.from_arrays(analog=[[np.nan], [np.inf], [value], [other]], analog_rate=10)
        for value, other in ((np.nan, np.inf), (1, 1))
    )
    assert diff(a, a.copy(), tolerance=1) == []
    (found,) = diff(a, b, relative_tolerance=0.1)
    assert found.largest == np.inf
    assert "gaps differ in 1 sample, first at sample index 2" in found.message


def test_signals_are_matched_by_label_in_any_order():
    a = read(faults.plates())
    assert diff(a, a.select([2, 0, 1], [5, 4, 3, 2, 1, 0])) == []
    b = a.copy()
    b.points.rename("P1", "Q")
    b.analog.set("A0", a.analog["A0"], unit="N")
    assert texts(a, b) == [
        "point P1 changed: renamed to 'Q'",
        "channel A0 changed: unit 'V' -> 'N'",
    ]


def test_repeated_labels_pair_up_in_order():
    labels = {"POINT:LABELS": ["A", "A", ""]}
    file = Sample(parameters=labels)
    file.steps[0, 1] += 1
    assert [found.name for found in diff(sample(labels), bytes(file))] == ["A#2"]


def test_a_crop_is_compared_on_the_frames_that_it_kept(pair):
    a, _ = pair
    assert texts(a, a.crop(20, 120)) == [
        "frame count changed: 200 -> 100",
        "first frame changed: 1 -> 21",
    ]
    file = Sample()
    file.raw[81, 0] += 1
    found = diff(sample(), read(bytes(file)).crop(10))[-1]
    assert (found.name, found.frame, found.sample) == ("A0", 20, 81)


def test_other_rates_are_reported():
    assert texts(sample(), sample(rate=50.0)) == ["parameter POINT:RATE changed: 100 -> 50 Hz"]
    assert "4 -> 2, so their values" in texts(sample(), sample(samples=2))[0]


def test_parameters_added_removed_and_changed():
    a = sample({"LAB:OLD": "x", "LAB:MASS": 70.5, "LAB:GRID": np.zeros((2, 3)), "LAB:N": 3})
    b = sample({"LAB:NEW": 1, "LAB:MASS": 71, "LAB:GRID": np.eye(2, 3)[::-1], "LAB:N": ([3], BYTE)})
    assert texts(a, b) == [
        "parameter LAB:OLD removed: 'x'",
        "parameter LAB:MASS changed: 70.5 -> 71",
        "parameter LAB:GRID changed: 0 -> 1 at [1, 0], and 1 more of 6 entries",
        "parameter LAB:NEW added: 1",
    ]
    assert diff(a, b, ignore="lab:*") == []


def test_descriptions_locks_and_empty_groups_count(pair):
    a, b = pair
    b.parameters.set("POINT:UNITS", "mm", description="Lengths", locked=True)
    b.parameters.set_group("LAB")
    assert texts(a, b) == [
        "group LAB added",
        "parameter POINT:UNITS changed: description '' -> 'Lengths'; locked",
    ]


def test_a_misspelt_name_is_the_standard_one():
    a, b = (sample({f"{name}:NOTE": 1}) for name in ("EVENTS", "EVENT"))
    assert diff(a, b) == diff(b, a) == []


def test_events_are_compared_in_any_order(pair):
    a, b = pair
    b.events = list(a.events)[::-1]
    assert diff(a, b) == []
    b.events = [*list(a.events)[1:], Event("Jump", 1.5)]
    found = [(d.kind, d.name, d.message) for d in diff(a, b) if d.part == "event"]
    assert found == [("removed", "Foot Strike", "at 0.25 s, Left"), ("added", "Jump", "at 1.5 s")]


def test_rotations_and_sections(pair):
    a, b = pair
    poses = np.tile(np.eye(4), (400, 1, 1))
    a.rotations["pelvis"], a.sections["NOTES"] = poses, b"abc"
    poses[301, 0, 3] = 2
    b.rotations["pelvis"], b.sections["NOTES"], b.sections["MORE"] = poses, b"abd", b"x"
    assert texts(a, b) == [
        "rotation pelvis changed: values differ in 1 sample, by up to 2 at sample index 301",
        "section NOTES changed: 3 -> 3 bytes, which differ from byte 2",
        "section MORE added: 1 byte",
    ]


def test_parameter_only_files(pair):
    a, b = Trial.parameters_only(), Trial.parameters_only("dec")
    a.parameters["POINT:RATE"], b.parameters["POINT:RATE"] = 50.0, 60.0
    assert texts(a, b) == ["parameter POINT:RATE changed: 50 -> 60"]
    assert texts(a, pair[0])[0] == "frames added"


def test_any_source_is_taken(tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(sample())
    assert diff(path, io.BytesIO(sample())) == diff(str(path), sample()) == []


@pytest.mark.parametrize(
    ("offset", "name", "words"),
    [
        (10, "header.max_gap", "00 00 -> 01 00"),
        (514, "parameters.block_count", "0a -> 0b"),
        (sample().index(b"UNITS") + 10, "POINT:UNITS.data", "6d 6d -> 6c 6d"),
        (5000, "parameters.padding", "1 byte"),
        (11 * 512 + 80 * 7 + 16 + 5, "frames", "frames[7].points[1].xyz[1]"),
        (11 * 512 + 48 + 12, "frames", "frames[0].analog[1][1]"),
        (len(sample()) - 1, "frames.padding", "1 byte"),
    ],
)
def test_a_changed_byte_is_named_by_its_field(offset, name, words):
    data = sample()
    (found,) = diff(data, faults.patched(offset, bytes([data[offset] ^ 1])), bytes=True)
    assert (found.name, found.offset) == (name, offset)
    assert words in found.message


def test_records_that_are_added_or_reordered_differ_in_bytes():
    x, y = parameter(1, "X", 1), parameter(1, "Y", 1)
    assert diff(sample(), sample(), bytes=True) == []
    assert "field POINT:X added: 10 bytes" in texts(sample(), sample(records=[x]), bytes=True)
    assert texts(sample(records=[x, y]), sample(records=[y, x]), bytes=True) == [
        "field order changed: POINT:Y now comes before POINT:X"
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *(("Eb015pi.c3d", f"Eb015{code}.c3d") for code in ("si", "vi", "pr", "sr", "vr")),
        ("pc_int.c3d", "pc_real.c3d"),
        ("pc_int.c3d", "sgi_int.c3d"),
        ("TESTAPI.c3d", "TESTDPI.c3d"),
    ],
)
def test_siblings_in_the_corpus_are_equal(first, second):
    assert diff(corpus.path(first), corpus.path(second)) == []


def test_a_single_changed_sample_of_a_real_file_is_found():
    data = bytearray(corpus.path("Eb015pi.c3d").read_bytes())
    layout = read(data).layout
    data[layout.frames_start + 101 * layout.encoding.frame_size - 2] ^= 1
    for sibling in ("Eb015si.c3d", "Eb015vr.c3d"):
        (found,) = diff(corpus.path(sibling), data)
        assert (found.part, found.frame, found.sample) == ("channel", 100, 403)


def test_what_is_renamed_is_one_difference_and_its_values_are_compared(pair):
    a, b = pair
    samples = a.analog["Fz1"].copy()
    samples[505] += 12
    b.analog["Fz1"] = samples
    b.analog.rename("Fz1", "Force")
    b.points.rename("LASI", "Ann:LASI")
    b.points.rename("RASI", "Hip")
    b = b.select(points=b.points.labels[::-1])
    first, *others = a.events
    b.events = [Event("Contact", first.time, first.context, "Ann", first.description), *others]
    changed = "values differ in 1 sample, by up to 12 N at sample index 505"
    assert [text for text in texts(a, b) if not text.startswith("parameter")] == [
        "point LASI changed: renamed to 'Ann:LASI'",
        "point RASI changed: renamed to 'Hip'",
        f"channel Fz1 changed: {changed}; renamed to 'Force'",
        "event Foot Strike changed: at 0.25 s, renamed to 'Contact'; subject '' -> 'Ann'",
    ]
    assert texts(a, b, data_only=True) == [f"channel Fz1 changed: {changed}"]


def test_another_signal_in_the_same_place_is_not_a_renaming():
    xyz, rest = np.full((9, 1, 3), 100.0), {"point_rate": 10, "analog_rate": 10}
    a = Trial.from_arrays(xyz, point_labels=["A"], analog=np.eye(9, 1), analog_labels=["C"], **rest)
    b = Trial.from_arrays(
        -xyz, point_labels=["B"], analog=-np.eye(9, 1), analog_labels=["D"], **rest
    )
    assert [found.kind for found in diff(a, b)] == ["removed", "added"] * 2


def test_a_renamed_rotation(pair):
    a, b = pair
    a.rotations["pelvis"] = b.rotations["hips"] = np.tile(np.eye(4), (200, 1, 1))
    assert texts(a, b) == ["rotation pelvis changed: renamed to 'hips'"]


def test_only_data_count_if_that_is_asked(pair):
    a, b = pair
    b.parameters["LAB:NOTE"], b.sections["NOTES"] = "barefoot", b"abc"
    b.parameters.set(
        "FORCE_PLATFORM:TYPE", a.parameters["FORCE_PLATFORM:TYPE"].value, description="x"
    )
    b = b.select(channels=b.analog.labels[::-1])
    assert diff(a.convert("dec"), b, data_only=True) == []


@pytest.mark.parametrize(
    ("key", "change", "expected"),
    [
        ("FORCE_PLATFORM:CORNERS", lambda corners: corners + 1, "plate 1 changed: corners"),
        ("FORCE_PLATFORM:ORIGIN", lambda origin: origin - 1, "plate 1 changed: origin"),
        ("FORCE_PLATFORM:CHANNEL", lambda numbers: numbers[::-1], "plate 1 changed: channels"),
        ("FORCE_PLATFORM:USED", lambda _: 0, "plate 1 removed"),
        ("EVENT:TIMES", lambda times: times * 1.001, "event Foot Strike removed"),
        ("EVENT:TIMES", lambda times: times[:, ::-1], "event Foot Strike removed"),
        ("POINT:UNITS", lambda _: "m", "parameter POINT:UNITS changed"),
    ],
)
def test_plates_times_and_the_unit_are_data(pair, key, change, expected):
    a, b = pair
    b.parameters.set(key, change(a.parameters[key].value), force=True)
    assert texts(a, b, data_only=True)[0].startswith(expected)
