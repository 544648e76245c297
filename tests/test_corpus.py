"""The real files: read right, and written back exactly."""

import numpy as np
import pytest

import c3dschema
from c3dschema.structs import C3DFile
from tests.support import corpus

SIX = [f"Eb015{processor}{storage}.c3d" for processor in "pvs" for storage in "ir"]


def test_values_match_expected(corpus_name):
    trial = corpus.read(corpus_name)
    assert corpus.measure(trial) == corpus.expected(corpus_name)
    assert trial.points.valid.sum() == corpus.EXPECTED[corpus_name]["valid_points"]


def test_both_round_trips_are_exact(corpus_name):
    data = corpus.path(corpus_name).read_bytes()
    assert C3DFile.build(C3DFile.parse(data)) == data
    assert corpus.read_quietly(data).to_bytes() == data


@pytest.mark.parametrize("name", SIX)
def test_six_encodings_of_one_trial_agree(name):
    reference, trial = corpus.read(SIX[0]), c3dschema.read(corpus.path(name), strict=True)
    np.testing.assert_allclose(trial.points.xyz, reference.points.xyz, rtol=2**-22)
    np.testing.assert_array_equal(trial.points.residuals, reference.points.residuals)
    np.testing.assert_array_equal(trial.points.cameras, reference.points.cameras)
    np.testing.assert_array_equal(trial.analog.values, reference.analog.values)
    assert trial.points.cameras[0, 0] == 0b0111110
    assert trial.points.residuals[0, 0] == pytest.approx(1.3333, abs=1e-4)


def test_coordinates_of_points_flagged_invalid_are_reachable():
    points = corpus.read("basketball.c3d").points
    assert not points.valid.any()
    assert np.count_nonzero(points.stored_xyz) > 0.9 * points.stored_xyz.size


def test_a_huge_fourth_float_is_valid_with_no_residual():
    points = corpus.read("admarche2.c3d").points
    assert points.valid.sum() == 2649
    assert np.isnan(points.residuals).all()


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("sgi_int.c3d", "record-offset"),
        ("MACsample.c3d", "point-scale"),
        ("MACsample.c3d", "name-misspelt"),
        ("16bitanalog.c3d", "analog-unsigned"),
        ("Analysis.c3d", "analog-unsigned"),
        ("evart.c3d", "analog-rate"),
        ("evart.c3d", "analog-calibration-missing"),
        ("Dance.c3d", "data-start"),
        ("Dance1.c3d", "frame-count"),
        ("bad_parameter_section.c3d", "record-unreadable"),
        ("Facial-Sing.c3d", "record-offset"),
        ("badParameterOffset.c3d", "record-offset"),
        ("phasespace_sample.c3d", "layout-parameter-missing"),
        ("MotionMonitorC3D.c3d", "analog-count"),
        ("kyowadengyo.c3d", "point-count"),
        ("bigparlove.c3d", "group-repeated"),
        ("Optotrak.c3d", "truncated"),
        ("many_analogs.c3d", "analog-calibration-missing"),
    ],
)
def test_known_faults_are_reported(name, rule):
    assert rule in {finding.rule for finding in corpus.read(name).findings}


def test_a_record_with_a_swapped_offset_keeps_its_values():
    assert corpus.read("sgi_int.c3d").points.labels == corpus.read("pc_int.c3d").points.labels


def test_every_record_of_a_large_section_is_kept():
    parsed = C3DFile.parse(corpus.path("bigparlove.c3d").read_bytes())
    assert len(parsed.parameters.records) == 2958
