import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import C3DError, C3DWarning
from tests.support.handmade import ENCODINGS, Sample
from tests.support.plates import AXES, CENTER, CORNERS, Load, plate_trial

TYPES = range(1, 8)


def with_parameters(trial, **values):
    for name, value in values.items():
        trial.parameters[f"FORCE_PLATFORM:{name}"] = value
    return trial


@pytest.mark.parametrize("type", TYPES)
def test_a_known_load_comes_back(type):
    (plate,) = c3dschema.read(plate_trial(type).to_bytes()).force_plates
    Load.random().check(plate)
    assert plate.type == type
    assert_allclose(plate.corners, CORNERS, atol=1e-3)
    assert_allclose(plate.axes, AXES, atol=1e-6)


def test_plates_of_all_types_share_one_file():
    trial = plate_trial(*TYPES)
    assert trial.parameters["FORCE_PLATFORM:CHANNEL"].value.shape == (12, 7)
    assert [len(plate.channels) for plate in trial.force_plates] == [6, 6, 8, 6, 8, 12, 8]
    for plate in trial.force_plates:
        Load.random().check(plate)


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_every_encoding_gives_the_force(processor, storage):
    trial = plate_trial(2, processor=processor, storage=storage)
    assert_allclose(trial.force_plates[0].force, Load.random().force @ AXES.T, atol=0.05)


@pytest.mark.parametrize(("type", "signs"), [(2, -1), (4, -1), (3, (1, 1, -1)), (6, (1, 1, -1))])
def test_a_reversed_origin_is_turned_round(type, signs):
    trial = plate_trial(type)
    origin = trial.force_plates[0].origin
    assert not trial.force_plates[0].origin_is_reversed
    (plate,) = with_parameters(trial, ORIGIN=origin * signs).force_plates
    assert plate.origin_is_reversed
    assert_array_equal(plate.origin, origin)
    Load.random().check(plate)


def test_type_5s_matrix_may_be_stored_on_its_side():
    trial = plate_trial(5)
    matrix = trial.force_plates[0].cal_matrix
    Load.random().check(with_parameters(trial, CAL_MATRIX=matrix.T[..., None]).force_plates[0])
    Load.random().check(trial.convert_units("m").force_plates[0], 1e-3)
    trial.force_plates.add(
        type=7, corners=CORNERS, channels=range(8), origin=(1, 1, 0), cal_matrix=np.eye(8)
    )
    Load.random().check(trial.force_plates[0])


@pytest.mark.parametrize("type", [1, 2, 3])
def test_types_1_to_3_ignore_the_matrix(type):
    trial = with_parameters(plate_trial(type), CAL_MATRIX=np.full((6, 6, 1), 7.0))
    Load.random().check(trial.force_plates[0])


@pytest.mark.parametrize("matrix", [np.zeros(0), np.zeros((6, 6, 1))])
def test_an_empty_matrix_is_the_identity(matrix):
    trial = with_parameters(plate_trial(2), TYPE=[4], CAL_MATRIX=matrix)
    with pytest.warns(C3DWarning, match="CAL_MATRIX is empty"):
        Load.random().check(trial.force_plates[0])


@pytest.mark.parametrize(("unit", "factor"), [("mm", 1), ("m", 1e-3)])
def test_the_polynomial_corrects_the_centre_of_pressure_in_mm(unit, factor):
    p, q = [1e-16, 2e-12, 3e-7, 4e-12, 5e-8, 0.01], [2e-16, -1e-12, 1e-7, 3e-12, -4e-8, -0.02]
    trial, load = plate_trial(3), Load.random()
    with_parameters(trial, FPCOPPOLY=np.array([p, q]).T[..., None])
    x, y, _ = load.point.T
    dx = (p[0] * y**4 + p[1] * y**2 + p[2]) * x**3 + (p[3] * y**4 + p[4] * y**2 + p[5]) * x
    dy = (q[0] * x**4 + q[1] * x**2 + q[2]) * y**3 + (q[3] * x**4 + q[4] * x**2 + q[5]) * y
    corrected = np.column_stack([x - dx, y - dy, 0 * x]) @ AXES.T + CENTER
    assert_allclose(trial.convert_units(unit).force_plates[0].cop / factor, corrected, atol=0.01)


def test_below_the_threshold_there_is_no_centre_of_pressure():
    load = Load.random()
    load.force[:4, 2] = 0, -9.9, -10.1, 30
    (plate,) = plate_trial(2, load=load).force_plates
    for each, count in ((plate, 2), (plate.with_threshold(20), 3), (plate.with_threshold(0), 1)):
        for values in (each.cop, each.free_moment):
            assert np.flatnonzero(np.isnan(values).any(axis=1)).tolist() == list(range(count))
        assert np.isfinite(each.force).all() and np.isfinite(each.moment).all()
    with pytest.raises(C3DError, match="threshold"):
        plate.with_threshold(float("nan"))


