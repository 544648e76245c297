"""Anonymizing ten times the files, of ten times the people."""

import contextlib
import io
import shutil
from functools import partial
from itertools import islice, product
from pathlib import Path
from string import ascii_lowercase

import numpy as np

from benchmarks.measuring import best_times, table
from c3dschema import Trial
from c3dschema.cli import main


def _record(folder: Path, people: int) -> None:
    """One file for each person, with a note that names the person before."""
    codes = map("".join, islice(product(ascii_lowercase, repeat=3), people))
    names = [f"Jo{code} Mac{code}" for code in codes]
    for number, name in enumerate(names):
        trial = Trial.from_arrays(np.ones((10, 20, 3)), point_rate=100)
        trial.parameters.update({"SUBJECTS:NAMES": [name], "LAB:NOTE": f"with {names[number - 1]}"})
        (folder / name).mkdir(parents=True)
        trial.write(folder / name / f"{name} walk.c3d")


def _publish(folder: Path) -> None:
    public, key = folder.with_name("public"), folder.with_name("key.csv")
    words = ["anonymize", folder, "-o", public, "--key", key, "--rename-files", "--jobs", 1]
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(list(map(str, words))) == 0
    shutil.rmtree(public)
    key.unlink()


def run(folder: Path) -> None:
    for people in (200, 2000):
        _record(folder / str(people), people)
    small, large = best_times(*(partial(_publish, folder / n) for n in ("200", "2000")), rounds=2)
    table(["Growth", "Times the time"], [["200 to 2,000 files and people", large / small]])
