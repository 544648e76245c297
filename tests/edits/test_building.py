import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Event, Trial, Writer
from c3dschema.structs import C3DFile
from tests.support.handmade import ENCODINGS
from tests.support.peers import PEERS, read_with_ezc3d
from tests.support.reading import reread

rng = np.random.default_rng(0)
XYZ = rng.uniform(-1600, 1600, (20, 3, 3))
XYZ[0, 0, 0], XYZ[5:8, 1] = 1600, np.nan
ANALOG = rng.normal(size=(80, 2)) * [1000, 1e-4]


def check(xyz, analog, storage, expected_xyz=XYZ, expected_analog=ANALOG):
    step = 0.51 / 32000 if storage == "int" else 2**-23
    if expected_xyz.size:
        np.testing.assert_allclose(xyz, expected_xyz, 0, np.nanmax(np.abs(expected_xyz)) * step)
    assert analog.shape == expected_analog.shape
    assert (
        np.abs(analog - expected_analog) <= np.abs(expected_analog).max(0, initial=0) * step
    ).all()


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_everything_comes_back(processor, storage):
    residuals, cameras = rng.uniform(1, 5, (20, 3)), rng.integers(0, 128, (20, 3))
    trial = reread(
        Trial.from_arrays(
            points=XYZ,
            point_labels=["LASI", "Hüfte", "Bob:TOE"],
            point_rate=100,
            point_units="cm",
            point_descriptions=["a", "", "c"],
            residuals=residuals,
            cameras=cameras,
            analog=ANALOG,
            analog_labels=["Fz", "EMG"],
            analog_units=["N", "mV"],
            first_frame=7,
            events=[Event("Strike", 0.12, "Left")],
            processor=processor,
            storage=storage,
        )
    )
    points, analog = trial.points, trial.analog
    check(points.xyz, analog.values, storage)
    assert (trial.processor, trial.storage, trial.first_frame) == (processor, storage, 7)
    assert (points.labels[1], points.units, points.descriptions[2]) == ("Hüfte", "cm", "c")
    assert (analog.rate, analog.units, trial.events) == (
        400,
        ["N", "mV"],
        [Event("Strike", 0.12, "Left")],
    )
    np.testing.assert_array_equal(points.cameras, cameras * points.valid)
    np.testing.assert_allclose(points.residuals[points.valid], residuals[points.valid], atol=0.026)
    scale = trial.parameters["POINT:SCALE"].value
    assert scale == pytest.approx(0.05 if storage == "int" else -0.05)
    assert not trial.sections


@pytest.mark.parametrize(("storage", "word"), [("int", "<i2"), ("float", "<f4")])
def test_a_gap_is_zeros_and_minus_one(storage, word):
    trial = Trial.from_arrays([[[np.nan, 2, 3]]], point_rate=1, residuals=0.0, storage=storage)
    assert np.frombuffer(C3DFile.parse(trial.to_bytes()).frames, word, 4).tolist() == [0, 0, 0, -1]


def test_the_default_is_intel_float_and_any_array_will_do():
    reference = Trial.from_arrays(XYZ, point_rate=100)
    assert (reference.processor, reference.storage) == ("intel", "float")
    strided = np.repeat(XYZ, 2, axis=2)[..., ::2]
    masked = np.ma.array(np.nan_to_num(XYZ), mask=np.isnan(XYZ))
    for points in (XYZ.tolist(), np.asfortranarray(XYZ), strided, XYZ.astype(">f8"), masked):
        assert Trial.from_arrays(points, point_rate=100).to_bytes() == reference.to_bytes()


def test_later_changes_to_the_arrays_do_not_reach_the_trial():
    xyz, analog = XYZ.astype("f4"), ANALOG.astype("f4")
    trial = Trial.from_arrays(xyz, point_rate=100, analog=analog)
    xyz[:], analog[:] = 0, 0
    check(trial.points.xyz, trial.analog.values, "float")


