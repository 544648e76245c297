"""Loops over the points of a trial, and how the time of edits grows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import c3dschema
from benchmarks.measuring import Figure, best_times, table
from c3dschema import Event, Trial

Load = Callable[[Path], Trial]
_LOADS: list[Load] = [c3dschema.read, c3dschema.open]


def _write(path: Path, frames: int, points: int, channels: int = 0, events: int = 0) -> Path:
    rng = np.random.default_rng(0)
    xyz = rng.standard_normal((frames, points, 3), np.float32) * 500
    xyz[rng.random((frames, points)) < 0.02] = np.nan
    Trial.from_arrays(
        xyz,
        point_labels=[f"{path.stem}{number}" for number in range(points)],
        point_rate=100,
        analog=rng.standard_normal((10 * frames, channels), np.float32) if channels else None,
        events=[Event(f"{path.stem}{number}", (events - number) / 100) for number in range(events)],
    ).write(path)
    return path


def _assign_each(trial: Trial, count: int | None = None) -> bytes:
    for label in trial.points.labels[:count]:
        trial.points[label] = trial.points[label] + 1
    return trial.to_bytes()


def _decode_and_encode(trial: Trial) -> bytes:
    return Trial.from_arrays(trial.points.xyz + 1, point_rate=100).to_bytes()


def _read_each(trial: Trial) -> object:
    return [trial.points[label] for label in trial.points]


def _shift(trial: Trial, count: int) -> bytes:
    for number in range(count):
        trial = trial.shift_channels({number % len(trial.analog): 0.003})
    return trial.to_bytes()


def _move(trial: Trial, count: int) -> bytes:
    for _ in range(count):
        trial = trial.transform(translation=[1, 0, 0])
    return trial.to_bytes()


def _append_events(trial: Trial, count: int) -> None:
    for number in range(count):
        trial.events.append(Event("Foot Strike", number / 100))


def _add_points(trial: Trial, count: int) -> None:
    for number in range(count):
        trial.points[f"Added{number}"] = np.ones((trial.frame_count, 3))


def _rename_each(trial: Trial) -> None:
    for label in trial.points.labels:
        trial.points.rename(label, f"{label}_")


def _delete_each(trial: Trial) -> None:
    for label in trial.points.labels[1:]:
        del trial.points[label]


def _on(load: Load, path: Path, work: Callable[..., object], *arguments: Any) -> object:
    with load(path) as trial:
        return work(trial, *arguments)


def _ratios(first: tuple[Any, ...], second: tuple[Any, ...], rounds: int) -> list[float]:
    """The time of the first work over the second's, for a file that is read and one opened."""
    pairs = ([partial(_on, load, *each) for each in (first, second)] for load in _LOADS)
    return [float(np.divide(*best_times(*pair, rounds=rounds))) for pair in pairs]


def _growth(folder: Path, large: Path) -> dict[str, list[float]]:
    by_size = {n: _write(folder / f"P{n}_.c3d", 100, n, events=n) for n in (1000, 100)}
    others = {n: c3dschema.read(_write(folder / f"Q{n}_.c3d", 100, 1, events=n)) for n in by_size}
    mixed, tiny = _write(folder / "M.c3d", 10_000, 60, 32), _write(folder / "T.c3d", 100, 1)

    def of_size(work: Callable[[Trial], object]) -> list[float]:
        return _ratios(*((path, work) for path in by_size.values()), rounds=3)

    def of_count(path: Path, work: Callable[[Trial, int], object], count: int) -> list[float]:
        return _ratios((path, work, 10 * count), (path, work, count), rounds=3)

    return {
        "Points, 100 to 1,000: read each": of_size(_read_each),
        "The same: assign each": of_size(_assign_each),
        "The same: the kind of each": of_size(lambda t: list(map(t.points.kind, t.points))),
        "The same: rename each": of_size(_rename_each),
        "The same: delete each": of_size(_delete_each),
        "Events, 100 to 1,000: sort": of_size(lambda t: t.events.sort()),
        "The same: merge": of_size(lambda t: t.merge(others[len(t.events)])),
        "Assignments to 45 MB, 12 to 120": of_count(large, _assign_each, 12),
        "Shifts of 22 MB, 8 to 80": of_count(mixed, _shift, 8),
        "Transforms of 22 MB, 8 to 80": of_count(mixed, _move, 8),
        "Events appended, 100 to 1,000": of_count(tiny, _append_events, 100),
        "Points added, 100 to 1,000": of_count(tiny, _add_points, 100),
    }


def run(folder: Path) -> list[Figure]:
    large = _write(folder / "L.c3d", 23_400, 120)
    loops = {
        "Assign each of 120 points of 45 MB, times one decode and encode": (
            _ratios((large, _assign_each), (large, _decode_and_encode), rounds=7),
            4,
        ),
        "Read each by label, times a whole read": (
            _ratios((large, _read_each), (large, lambda trial: trial.points.xyz), rounds=11),
            2,
        ),
    }
    table(["Loop", "Read", "Opened"], ([name, *ratios] for name, (ratios, _) in loops.items()))
    print()
    growth = _growth(folder, large)
    table(["Ten times the work", "Read", "Opened"], ([n, *ratios] for n, ratios in growth.items()))
    rewriting = [growth.pop(f"The same: {verb} each") for verb in ("rename", "delete")]
    return [
        *(Figure(name, max(ratios), target) for name, (ratios, target) in loops.items()),
        Figure("Ten times the points, events or edits", float(np.max([*growth.values()])), 12),
        Figure("The same, renaming or deleting points one by one", float(np.max(rewriting)), 12),
    ]
