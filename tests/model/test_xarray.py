"""Trials that differ, stacked by xarray."""

import itertools

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from c3dschema import Event, Trial
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.xarray_backend import C3DBackend

STACKING = {"join": "outer", "coords": "all"}


def markers(labels, frames, events, **more):
    xyz = np.random.default_rng(frames).uniform(1, 900, (frames, len(labels), 3))
    events = [Event(f"E{frames}-{number}", 0.05 + number / 100) for number in range(events)]
    return Trial.from_arrays(xyz, point_labels=labels, point_rate=100, events=events, **more)


def trials():
    repeats = markers(["a", "b", "c"], 12, 0, point_units="m")
    repeats.parameters["POINT:LABELS"] = ["LHEE", "", "LHEE"]
    poses = np.arange(96.0).reshape(3, 2, 4, 4)
    return {
        "demo": demo_trial(),
        "markers": markers(["RHEE", "LHEE"], 30, 2),
        "later": markers(["LHEE", "X", "RHEE"], 20, 5, first_frame=4),
        "repeats": repeats,
        "channels": Trial.from_arrays(
            analog=np.arange(80.0).reshape(40, 2), analog_labels=["EMG2", "Fz"], analog_rate=500
        ),
        "rotations": Trial.from_arrays(rotations=poses, rotation_labels=["a", "b"], point_rate=10),
    }


def check_stack(stack, parts, dropped=()):
    """Each value is under its own labels, and there is nothing else."""
    for number, trial in enumerate(parts):
        own, found = trial.to_xarray().drop_vars(dropped, errors="ignore"), stack.isel(trial=number)
        for name, variable in found.data_vars.items():
            assert variable.count() == (own[name].count() if name in own else 0)
        for name in own.variables:
            assert_array_equal(
                found[name].sel({d: own[d].values for d in own[name].dims if d in own.coords}),
                own[name],
            )
    assert not set(dropped) & set(stack.variables)


@pytest.mark.slow
@pytest.mark.parametrize("coords", ["all", "different"])
def test_concat_takes_any_two_or_three(coords):
    # With "different", xarray refuses a dimension that some trials lack altogether.
    every = [trial for trial in trials().values() if coords == "all" or not len(trial.rotations)]
    for parts in [*itertools.permutations(every, 2), *itertools.combinations(every, 3)]:
        datasets = [trial.to_xarray() for trial in parts]
        check_stack(
            xr.concat(datasets, "trial", join="outer", coords=coords, compat="equals"), parts
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"parallel": True},
        {"chunks": {"time": 7}},
        {"chunks": "auto"},
        {"drop_variables": ["analog", "event_label", "absent"]},
    ],
)
def test_open_mfdataset_takes_trials_that_differ(options, tmp_path):
    pytest.importorskip("dask", reason="open_mfdataset needs Dask")
    parts = trials()
    for name, trial in parts.items():
        trial.write(tmp_path / f"{name}.c3d")
    paths = [tmp_path / f"{name}.c3d" for name in parts]
    stack = xr.open_mfdataset(
        paths, engine=C3DBackend, combine="nested", concat_dim="trial", **STACKING, **options
    )
    assert stack.points.chunks
    check_stack(stack.compute(), parts.values(), options.get("drop_variables", ()))
    assert_array_equal(stack.points[2].sel(point="X").dropna("time"), parts["later"].points["X"])


@pytest.mark.parametrize("name", list(trials()))
def test_a_dataset_survives_netcdf(name, tmp_path):
    dataset = trials()[name].to_xarray()
    dataset.to_netcdf(tmp_path / "a.nc", engine="scipy")
    with xr.open_dataset(tmp_path / "a.nc", engine="scipy", decode_timedelta=False) as again:
        for variable in dataset.variables:
            assert again[variable].size == dataset[variable].size
            assert_array_equal(again[variable], dataset[variable])
