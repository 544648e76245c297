"""Ten times the frames, and ten times the parameters."""

import tracemalloc
from functools import partial
from pathlib import Path

from benchmarks import readers
from benchmarks.measuring import best_times, table
from c3dschema import Trial


def _allocated(path: Path) -> int:
    tracemalloc.start()
    readers.ours(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _trial(frames: int, parameters: int) -> Trial:
    trial = Trial.from_arrays(**readers.arrays(frames))
    trial.parameters.update({f"LAB:P{number}": number for number in range(parameters)})
    return trial


def run(folder: Path) -> None:
    rows, paths = [], [folder / "small.c3d", folder / "large.c3d"]
    for title, sizes in {
        "6,000 to 60,000 frames": [(6_000, 0), (60_000, 0)],
        "60,000 to 600,000 frames": [(60_000, 0), (600_000, 0)],
        "700 to 7,000 parameters": [(1, 700), (1, 7_000)],
    }.items():
        for path, size in zip(paths, sizes, strict=True):
            _trial(*size).write(path)
        small, large = best_times(*(partial(readers.ours, path) for path in paths))
        rows.append([title, large / small, _allocated(paths[1]) / _allocated(paths[0])])
    table(["Growth", "Times the time", "Times the memory"], rows)
