import gzip
import io
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, C3DWarning
from c3dschema.structs import C3DFile
from tests.support.corpus import read_quietly
from tests.support.handmade import Sample

SAMPLE = Sample()
DATA = bytes(SAMPLE)


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("walk.c3d", DATA)
    return buffer.getvalue()


@pytest.mark.parametrize("load", [c3dschema.read, c3dschema.open])
def test_paths_bytes_and_streams(load, tmp_path):
    path = tmp_path / "marché 步行.C3D"
    path.write_bytes(DATA)
    later = io.BytesIO(b"before" + DATA)
    later.seek(6)
    member = zipfile.ZipFile(io.BytesIO(zipped())).open("walk.c3d")  # noqa: SIM115
    unzipped = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(DATA)))
    for source in (
        path,
        str(path),
        DATA,
        bytearray(DATA),
        memoryview(DATA),
        later,
        member,
        unzipped,
    ):
        with load(source) as trial:
            SAMPLE.check(trial)
            assert trial.to_bytes() == DATA


@pytest.mark.parametrize("parse", [c3dschema.read, C3DFile.parse])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (bytes(2000), "only zero bytes"),
        (b"Frame,X,Y\n1,2,3\n" * 99, "text"),
        (b"APPT" + b"TUV " * 20000, "text"),
        ("Frame,X".encode("utf-16"), "text"),
        (zipped(), "ZIP"),
        (gzip.compress(gzip.compress(DATA)), "gzip"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "Git LFS"),
        (bytes(range(1, 256)) * 9, "byte 1 is 0x02"),
        (b"\x01" + bytes(Sample(processor="mips"))[1:], "no parameters follow"),
        (DATA[:1], "cut off"),
        (DATA[:300], "inside the header"),
        (DATA[:514], "cut off"),
        (DATA[:515] + b"\x63" + DATA[516:], "processor byte at offset 515 is 99"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_input_is_named(parse, data, cause):
    with pytest.raises(C3DError, match=cause):
        parse(data)


def test_unusable_sources(tmp_path):
    for source, cause in [(tmp_path, "folder"), (io.StringIO("x"), "text mode"), (5, "not int")]:
        with pytest.raises(C3DError, match=cause):
            c3dschema.read(source)
    with pytest.raises(C3DError, match=r"absent\.c3d") as caught:
        c3dschema.read(tmp_path / "absent.c3d")
    assert isinstance(caught.value, FileNotFoundError)


def test_a_cut_anywhere_gives_an_error_or_whole_frames_and_a_warning():
    sample = Sample(5, data_block=3)
    data = sample.front_bytes() + sample.frame_bytes()
    for size in range(516, len(data)):
        with pytest.warns(C3DWarning) as caught:
            trial = c3dschema.read(data[:size])
        assert any("ends early" in str(warning.message) for warning in caught)
        assert caught[0].filename == __file__
        assert trial.frame_count == max(size - 1024, 0) // 80
        np.testing.assert_array_equal(trial.points.xyz, sample.xyz[: trial.frame_count])
        assert trial.to_bytes() == data[:size]


def test_declared_sizes_are_not_allocated():
    header = {"point_count": 65535, "last_frame": 65535}
    data = bytes(Sample(header=header, parameters={"POINT:USED": 65535, "POINT:FRAMES": 4e9}))
    tracemalloc.start()
    trial = read_quietly(data)
    shape, peak = trial.points.xyz.shape, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shape == (0, 65535, 3)
    assert peak < 2_000_000


def test_arrays_are_read_only_and_computed_once():
    trial = c3dschema.read(DATA)
    points, analog = trial.points, trial.analog
    singles = [points["P1"], analog["A0"], trial.parameters["ANALOG:SCALE"].value]
    wholes = [points.xyz, points.valid, points.residuals, points.cameras, points.stored_xyz]
    for array in [
        *singles,
        *wholes,
        points.times,
        analog.values,
        analog.raw,
        analog.times,
        points[0],
    ]:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    assert trial.points.xyz is trial.points.xyz


def test_gaps_are_runs_of_frame_indices():
    xyz = np.ones((10, 3, 3))
    xyz[[0, 1, 4, 9], 0] = xyz[:, 1] = np.nan
    points = c3dschema.Trial.from_arrays(xyz, point_labels=list("ABC"), point_rate=50).points
    assert points.gaps("A") == points.gaps(0) == [range(2), range(4, 5), range(9, 10)]
    assert (points.gaps("B"), points.gaps("C")) == ([range(10)], [])
    with pytest.raises(C3DError, match="'D'"):
        points.gaps("D")


def test_times_count_from_frame_one():
    trial = c3dschema.read(bytes(Sample(header={"first_frame": 101, "last_frame": 150})))
    np.testing.assert_allclose(trial.points.times, 1 + np.arange(50) / 100)
    np.testing.assert_allclose(trial.analog.times, 1 + np.arange(200) / 400)


def test_no_channels_and_no_points():
    assert c3dschema.read(bytes(Sample(channels=0))).analog.values.shape == (0, 0)
    assert c3dschema.read(bytes(Sample(points=0))).points.xyz.shape == (50, 0, 3)


def test_an_unknown_name_is_a_key_error_with_suggestions():
    trial = c3dschema.read(bytes(Sample(parameters={"POINT:LABELS": ["LASI", "RASI", "Bob:TOE"]})))
    for collection, key, hint in [
        (trial.points, "lasi", "'LASI'"),
        (trial.points, "TOE", "'Bob:TOE'"),
        (trial.parameters, "POINT:RAT", "'POINT:RATE'"),
    ]:
        with pytest.raises(KeyError, match=f"did you mean {hint}") as caught:
            collection[key]
        assert isinstance(caught.value, C3DError)
    with pytest.raises(IndexError, match="no channel 2"):
        trial.analog[2]


def test_a_trial_pickles_and_prints():
    trial = pickle.loads(pickle.dumps(c3dschema.read(DATA)))
    assert trial.to_bytes() == DATA
    assert repr(trial) == "<Trial: 50 frames at 100 Hz, 3 points, 2 channels, intel float>"
    assert repr(trial.parameters["point:rate"]) == "<Parameter POINT:RATE float = 100.0>"
    for part in (
        trial.points,
        trial.analog,
        trial.parameters,
        trial.events,
        trial.rotations,
        trial.sections,
    ):
        assert len(repr(part)) < 80 and " at 0x" not in repr(part)


def test_a_stored_pickle_still_loads():
    """Pickles name a function and hold the file, so that they outlive changes to the classes."""
    stored = b"\x80\x03cc3dschema.model._trial\n_restore\nB" + len(DATA).to_bytes(4, "little")
    SAMPLE.check(pickle.loads(stored + DATA + b"\x85R."))


def test_frame_numbers_beyond_31_bits():
    first = 2**31 - 2
    trial = c3dschema.Trial.from_arrays(
        np.ones((4, 1, 3)), analog=np.ones((40, 1)), point_rate=100, first_frame=first
    )
    assert trial.to_xarray()["frame"].values.tolist() == list(range(first, first + 4))
    assert trial.points.times[-1] == (first + 2) / 100
    assert (
        trial.to_pandas("analog").index[-1]
        == trial.analog.times[-1]
        == ((first + 3) * 10 - 1) / 1000
    )
