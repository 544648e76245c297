"""A pickle or a copy keeps all that the trial held."""

import copy
import pickle

import pytest
from numpy.testing import assert_array_equal

import c3dschema
from c3dschema import Trial
from tests.support import faults
from tests.support.corpus import read_quietly

WAYS = pytest.mark.parametrize(
    "duplicate",
    [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))],
    ids=["copy", "deepcopy", "pickle"],
)


class Named(Trial):
    pass


@WAYS
def test_what_a_tool_reported_stays(duplicate):
    converted = c3dschema.read(faults.sample(scale=0.3)).convert(storage="int", point_scale=0.7)
    assert duplicate(converted).conversion == converted.conversion
    assert converted.conversion.point_error > 0
    repaired = c3dschema.repair(faults.FAULTS["truncated"]())
    twin = duplicate(repaired)
    assert (twin.changes, twin.to_review) == (repaired.changes, repaired.to_review)
    assert twin.changes and twin.to_review


@WAYS
def test_a_users_class_and_attributes_stay(duplicate):
    trial = Named.parameters_only()
    trial.session = "baseline"
    twin = duplicate(trial)
    assert (type(twin), twin.session) == (Named, "baseline")


@WAYS
def test_damage_and_its_findings_stay(duplicate):
    trial = read_quietly(data := faults.FAULTS["field-damaged"]())
    twin = duplicate(trial)
    assert (twin.to_bytes(), twin.findings) == (data, trial.findings)


@WAYS
def test_plates_and_layouts_can_be_duplicated(duplicate, tmp_path):
    (tmp_path / "a.c3d").write_bytes(faults.plates())
    with c3dschema.open(tmp_path / "a.c3d") as trial:
        plate = trial.force_plates[0].zeroed(0, 5)
        assert_array_equal(duplicate(plate).force, plate.force)
        assert duplicate(trial.layout) == trial.layout


def test_a_pickle_of_the_first_release_loads():
    data = faults.sample()
    as_bytes = b"B" + len(data).to_bytes(4, "little") + data
    assert (
        pickle.loads(b"cc3dschema.model._trial\n_restore\n(" + as_bytes + b"tR.").to_bytes() == data
    )


def test_an_attribute_that_cannot_be_pickled_is_left_out():
    trial = Trial.parameters_only()
    trial.callback, trial.itself = lambda: None, [trial]
    with pytest.warns(c3dschema.C3DWarning, match="callback is left out"):
        twin = pickle.loads(pickle.dumps(trial))
    assert twin.itself[0] is twin and not hasattr(twin, "callback")
