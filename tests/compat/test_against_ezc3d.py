"""Each mapping equals the real ezc3d's, but for the differences that docs/ezc3d.md lists."""

from collections.abc import Mapping

import ezc3d as real
import numpy as np
import pytest

from c3dschema import Trial
from c3dschema.compat import ezc3d
from tests.support import corpus, real_ezc3d

pytestmark = pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")

LOADS = ("moment", "center_of_pressure", "Tz")
DIFFERENCES = {
    # A repeated parameter: the first.
    "PiG_Calibration-FlatFoot-One.c3d": [("parameters", "PROCESSING")],
    "bigparlove.c3d": [("parameters", "PROCESSING")],
    # Unsigned offsets.
    "parameterOverflow.c3d": [("parameters", "ANALOG", "OFFSET")],
    # A rate that the file has elsewhere.
    "Kistler.c3d": [
        ("header", "points", "frame_rate"),
        ("header", "analogs", "frame_rate"),
        ("parameters", "POINT", "RATE"),
    ],
    "Basketball.c3d": [("parameters", "POINT", "RATE", "is_locked")],
    "many_analogs.c3d": [("parameters", "ANALOG", "RATE")],
    # Parameters of no group.
    "TYPE-2.C3D": [("parameters", "GROUP_7")],
    "TYPE-4.C3D": [("parameters", "GROUP_7")],
    # Plates of types 1 and 3.
    "FP1.C3D": [("data", "platform", 0, load) for load in LOADS],
    "admarche2.c3d": [("data", "platform", 0, load) for load in LOADS],
    "FP_Type3.c3d": [("data", "platform", plate, "Tz") for plate in (0, 1)],
    "FP_Type1.c3d": [("data", "platform", plate) for plate in (1, 3)]
    + [("data", "platform", plate, "moment") for plate in (0, 2)],
}


def comparable(text):
    """ezc3d leaves bytes that are not UTF-8 as surrogates, and spaces at a description's end."""
    return "".join(letter if letter.isascii() else "?" for letter in text.rstrip())


def differences(ours, theirs, path=()):
    if path[-1:] == ("platform",):
        ours, theirs = (dict(enumerate(map(while_loaded, each))) for each in (ours, theirs))
    if isinstance(ours, Mapping):
        for key in {*ours, *theirs} - {""}:
            if key in ours and key in theirs:
                yield from differences(ours[key], theirs[key], (*path, key))
            else:
                yield (*path, key)
    elif type(ours) is not type(theirs):
        yield path
    elif isinstance(ours, list | tuple):
        pairs = zip(ours, theirs, strict=False)
        if len(ours) != len(theirs) or any(any(differences(*pair, (0,))) for pair in pairs):
            yield path
    elif isinstance(ours, str):
        if comparable(ours) != comparable(theirs):
            yield path
    elif not are_close(np.asarray(ours), np.asarray(theirs), path):
        yield path


def while_loaded(plate):
    """Under next to no force, a centre of pressure is rounding error over rounding error."""
    is_loaded = abs(plate["force"][2]) > 1
    return dict(plate) | {key: np.where(is_loaded, plate[key], 0) for key in LOADS[1:]}


def are_close(ours, theirs, path):
    if (ours.shape, ours.dtype) != (theirs.shape, theirs.dtype):
        return False
    if "meta_points" in path:
        return True  # The values are compared below.
    tolerances = (
        {"rtol": 1e-3, "atol": 0.05} if "platform" in path else {"rtol": 1e-5, "atol": 1e-6}
    )
    return np.allclose(ours, theirs, equal_nan=True, **tolerances)


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in corpus.NAMES if "ezc3d" in corpus.agrees_with(n)])
def test_the_mappings_are_those_of_ezc3d(name, tmp_path):
    path = corpus.ROOT / name
    theirs = real_ezc3d.mappings_of(path, tmp_path)
    ours = ezc3d.c3d(path, extract_forceplat_data="platform" in theirs["data"])
    found, listed = set(differences(ours, theirs)), DIFFERENCES.get(path.name, [])
    assert [at for at in found if not any(at[: len(each)] == each for each in listed)] == []
    assert [each for each in listed if not any(at[: len(each)] == each for at in found)] == []
    gaps = np.isnan(theirs["data"]["points"][:1])
    assert np.array_equal(ours["data"]["meta_points"]["residuals"] < 0, gaps)


def test_residuals_and_cameras_are_those_of_the_file(corpus_name):
    points = corpus.read_quietly(corpus.ROOT / corpus_name).points
    meta = ezc3d.c3d(corpus.ROOT / corpus_name)["data"]["meta_points"]
    known = np.isfinite(points.residuals)
    assert np.array_equal(meta["residuals"][0].T[known], points.residuals[known])
    assert (meta["residuals"][0].T[~points.valid] == -1).all()
    for camera, mask in enumerate(meta["camera_masks"]):
        assert np.array_equal(mask.T, points.cameras >> camera & 1)


def trial_with(points=2, channels=0, rotations=0, frames=10, parameters=(), **options):
    trial = Trial.from_arrays(
        np.ones((10, points, 3)),
        point_rate=100,
        analog=np.ones((50, channels)),
        rotations=np.tile(np.eye(4), (20, rotations, 1, 1)) if rotations else None,
        first_frame=5,
        **options,
    )
    for key, value in dict(parameters).items():
        trial.parameters.set(key, value, force=True)
    return trial.crop(0, frames)


NO_ROTATIONS = {"ROTATION:USED": 0, "ROTATION:DATA_START": 0, "ROTATION:RATIO": 2}
PARTLY_EMPTY = {
    "points alone": {},
    "channels alone": {"points": 0, "channels": 3},
    "rotations alone": {"points": 0, "rotations": 2},
    "no signals": {"points": 0},
    "no frames": {"channels": 3, "frames": 0},
    "no frames or channels": {"frames": 0, "parameters": {"ANALOG:RATE": 1000}},
    "a rate without channels": {"parameters": {"ANALOG:RATE": 1000}},
    "no whole ratio": {"parameters": {"ANALOG:RATE": 270}},
    "a slow rate": {"parameters": {"ANALOG:RATE": 50}},
    "DEC": {"processor": "dec"},
    "a ratio without rotations": {"parameters": NO_ROTATIONS},
}


def shapes(c):
    arrays = {**c["data"], **c["data"]["meta_points"]}
    del arrays["meta_points"]
    spans = [c["header"][name] for name in ("points", "analogs", "rotations")]
    return {name: (array.shape, array.dtype) for name, array in arrays.items()}, spans


@pytest.mark.parametrize("kind", PARTLY_EMPTY)
def test_empty_arrays_have_the_shapes_of_ezc3d_and_are_written_again(kind, tmp_path):
    path = tmp_path / "in.c3d"
    trial_with(**PARTLY_EMPTY[kind]).write(path)
    c = ezc3d.c3d(path)
    assert shapes(c) == shapes(real.c3d(str(path)))
    c.write(tmp_path / "out.c3d")
    assert (tmp_path / "out.c3d").read_bytes() == path.read_bytes()


def test_a_new_file_has_the_shapes_of_ezc3d():
    assert shapes(ezc3d.c3d()) == shapes(real.c3d())
