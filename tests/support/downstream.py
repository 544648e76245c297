"""Kinetics Toolkit and pyomeca on the corpus, over the real ezc3d or over the drop-in.

`python -m tests.support.downstream ezc3d|c3dschema FOLDER` saves each task's arrays there. A task
that fails leaves no file. Each has a process of its own, since a file can crash ezc3d.
"""

import multiprocessing
import os
import resource
import sys
import warnings
from pathlib import Path

import numpy as np

import c3dschema
from tests.support import corpus

_MOST_MEMORY = 8 << 30


def _of_series(series):
    arrays = {}
    for kind in series.keys() & {"Points", "Analogs", "Rotations", "ForcePlatforms"}:
        each = series[kind]
        arrays[f"{kind} time"] = each.time
        arrays[f"{kind} events"] = [f"{event.name} {event.time:.4f}" for event in each.events]
        arrays |= {f"{kind} data {label}": values for label, values in each.data.items()}
    return arrays


def ktk_reads(path, scratch):
    import kineticstoolkit

    return _of_series(kineticstoolkit.read_c3d(str(path), convert_point_unit=True))


def ktk_writes(path, scratch):
    import kineticstoolkit

    series = kineticstoolkit.read_c3d(str(path), convert_point_unit=True)
    parts = (series.get(kind) for kind in ("Points", "Analogs", "Rotations"))
    kineticstoolkit.write_c3d(str(scratch), *parts)
    return _of_series(kineticstoolkit.read_c3d(str(scratch), convert_point_unit=True))


def pyomeca_reads(path, scratch):
    import pyomeca

    arrays = {}
    for kind in (pyomeca.Markers, pyomeca.Analogs):
        try:
            read = kind.from_c3d(path)
        except (IndexError, ValueError):  # It cannot do without signals or without their unit.
            continue
        arrays[kind.__name__] = read.values
        arrays |= {f"{kind.__name__} {name}": read[name].values.tolist() for name in read.coords}
        arrays |= {f"{kind.__name__} {name}": value for name, value in read.attrs.items()}
    return arrays


TASKS = (ktk_reads, ktk_writes, pyomeca_reads)


def result_path(folder, task, name):
    return Path(folder, f"{task.__name__}-{corpus.NAMES.index(name)}.npz")


def _save(task, name, folder):
    target = result_path(folder, task, name)
    if arrays := task(corpus.ROOT / name, target.with_suffix(".c3d")):
        np.savez(target, *arrays.values(), keys=list(arrays))


def main(library, folder):
    # Without this module, importing Kinetics Toolkit does not call its makers' server.
    sys.modules["requests_cache"] = None
    os.environ.update(HOME=folder, MPLBACKEND="agg")
    warnings.simplefilter("ignore")
    if library == "c3dschema":
        c3dschema.compat.install()
    import ezc3d
    import kineticstoolkit  # noqa: F401 - once, for all the processes
    import pyomeca  # noqa: F401

    assert ezc3d.c3d.__module__.startswith(library)
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    for name in corpus.NAMES:
        for task in TASKS:
            worker = multiprocessing.get_context("fork").Process(
                None, _save, None, (task, name, folder)
            )
            worker.start()
            worker.join(timeout=120)
            worker.kill()


if __name__ == "__main__":
    main(*sys.argv[1:])