@pytest.mark.parametrize(("point_rate", "frames"), [(None, 80), (50, 10)])
def test_analog_only(point_rate, frames):
    trial = reread(Trial.from_arrays(analog=ANALOG, analog_rate=400, point_rate=point_rate))
    assert (trial.frame_count, len(trial.points), trial.analog.rate) == (frames, 0, 400)
    np.testing.assert_array_equal(trial.analog.values, ANALOG.astype("f4"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"points": XYZ[..., :2]}, r"shape \(frames, points, 3\)"),
        ({"points": "abc"}, "real numbers"),
        ({"points": XYZ * 1e38}, "too large"),
        ({"point_rate": None}, "point_rate is needed"),
        ({"point_rate": -1}, "positive"),
        ({"point_labels": ["A", "B"]}, "2 entries, and needs 3"),
        ({"point_labels": ["A", "B", "A"]}, "more than one point"),
        ({"point_labels": ["A", "B", "C" * 256]}, "too long"),
        ({"analog_rate": 450}, "400 or 500 Hz would"),
        ({"analog_rate": 200}, "40 would"),
        ({"analog": ANALOG[:70]}, "60 or 80 would"),
        ({"analog": ANALOG * 1e38}, "32-bit float"),
        ({"analog": ANALOG * np.nan, "storage": "int"}, "NaN"),
        ({"residuals": -1}, "0 or more"),
        ({"residuals": np.ones(3)}, "shape"),
        ({"residuals": 50, "storage": "int"}, "does not fit a byte"),
        ({"cameras": 1.5}, "integers"),
        ({"processor": "arm"}, "intel, dec, mips"),
        ({"first_frame": -1}, "from 0"),
        ({"points": None, "analog": None}, "needs points"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(changes, cause):
    with pytest.raises(C3DError, match=cause):
        Trial.from_arrays(**{"points": XYZ, "point_rate": 100, "analog": ANALOG, **changes})


SHAPES = {"both": (20, 3, 2), "points": (20, 3, 0), "analog": (20, 0, 2), "long": (70001, 1, 1)}


WRITTEN = [(name, "intel", "float") for name in SHAPES] + [("both", *each) for each in ENCODINGS]


@pytest.mark.parametrize(
    ("peer", "shape", "processor", "storage"),
    # ezc3d reads no MIPS file.
    [(peer, *each) for peer in PEERS for each in WRITTEN if (peer, each[1]) != ("ezc3d", "mips")],
)
def test_peers_read_our_files(peer, shape, processor, storage, tmp_path):
    frames, points, channels = SHAPES[shape]
    xyz = XYZ if points == 3 else rng.uniform(-9, 9, (frames, points, 3))
    analog = rng.normal(size=(2 * frames, channels)) if channels else np.zeros((0, 0))
    options = {"processor": processor, "storage": storage}
    Trial.from_arrays(xyz, point_rate=100, analog=analog, **options).write(tmp_path / "a.c3d")
    check(*PEERS[peer](tmp_path / "a.c3d"), storage, xyz, analog)


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("rate", [59.94, 29.97, 119.88, 23.976, 100.001, 100 / 3])
def test_peers_get_the_samples_in_a_frame_at_uneven_rates(peer, rate, tmp_path):
    for samples in (3, 7, 10, 17, 20, 25):
        analog = rng.normal(size=(20 * samples, 2))
        trial = Trial.from_arrays(XYZ, point_rate=rate, analog=analog, analog_rate=rate * samples)
        assert trial.points.rate == pytest.approx(rate, rel=5e-7)
        trial.write(tmp_path / "a.c3d")
        check(*PEERS[peer](tmp_path / "a.c3d"), "float", XYZ, analog)


@pytest.mark.parametrize("frames", [20, 70001])
def test_ezc3d_reads_files_with_sections(frames, tmp_path):
    xyz = rng.uniform(-9, 9, (frames, 1, 3))
    trial = Trial.from_arrays(xyz, point_rate=100, cameras=1 << 20)
    trial.sections["ACME"] = b"notes" * 300
    trial.write(tmp_path / "a.c3d")
    check(*read_with_ezc3d(tmp_path / "a.c3d"), "float", xyz, np.zeros((0, 0)))


@pytest.mark.parametrize("first", [65535, 65536, 100_000, 2**32 - 20])
def test_frame_numbers_beyond_16_bits(first):
    trial = reread(Trial.from_arrays(XYZ, point_rate=100, first_frame=first))
    assert (trial.first_frame, trial.frame_count) == (first, 20)
    assert reread(trial.crop(3, 3)).first_frame == first + 3


def test_wide_files(tmp_path):
    xyz, analog = rng.uniform(-9, 9, (2, 600, 3)), rng.normal(size=(500, 300))
    trial = reread(Trial.from_arrays(xyz, point_rate=4, analog=analog, storage="int"))
    check(trial.points.xyz, trial.analog.values, "int", xyz, analog)
    assert [len(trial.parameters[f"POINT:LABELS{n}"].record_value) for n in ("", 2, 3)] == [
        255,
        255,
        90,
    ]
    trial.write(tmp_path / "a.c3d")
    check(*read_with_ezc3d(tmp_path / "a.c3d"), "int", xyz, analog)


def test_a_long_trial_counts_its_frames_in_every_form():
    trial = reread(Trial.from_arrays(np.ones((70001, 1, 3)), point_rate=100, first_frame=5))
    values = {
        key: np.ravel(parameter.value).tolist() for key, parameter in trial.parameters.items()
    }
    assert (values["POINT:FRAMES"], values["POINT:LONG_FRAMES"]) == ([65535], [70001])
    assert (values["TRIAL:ACTUAL_START_FIELD"], values["TRIAL:ACTUAL_END_FIELD"]) == (
        [5, 0],
        [4469, 1],
    )
    tail = reread(trial.crop(-10))
    assert (tail.first_frame, tail.frame_count) == (69996, 10)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_the_writer_makes_the_same_file_block_by_block(processor, storage, tmp_path):
    xyz, analog = XYZ.astype("f4"), ANALOG.astype("f4")
    cameras = np.where(np.arange(20)[:, None] < 9, 5, [1 << 30, 2, 3])
    options = {"point_labels": list("ABC"), "point_rate": 100, "analog_labels": list("XY")}
    options |= {"analog_rate": 400, "processor": processor, "storage": storage}
    with Writer(tmp_path / "a.c3d", **options) as writer:
        for start, stop in ((0, 9), (9, 9), (9, 20)):
            with pytest.raises(C3DError, match="do not fit"):
                writer.append(xyz[:3], analog[:11])
            rows = slice(start, stop)
            writer.append(
                xyz[rows], analog[4 * start : 4 * stop], residuals=1, cameras=cameras[rows]
            )
    whole = Trial.from_arrays(xyz, analog=analog, residuals=1, cameras=cameras, **options)
    assert (tmp_path / "a.c3d").read_bytes() == whole.to_bytes()


def test_the_writer_carries_parameters_and_events(tmp_path):
    with Writer(tmp_path / "a.c3d", analog_labels=["X"], analog_rate=10) as writer:
        writer.append(analog=[[1], [2]])
        writer.parameters["LAB:NOTE"] = "barefoot"
        writer.events.append(Event("Go", 0.1))
    trial = c3dschema.read(tmp_path / "a.c3d", strict=True)
    assert (trial.analog["X"].tolist(), trial.events) == ([1, 2], [Event("Go", 0.1)])
    assert trial.parameters["LAB:NOTE"].value == "barefoot"
    with pytest.raises(C3DError, match="closed"):
        writer.append(analog=[[3]])
