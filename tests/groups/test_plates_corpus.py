"""Real plates against ezc3d, and against where the feet are."""

import ezc3d
import numpy as np
import pytest

from c3dschema import C3DError
from tests.support import corpus
from tests.support.plates import Load, plate_trial

pytestmark = pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")

STANCE_NEWTONS, NEAR_MM = 200, 150
# docs/force-plates.md gives the reason for each.
IMPLAUSIBLE = {
    *("parameterOverflow.c3d", "shd01.c3d", "sample21.c3d", "128analogchannels.c3d"),
    *("FP1.C3D", "admarche2.c3d", "MACsample.c3d", "evart.c3d", "FP_Type1.c3d", "TYPE-3.c3d"),
}
QUANTITIES = {
    "force": "force",
    "moment": "moment",
    "cop": "center_of_pressure",
    "free_moment": "Tz",
}


def assert_matches_ezc3d(path, types):
    plates = corpus.read_quietly(path).force_plates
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


def test_types_2_and_4_match_ezc3d(corpus_name):
    path = corpus.ROOT / corpus_name
    has_them = any(plate.type in (2, 4) for plate in corpus.read_quietly(path).force_plates)
    is_read = "ezc3d" in corpus.EXPECTED[corpus_name]["agrees_with"]
    # ezc3d cannot extract the plates of these, whose CHANNEL does not fit.
    if has_them and is_read and path.name not in ("shd01.c3d", "evart.c3d"):
        assert_matches_ezc3d(path, (2, 4))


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


def test_the_centre_of_pressure_is_on_the_plate_and_near_a_foot(corpus_name):
    trial = corpus.read(corpus_name)
    if not trial.force_plates:
        return
    trial = trial.convert_units("mm")
    try:
        verdict = all(is_plausible(trial, plate) for plate in trial.force_plates)
    except C3DError:
        verdict = False
    assert verdict == (corpus_name.rpartition("/")[2] not in IMPLAUSIBLE)


def test_removing_the_baseline_mends_plates_with_offsets():
    trial = corpus.read("TYPE-3.c3d")
    verdicts = [is_plausible(trial, plate.zeroed()) for plate in trial.force_plates]
    assert verdicts == [True] * 4
