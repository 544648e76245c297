"""Real plates against ezc3d, and against where the feet are."""

import ezc3d
import numpy as np
import pytest

from c3dschema import C3DError
from tests.support import corpus
from tests.support.plates import Load, plate_trial

pytestmark = pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")

STANCE_NEWTONS, NEAR_MM = 200, 150
IMPLAUSIBLE = {
    "TYPE-3.c3d": "Channel offsets. It passes after zeroed()",
    "MACsample.c3d": "No CORNERS, ORIGIN or CAL_MATRIX",
    "evart.c3d": "CHANNEL has 6 rows for plates of 8 channels",
    "FP1.C3D": "Type 3 with a sensor spacing of 0",
    "admarche2.c3d": "The same",
    "128analogchannels.c3d": "Not a walk but a test of each plate, often with no marker near",
    "sample21.c3d": "Its rates are wrong, as its notes say, and its samples drop to raw 0 part-way",
    "parameterOverflow.c3d": "The moment channels hold constants",
    "shd01.c3d": "Upper-body markers only, and the second plate's channels are not in the file",
    "FP_Type1.c3d": "Two of four plates have junk for CORNERS, and the others carry no load",
}
QUANTITIES = {
    "force": "force",
    "moment": "moment",
    "cop": "center_of_pressure",
    "free_moment": "Tz",
}


TYPES = {
    name: {plate.type for plate in corpus.read_quietly(corpus.ROOT / name).force_plates}
    for name in corpus.NAMES
}
WITH_PLATES = [name for name, types in TYPES.items() if types]
FOR_EZC3D = [
    name
    for name, types in TYPES.items()
    if types & {2, 4}
    and "ezc3d" in corpus.EXPECTED[name]["agrees_with"]
    # ezc3d cannot extract the plates of these, whose CHANNEL does not fit.
    and not name.endswith(("/shd01.c3d", "/evart.c3d"))
]


def assert_matches_ezc3d(path, types):
    plates = corpus.read_quietly(path).force_plates
    assert any(plate.type in types for plate in plates)
    theirs = ezc3d.c3d(str(path), extract_forceplat_data=True)["data"]["platform"]
    for plate, other in zip(plates, theirs, strict=True):
        for name, key in QUANTITIES.items() if plate.type in types else ():
            ours, wanted = getattr(plate, name), other[key].T
            if name == "free_moment":
                # After FPCOPPOLY, ezc3d's has parts along the surface too.
                wanted = np.outer(wanted @ plate.axes[:, 2], plate.axes[:, 2])
            known = ~np.isnan(plate.cop[:, 0]) if name in ("cop", "free_moment") else slice(None)
            tolerance = 1e-6 * np.abs(ours[known]).max(initial=0)
            np.testing.assert_allclose(ours[known], wanted[known], rtol=1e-3, atol=tolerance)


@pytest.mark.parametrize("name", FOR_EZC3D or ["absent"])
def test_types_2_and_4_match_ezc3d(name):
    assert_matches_ezc3d(corpus.path(name), (2, 4))


def test_the_polynomial_matches_ezc3d():
    assert_matches_ezc3d(corpus.path("FP_Type3.c3d"), (3,))


def test_ezc3d_reads_plates_that_are_added(tmp_path):
    plate_trial(2, 3, 4).write(tmp_path / "plates.c3d")
    assert_matches_ezc3d(tmp_path / "plates.c3d", (2, 3, 4))
    Load.random().check(corpus.read_quietly(tmp_path / "plates.c3d").force_plates[2])


def is_plausible(trial, plate):
    """In stance the centre of pressure is on the plate, and has a marker near it."""
    stance = np.abs(plate.force @ plate.axes[:, 2]) > STANCE_NEWTONS
    if not stance.any():
        return True
    half = np.abs((plate.corners - plate.center) @ plate.axes).max(axis=0)
    on_plate = (np.abs((plate.cop[stance] - plate.center) @ plate.axes) <= half)[:, :2].all(axis=1)
    each = trial.analog.samples_per_frame
    markers = trial.select(kind="marker").points.xyz[stance[::each]]
    distances = np.linalg.norm(markers - plate.cop[::each][stance[::each], None], axis=-1)
    nearest = np.median(np.fmin.reduce(distances, axis=1)) if markers.size else 0
    return on_plate.mean() > 0.99 and nearest < NEAR_MM


@pytest.mark.parametrize("name", WITH_PLATES or ["absent"])
def test_the_centre_of_pressure_is_on_the_plate_and_near_a_foot(name):
    trial = corpus.read(name).convert_units("mm")
    assert trial.force_plates
    try:
        verdict = all(is_plausible(trial, plate) for plate in trial.force_plates)
    except C3DError:
        verdict = False
    assert verdict == (name.rpartition("/")[2] not in IMPLAUSIBLE)


def test_removing_the_baseline_mends_plates_with_offsets():
    trial = corpus.read("TYPE-3.c3d")
    verdicts = [is_plausible(trial, plate.zeroed()) for plate in trial.force_plates]
    assert verdicts == [True] * 4
