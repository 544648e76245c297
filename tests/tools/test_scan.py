import csv
import hashlib
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet
import pytest

import c3dschema
from c3dschema import C3DError, Event
from c3dschema._tools import batch as _batch
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.file_search import FoundFile
from tests.support import corpus
from tests.support.handmade import Sample


@pytest.fixture
def archive(tmp_path):
    folder = tmp_path / "archive"
    (folder / "sub").mkdir(parents=True)
    for number in range(1, 41):
        (folder / "sub" / f"{number:02}.C3D").write_bytes(bytes(Sample(number)))
    extra = {
        "FORCE_PLATFORM:USED": 1,
        "FORCE_PLATFORM:TYPE": [2, 3],
        "MANUFACTURER:COMPANY": "=1+1",
    }
    trial = corpus.read_quietly(bytes(Sample(parameters={"POINT:USED": 4, **extra})))
    trial.events.append(Event("Strike", 0.25, "Left"))
    trial.write(folder / "a.c3d")
    (folder / "bad.c3d").write_text("no motion")
    (folder / "notes.txt").write_text("not listed")
    return folder


def test_rows(archive):
    good, bad, *rest = c3dschema.scan(archive)
    assert {
        key: good[key] for key in ("error", "writer", "storage", "analog_rate", "plate_types")
    } == {
        "error": None,
        "writer": "=1+1",
        "storage": "float",
        "analog_rate": 400,
        "plate_types": [2],
    }
    assert (good["point_labels"], good["findings"][0]["rule"]) == (
        ["P0", "P1", "P2"],
        "point-count",
    )
    assert good["events"] == [{"label": "Strike", "time": 0.25, "context": "Left", "subject": ""}]
    assert (bad["path"], bad["frames"]) == (str(archive / "bad.c3d"), None) and "text" in bad[
        "error"
    ]
    assert [row["frames"] for row in rest] == list(range(1, 41))


@pytest.mark.process_pool
def test_processes_give_what_one_does(archive):
    assert c3dschema.scan(archive, jobs=2) == c3dschema.scan(archive)


def no_semaphores():
    raise OSError(38, "Function not implemented")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sys.platform", "emscripten"),
        ("multiprocessing.Lock", no_semaphores),
        ("multiprocessing.current_process", lambda: SimpleNamespace(daemon=True)),
    ],
)
def test_jobs_fall_back_to_one_process(monkeypatch, name, value):
    monkeypatch.setattr(name, value)
    pids = _batch.run_batch(lambda _: os.getpid(), named(range(3)), jobs=2)
    assert list(pids) == [os.getpid()] * 3


def test_formats(archive, run, tmp_path):
    rows = c3dschema.scan(archive, tmp_path / "i.jsonl")
    assert [json.loads(line) for line in (tmp_path / "i.jsonl").read_text().splitlines()] == rows
    assert [json.loads(line) for line in run("scan", archive, "-j", 1)[1].splitlines()] == rows
    status, out, _ = run("scan", archive, "-o", tmp_path / "i.parquet", "-j", 1)
    assert status == 0 and "42 files, 1 unreadable" in out
    assert pyarrow.parquet.read_table(tmp_path / "i.parquet").to_pylist() == rows
    run("scan", archive, "-o", tmp_path / "i.csv", "-j", 1)
    with (tmp_path / "i.csv").open(newline="", encoding="utf-8-sig") as stream:
        first, *others = csv.DictReader(stream)
    assert (json.loads(first["events"]), first["writer"], len(others)) == (
        rows[0]["events"],
        "'=1+1",
        41,
    )


def test_a_full_scan_tells_a_usable_trial(tmp_path):
    trial = demo_trial()
    trial.parameters["SUBJECT:NAME"] = "P01"
    trial.points.set("Angle", np.full((200, 3), np.nan), kind="angle")
    trial.write(tmp_path / "a.c3d.gz")
    trial.parameters.set("FORCE_PLATFORM:TYPE", [99], force=True)
    (tmp_path / "b.c3d").write_bytes(trial.to_bytes()[:-2000])
    good, cut = c3dschema.scan(tmp_path, tmp_path / "index.parquet", full=True)
    assert {name: good[name] for name in good.keys() - c3dschema.scan(tmp_path)[0].keys()} == {
        "sha256": hashlib.sha256((tmp_path / "a.c3d.gz").read_bytes()).hexdigest(),
        "subjects": ["P01"],
        "gap_share": 12 / (200 * 24),
        "longest_gap": 12,
        "vertical": "+z",
        "vertical_is_certain": True,
        "contacts": [contact._asdict() for contact in demo_trial().force_plates.contacts()],
        "valid": True,
    }
    assert (len(good["contacts"]), cut["valid"], cut["contacts"]) == (1, False, None)
    stored = pyarrow.parquet.read_table(tmp_path / "index.parquet").to_pylist()
    assert stored == [{**good, "path": "a.c3d.gz"}, {**cut, "path": "b.c3d"}]


def test_the_corpus():
    corpus.require()
    frames = {row["path"]: row["frames"] for row in c3dschema.scan(corpus.ROOT)}
    assert frames == {str(corpus.ROOT / name): e["frames"] for name, e in corpus.EXPECTED.items()}


def named(items):
    return [FoundFile(item, is_named=True) for item in items]


def test_work_in_flight_is_bounded(monkeypatch):
    @contextmanager
    def threads(jobs):
        with ThreadPoolExecutor(jobs) as pool:
            yield pool.submit, jobs

    monkeypatch.setattr(_batch, "_processes", threads)
    started = []
    results = _batch.run_batch(lambda n: started.append(n) or n, named(range(100_000)), jobs=2)
    assert [next(results) for _ in range(3)] == [0, 1, 2]
    results.close()
    assert len(started) <= 256


@pytest.mark.process_pool
def test_a_dead_local_worker_is_a_clear_error():
    with pytest.raises(C3DError, match="worker process died"):
        list(_batch.run_batch(os._exit, named([1, 1, 1]), jobs=2))


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_stops_cleanly(archive):
    for number in range(3000):
        (archive / f"link{number}.c3d").symlink_to(archive / "a.c3d")
    command = [sys.executable, "-m", "c3dschema", "scan", archive, "--jobs", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell's background job inherits an ignored Ctrl-C.
    heeding = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, start_new_session=True, preexec_fn=heeding, **pipes) as process:
        # The rows overfill the pipe, so the run cannot end before it is interrupted.
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, b"")
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.slow
@pytest.mark.process_pool
@pytest.mark.parametrize("command", ["scan", "validate", "roundtrip"])
def test_a_cluster_gives_what_one_process_does(cluster, archive, run, command):
    on_cluster = run(command, archive, "--json", "--scheduler", cluster.scheduler_address)
    assert on_cluster[:2] == run(command, archive, "--json", "--jobs", 1)[:2]
    assert "40.C3D" in on_cluster[1]


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.process_pool
def test_a_worker_killed_mid_run_loses_and_doubles_no_row(cluster, archive, monkeypatch):
    expected, marker = c3dschema.scan(archive), archive / "killed"

    def dying_once(file):
        if file.name == "20.C3D" and not marker.exists():
            marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        from c3dschema._tools.scan import _facts_of_file

        return _facts_of_file(file)

    monkeypatch.setattr("c3dschema._tools.scan._facts_of_file", dying_once)
    with cluster.get_client() as client:
        workers = client.run(os.getpid).values()
    assert c3dschema.scan(archive, scheduler=cluster.scheduler_address) == expected
    assert int(marker.read_text()) in workers