@pytest.mark.parametrize("type", [1, 3, 4])
@pytest.mark.parametrize("zero", [(1, 4), (0, 4)])
def test_the_baseline_is_removed_only_on_request(type, zero):
    load = Load.random()
    load.force[:12] = load.torque[:12] = 0
    trial = with_parameters(plate_trial(type, load=load, first_frame=50), ZERO=zero)
    (clean,) = trial.force_plates
    for channel in (0, 2, 5):
        trial.analog[channel] = trial.analog[channel] + 0.05 * np.abs(trial.analog[channel]).max()
    (plate,) = trial.force_plates
    assert np.abs(plate.force - clean.force).max() > 3
    for zeroed in (plate.zeroed(), plate.zeroed(1, 3)):
        assert_allclose(zeroed.force, clean.force, atol=0.01)
        assert_allclose(zeroed.cop, clean.cop, atol=0.01)
    assert plate.zeroed().baseline_frames == range(4)


@pytest.mark.parametrize("zero", [(0, 0), (1, 0), (500, 600)])
def test_a_zero_range_of_no_frames_leaves_the_baseline(zero):
    (plate,) = with_parameters(plate_trial(2), ZERO=zero).force_plates
    with pytest.warns(C3DWarning, match="ZERO names no frames"):
        Load.random().check(plate.zeroed())


def test_an_unknown_type_gives_its_channels_and_an_error_for_the_rest():
    trial = with_parameters(plate_trial(3, 2), TYPE=[11, 2])
    unknown, known = trial.force_plates
    assert_array_equal(unknown.raw, trial.analog.values[:, :8])
    for name in ("force", "moment", "cop", "free_moment"):
        with pytest.raises(C3DError, match=r"plate 1.*type is 11"):
            getattr(unknown, name)
    Load.random().check(known)


@pytest.mark.parametrize(("used", "count"), [(1, 1), (5, 2), (0, 0)])
def test_the_smaller_of_used_and_type_counts(used, count):
    parameters = {"FORCE_PLATFORM:USED": used, "FORCE_PLATFORM:TYPE": [2, 2]}
    trial = c3dschema.read(bytes(Sample(parameters=parameters)))
    assert len(trial.force_plates) == count
    with pytest.raises(IndexError, match="no force plate"):
        trial.force_plates[count]


def test_a_plate_without_any_of_its_channels_reads_as_unloaded():
    (plate,) = with_parameters(plate_trial(2), CHANNEL=range(8, 14)).force_plates
    with pytest.warns(C3DWarning, match="none of its channels"):
        assert not plate.force.any()
    assert np.isnan(plate.cop).all() and np.isnan(plate.raw).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"CHANNEL": [1, 2, 3, 4, 99, 6]}, "no channel of the file for its My"),
        ({"CORNERS": np.zeros((3, 4, 1))}, "CORNERS"),
        ({"CORNERS": np.full((3, 4, 1), np.nan)}, "CORNERS"),
        ({"CORNERS": np.ones((2, 2))}, "CORNERS"),
        ({"CAL_MATRIX": np.ones((3, 3, 1))}, "6 x 6"),
    ],
)
def test_a_plate_that_cannot_be_computed_names_the_cause(values, message):
    (plate,) = with_parameters(plate_trial(4), **values).force_plates
    assert (plate.corners.shape, plate.origin.shape, len(plate.channels)) == ((4, 3), (3,), 6)
    with pytest.raises(C3DError, match=message):
        _ = plate.force


def test_sensors_at_no_distance_give_a_force_but_no_position():
    (plate,) = with_parameters(plate_trial(3), ORIGIN=np.zeros(3)).force_plates
    with pytest.warns(C3DWarning, match="only its force"):
        assert_allclose(plate.force, Load.random().force @ AXES.T, atol=0.01)
    assert np.isnan(plate.cop).all()


def test_an_edit_in_place_fails_at_once():
    (plate,) = plate_trial(2).force_plates
    with pytest.raises(ValueError, match="read-only"):
        plate.force[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        plate.threshold = 20


def test_plates_follow_crops_and_dropped_channels():
    trial = plate_trial(3, 4)
    whole = trial.force_plates[1].cop
    del trial.force_plates[0]
    trial.analog.drop(range(8))
    assert_array_equal(trial.crop(5, 9).force_plates[0].cop, whole[15:27])
    assert trial.crop(5, 5).force_plates[0].cop.shape == (0, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"type": 11}, "type from 1 to 7"),
        ({"channels": [0, 1]}, "has 6 channels"),
        ({"channels": ["nothing"]}, "no channel named"),
        ({"type": 4}, "needs a cal_matrix"),
        ({"cal_matrix": np.eye(6)}, "takes no cal_matrix"),
        ({"type": 3, "channels": range(8)}, "spacing"),
        ({"corners": np.zeros((4, 3))}, "span a plane"),
        ({"corners": np.zeros(12)}, "shape"),
        ({"origin": (0, 0, np.nan)}, "finite"),
    ],
)
def test_a_bad_new_plate_is_refused_and_changes_nothing(options, message):
    trial = plate_trial(3)
    before = trial.to_bytes()
    with pytest.raises(C3DError, match=message):
        trial.force_plates.add(**{"corners": CORNERS, "channels": range(6), **options})
    assert trial.to_bytes() == before


def test_moments_in_another_unit_than_the_points_are_warned_of():
    with pytest.warns(C3DWarning, match="Mx is in N.m, but .* as mm"):
        plate_trial(2, analog_units=["N"] * 3 + ["N.m"] * 3)


def test_corners_may_be_given_as_files_have_them():
    plate = plate_trial(2).force_plates.add(corners=CORNERS.T, channels=range(6))
    assert plate.index == 1
    assert_allclose(plate.center, CENTER, atol=1e-3)
