"""The numpy path equals the Structs."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import c3dschema
from c3dschema._arrays.dtypes import as_frames, rotation_dtype
from c3dschema._arrays.sections import decode_rotations, masks_from_bytes, masks_to_bytes
from c3dschema._io import blocks as _blocks
from c3dschema.structs import NUMBERS, Processor
from c3dschema.structs.frames import frame
from c3dschema.structs.sections import camera_mask_frame, rotation_frame
from tests.support.handmade import ENCODINGS, Sample

TELLING = [0, -1, 1, 0.5, -0.5, 15888, 32767, 32768, 65535, 65536, 98304, -32768, 9999999, 1.7e38]


def words(numbers, storage):
    """Arbitrary bit patterns, mixed with the values that the rules single out."""
    if storage == "int":
        return st.binary(min_size=2, max_size=2)
    special = st.sampled_from([b"\xff" * 4, b"\0\0\x80\x7f", b"\x7f\x80\0\0", b"\0\x80\0\0"])
    telling = st.sampled_from(TELLING).map(numbers.float32.build)
    return st.binary(min_size=4, max_size=4) | special | telling


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
@given(data=st.data(), counts=st.tuples(*[st.integers(0, 3)] * 2), unsigned=st.booleans())
def test_frames_equal_the_struct_on_arbitrary_bits(processor, storage, data, counts, unsigned):
    points, channels = counts
    offsets = np.array([7, 0, 2048][:channels], int)
    form = {"ANALOG:FORMAT": "UNSIGNED" if unsigned else "SIGNED", "ANALOG:OFFSET": offsets}
    sample = Sample(2, points, channels, 2, processor, storage, parameters=form)
    numbers, count = NUMBERS[processor], 2 * (4 * points + 2 * channels)
    stored = b"".join(data.draw(st.lists(words(numbers, storage), min_size=count, max_size=count)))
    trial = c3dschema.read(sample.front_bytes() + stored)
    frames = frame(numbers, storage, points, 2, channels, unsigned=unsigned)[2].parse(stored)

    def table(field, *shape):
        rows = [[point[field] for point in each.points] for each in frames]
        return np.array(rows, float).reshape(2, points, *shape)

    valid = table("valid").astype(bool)
    # From Python 3.14 on, a signalling NaN stays one through `struct`, and numpy warns of it.
    with np.errstate(invalid="ignore"):
        xyz = (table("xyz", 3) * (0.5 if storage == "int" else 1)).astype(np.float32)
    np.testing.assert_array_equal(trial.points.valid, valid)
    np.testing.assert_array_equal(trial.points.stored_xyz, xyz)
    np.testing.assert_array_equal(trial.points.xyz, np.where(valid[..., None], xyz, np.nan))
    np.testing.assert_array_equal(trial.points.cameras, table("cameras"))
    np.testing.assert_array_equal(trial.points.residuals, table("residual") * 0.5)
    raw = np.array([each.analog for each in frames], np.float32).reshape(
        4 * bool(channels), channels
    )
    np.testing.assert_array_equal(trial.analog.raw, raw)
    np.testing.assert_allclose(trial.analog.values, (raw - offsets) * 0.25, 2**-22, 1e-44)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_known_values(processor, storage):
    sample = Sample(processor=processor, storage=storage)
    sample.words[0, 0] = 0x3E10
    trial = c3dschema.read(bytes(sample), strict=True)
    sample.check(trial)
    assert (trial.processor, trial.storage) == (processor, storage)
    assert (trial.points.cameras[0, 0], trial.points.residuals[0, 0]) == (0b111110, 8)
    assert trial.points.xyz.dtype == trial.analog.values.dtype == np.float32


@pytest.mark.parametrize(
    ("word", "coordinate", "is_valid"),
    [
        (-1, 5, False),
        (65535, 5, False),
        (-32768, 5, False),
        (np.nan, 5, False),
        (0, np.nan, False),
        (0, 2 * 9999999, False),
        (1.7e38, 5, True),
        (1e-40, 5, True),
        (0, 0, True),
    ],
)
def test_how_writers_mark_gaps(word, coordinate, is_valid):
    sample = Sample()
    sample.words[3, 1], sample.steps[3, 1] = word, coordinate
    points = c3dschema.read(bytes(sample)).points
    assert points.valid[3, 1] == is_valid
    assert np.isnan(points.xyz).sum() == (0 if is_valid else 3)
    np.testing.assert_array_equal(points.stored_xyz, sample.xyz)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_blocks_and_threads_give_the_same_arrays(processor, storage, monkeypatch, tmp_path):
    monkeypatch.setattr(_blocks, "BLOCK_BYTES", 300)
    monkeypatch.setattr(_blocks, "processor_count", lambda: 3)
    sample = Sample(501, processor=processor, storage=storage)
    (tmp_path / "a.c3d").write_bytes(bytes(sample))
    sample.check(c3dschema.read(tmp_path / "a.c3d"))


@given(data=st.data(), size=st.integers(1, 20))
def test_masks_equal_the_struct(data, size):
    stored = data.draw(st.binary(min_size=3 * size, max_size=3 * size))
    masks = list(camera_mask_frame(3, size).parse(stored).masks)
    assert masks_from_bytes(np.frombuffer(stored, "u1").reshape(3, size)).tolist() == masks
    octets = masks_to_bytes(masks)
    assert octets.tobytes() == camera_mask_frame(3, octets.shape[1]).build({"masks": masks})


@pytest.mark.parametrize("processor", Processor)
@given(stored=st.binary(min_size=136, max_size=136))
def test_rotations_equal_the_struct(processor, stored):
    numbers = NUMBERS[processor]
    records = as_frames(np.frombuffer(stored, "u1"), rotation_dtype(numbers, 1, 2), 1)
    with np.errstate(all="ignore"):
        matrices = decode_rotations(records["rotations"], numbers)[0, 0]
    for matrix, each in zip(
        matrices, rotation_frame(numbers, 1, 2).parse(stored).rotations[0], strict=True
    ):
        with np.errstate(invalid="ignore"):
            expected = np.array(each.columns, np.float32).T
        is_valid = each.reliability >= 0 and not np.isnan(expected).any()
        np.testing.assert_array_equal(matrix, expected if is_valid else np.nan)
