"""Packages built on ezc3d give the same results through `install()`, and open more files."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import corpus, needs

if sys.platform != "linux":
    pytest.skip("each file is read in a forked process", allow_module_level=True)

from tests.support.downstream import TASKS, result_path

LIBRARIES = ("c3dschema", "ezc3d")
OPENED = {"ktk_reads": 65, "ktk_writes": 63, "pyomeca_reads": 59}
"""Of the corpus files, through `install()`: the figures in docs/ezc3d.md."""
DIFFERENCES = {
    "admarche2.c3d": "ForcePlatforms",
    "FP_Type1.c3d": "ForcePlatforms",
    "FP_Type3.c3d": "MomentAtCOP",
    "many_analogs.c3d": "Analogs time",
}
"""Those that test_against_ezc3d.py finds in the mappings."""


def loaded(path):
    if not path.exists():
        return None
    with np.load(path) as saved:
        arrays = {key: saved[f"arr_{at}"] for at, key in enumerate(saved["keys"].tolist())}
    for key, values in arrays.items():
        if key.endswith("COP"):  # Under next to no force it is rounding error over rounding error.
            force = arrays[f"{key.rpartition('_')[0]}_Force"]
            values[~(abs(force[:, :3]).max(axis=1) > 20)] = 0
    return arrays


def are_close(ours, theirs):
    if ours is None or theirs is None or ours.shape != theirs.shape:
        return False
    if ours.dtype.kind != "f":
        return np.array_equal(ours, theirs)
    # A plate's loads are differences of 32-bit floats here, and of 64-bit ones in ezc3d.
    rounding = 1e-4 + 1e-6 * abs(ours[np.isfinite(ours)]).max(initial=0)
    return np.allclose(ours, theirs, rtol=1e-4, atol=rounding, equal_nan=True)


def run_both(folder):
    workers = []
    for library in LIBRARIES:
        (folder / library).mkdir()
        command = [sys.executable, "-m", "tests.support.downstream", library, folder / library]
        with (folder / f"{library}.log").open("w") as log:
            workers.append(subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=log))
    assert [worker.wait() for worker in workers] == [0, 0], f"see the logs in {folder}"


@pytest.mark.slow
def test_kinetics_toolkit_and_pyomeca(tmp_path):
    corpus.require()
    if not all(map(importlib.util.find_spec, ["kineticstoolkit", "pyomeca"])):
        needs.skip('pip install ".[downstream]"')
    run_both(tmp_path)
    faults = []
    for task in TASKS:
        counts = np.zeros(2, int)
        for name in corpus.NAMES:
            ours, theirs = (loaded(result_path(tmp_path / each, task, name)) for each in LIBRARIES)
            counts += [ours is not None, theirs is not None]
            if theirs and not ours:
                faults.append((task.__name__, name, "fails"))
            elif theirs and "ezc3d" in corpus.agrees_with(name):
                excused = DIFFERENCES.get(Path(name).name, "?")
                keys = (key for key in {*ours, *theirs} if excused not in key)
                unequal = (key for key in keys if not are_close(ours.get(key), theirs.get(key)))
                faults += [(task.__name__, name, key) for key in unequal]
        print(f"{task.__name__}: {counts[0]} files through install(), {counts[1]} on ezc3d")
        assert counts[0] >= OPENED[task.__name__]
    assert faults == []
