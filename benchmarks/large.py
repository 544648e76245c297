"""One trial of 60,000 frames: reading, writing and memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import c3d
import ezc3d
import numpy as np

from benchmarks import readers
from benchmarks.measuring import MB, Figure, best_times, peak_memory, table
from c3dschema import Processor, Storage, Trial

FRAMES = 60_000


def six_files(folder: Path) -> dict[str, Path]:
    arrays, paths = readers.arrays(FRAMES), {}
    for storage, processor in product(reversed(Storage), Processor):
        trial = Trial.from_arrays(**arrays, processor=processor, storage=storage)
        # Real files have offsets and scales to apply.
        trial.parameters.update({"ANALOG:OFFSET": [3] * 32, "ANALOG:GEN_SCALE": 0.5})
        paths[f"{processor} {storage}"] = folder / f"{processor}-{storage}.c3d"
        trial.write(paths[f"{processor} {storage}"])
    return paths


@contextmanager
def _one_core() -> Iterator[None]:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _bare_copies(path: Path) -> object:
    """The least that a reader into memory can do: copy as many numbers as there are values."""
    frames = np.fromfile(path, np.float32, FRAMES * 560).reshape(FRAMES, 560)
    return frames, frames[:, :180].copy(), frames[:, 240:].copy()


def read(folder: Path) -> list[Figure]:
    paths = six_files(folder)
    works = {name: partial(readers.ours, path) for name, path in paths.items()}
    works["`fromfile` and two bare copies"] = partial(_bare_copies, paths["intel float"])
    baseline = partial(np.fromfile, paths["intel float"], np.uint8)

    def ratios() -> dict[str, float]:
        times = {name: best_times(work, baseline, rounds=21) for name, work in works.items()}
        return {name: own / floor for name, (own, floor) in times.items()}

    on_all = ratios()
    with _one_core():
        on_one = ratios()
    rows = ([name, on_all[name], on_one[name]] for name in works)
    table(["Times `fromfile` of the float file", "All cores", "One core"], rows)
    return [
        Figure("Read 134 MB of Intel floats, times `numpy.fromfile`", on_all["intel float"], 1.3),
        Figure("The same on one core", on_one["intel float"], 2.0),
        Figure("The same in DEC floats, all cores", on_all["dec float"], 2.2),
    ]


def memory(folder: Path) -> None:
    rows = []
    for name, path in six_files(folder).items():
        _, xyz, values, *_ = readers.ours(path)
        needed = path.stat().st_size + xyz.nbytes + values.nbytes
        code = f"trial = c3dschema.read({str(path)!r}); trial.points.xyz, trial.analog.values"
        before, after = peak_memory(code)
        rows.append([name, (after - before) / MB, needed / MB, (after - before) / needed])
    table(["Encoding", "Peak growth, MB", "File and arrays, MB", "Ratio"], rows)


def _sync(path: Path) -> None:
    with path.open("r+b") as stream:
        os.fsync(stream.fileno())


def _write_with_ezc3d(arrays: dict[str, Any], path: Path) -> None:
    file = ezc3d.c3d()
    for group, rate, count in (("POINT", 100, 60), ("ANALOG", 1000, 32)):
        file["parameters"][group]["RATE"]["value"] = [rate]
        file["parameters"][group]["LABELS"]["value"] = [f"{group}{n}" for n in range(count)]
    file["data"]["points"] = arrays["points"].transpose(2, 1, 0).astype(float)
    file["data"]["analogs"] = arrays["analog"].T[None].astype(float)
    file.write(str(path))
    _sync(path)


def _write_with_py_c3d(arrays: dict[str, Any], path: Path) -> None:
    points = np.zeros((FRAMES, 60, 5), np.float32)
    points[..., :3] = np.nan_to_num(arrays["points"])
    points[..., 3] = np.where(np.isnan(arrays["points"][..., 0]), -1, 0)
    analog = arrays["analog"].reshape(FRAMES, 10, 32).swapaxes(1, 2)
    writer = c3d.Writer(point_rate=100, analog_rate=1000)
    writer.add_frames(list(zip(points, analog, strict=True)))
    writer.set_point_labels([f"P{n}" for n in range(60)])
    writer.set_analog_labels([f"A{n}" for n in range(32)])
    with path.open("wb") as stream:
        writer.write(stream)
    _sync(path)


def write(folder: Path) -> None:
    arrays = readers.arrays(FRAMES)
    data = np.frombuffer(Trial.from_arrays(**arrays).to_bytes(), np.uint8)

    def plain() -> None:
        data.tofile(folder / "plain.bin")
        _sync(folder / "plain.bin")

    own, floor = best_times(lambda: Trial.from_arrays(**arrays).write(folder / "own.c3d"), plain)
    writers = _write_with_ezc3d, _write_with_py_c3d
    peers = best_times(*(partial(w, arrays, folder / "peer.c3d") for w in writers), rounds=1)
    names = ["c3dschema", "`ndarray.tofile`", "ezc3d", "py-c3d"]
    rows = ([name, t * 1e3, t / own] for name, t in zip(names, [own, floor, *peers], strict=True))
    table(["Writer, with `fsync`", "ms", "Time over ours"], rows)
