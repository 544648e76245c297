"""Where the time of a read goes."""

import time
from pathlib import Path

import numpy as np

from benchmarks import large
from benchmarks.corpus import ROOT, common_files
from benchmarks.measuring import table
from c3dschema import Trial
from c3dschema._document.document import Document
from c3dschema._document.opening import bytes_of
from c3dschema._layout.settle import settle


def _phases(path: Path) -> list[float]:
    marks = [time.perf_counter()]
    source = bytes_of(path)
    marks.append(time.perf_counter())
    trial = Trial(document := Document.parse(source))
    marks.append(time.perf_counter())
    for part, name in ((trial.points, "xyz"), (trial.analog, "values")):
        getattr(part, name)
        marks.append(time.perf_counter())
    # Settling is part of parsing, so it is timed once more by itself.
    document.table._forget()
    settle(document.facts)
    reading, parsing, points, analog, settling = np.diff([*marks, time.perf_counter()])
    return [reading, parsing, settling, points, analog]


def _best(paths: list[Path]) -> list[float]:
    """Milliseconds in each phase: the median over the files of each one's best."""
    rounds = [[_phases(path) for path in paths] for _ in range(7)]
    return (np.median(np.min(rounds, axis=0), axis=0) * 1e3).tolist()


def run(folder: Path) -> None:
    rows = []
    if names := common_files():
        rows.append(["Corpus files, median", *_best([ROOT / name for name in names])])
    paths = large.six_files(folder)
    rows += [[f"Large, {name}", *_best([paths[name]])] for name in ("intel float", "dec float")]
    table(["Milliseconds", "File", "Parsing", "Of that, layout", "Points", "Analog"], rows)
