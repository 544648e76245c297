"""The real files, which are kept outside the project.

C3D_CORPUS can name any folder of C3D files. Without an expected.json, they get the tests that take
`corpus_name` and need no expected values.
"""

import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest

import c3dschema
from tests.support import needs

ROOT = Path(os.environ.get("C3D_CORPUS") or Path(__file__).parents[3] / "shared" / "corpus")
_INDEX = ROOT / "expected.json"
EXPECTED = json.loads(_INDEX.read_text("utf-8")) if _INDEX.is_file() else {}
NAMES = list(EXPECTED)
"""The files with expected values."""
FILES = NAMES or sorted(each.relative_to(ROOT).as_posix() for each in ROOT.rglob("*.[cC]3[dD]"))
SAMPLES_ROOT = ROOT.parent / "samples"
SAMPLES = sorted(each.name for each in SAMPLES_ROOT.glob("*.c3d"))
"""Real files on which an inference is hard. They have no expected values."""


def require():
    if not EXPECTED:
        needs.skip(f"no corpus with an expected.json in {ROOT}")


def agrees_with(name):
    """The other readers that are known to read a file correctly."""
    return EXPECTED.get(name, {}).get("agrees_with", [])


def sample(name):
    """The path of one of `SAMPLES`."""
    if name not in SAMPLES:
        needs.skip(f"no samples in {SAMPLES_ROOT}, the folder beside the corpus")
    return SAMPLES_ROOT / name


def path(ending):
    """The one corpus file whose name ends like this."""
    if ending in FILES:
        return ROOT / ending
    require()
    (name,) = [name for name in NAMES if f"/{name}".endswith(f"/{ending}")]
    return ROOT / name


def read_quietly(source):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", c3dschema.C3DWarning)
        return c3dschema.read(source)


def read(ending):
    return read_quietly(path(ending))


def weighted_sum(values):
    flat = np.abs(np.asarray(values, np.float64)).ravel()
    return float(np.nansum(flat * (1 + np.arange(flat.size) % 7)))


def sums(xyz, analog):
    """The entries of expected.json that (frames, points, 3) and (samples, channels) give."""
    return {
        "points": xyz.shape[1],
        "valid_points": int(np.isfinite(xyz).all(axis=-1).sum()),
        "xyz_sum": weighted_sum(xyz),
        "analog_samples": analog.shape[0],
        "analog_channels": analog.shape[1],
        "analog_sum": weighted_sum(analog),
    }


def measure(trial):
    """A trial as an entry of expected.json."""
    timing = {"frames": trial.frame_count, "rate": trial.points.rate}
    return {
        **timing,
        "first_frame": trial.first_frame,
        **sums(trial.points.xyz, trial.analog.values),
    }


def expected(name, keys=None):
    """The entry of a file, to compare with `==`."""
    require()
    entry = {key: value for key, value in EXPECTED[name].items() if key != "agrees_with"}
    return {
        key: pytest.approx(value, rel=1e-5) if isinstance(value, float) else value
        for key, value in entry.items()
        if keys is None or key in keys
    }
