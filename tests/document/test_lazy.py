"""`open` reads only what is asked for."""

import io
import os
import tracemalloc

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError
from c3dschema._io import sources as _sources
from tests.support.handmade import Sample
from tests.support.reading import Counting

SAMPLE = Sample(5000)


def test_opening_and_cropping_read_only_their_bytes():
    with c3dschema.open(stream := Counting(bytes(SAMPLE))) as trial:
        assert (trial.frame_count, trial.points.labels) == (5000, ["P0", "P1", "P2"])
        assert stream.taken < 8000
        np.testing.assert_array_equal(trial.crop(3000, 3010).points.xyz, SAMPLE.xyz[3000:3010])
        assert stream.taken < 16000
    assert not stream.closed


def test_chunks_cover_the_trial():
    with c3dschema.open(bytes(SAMPLE)) as trial:
        parts = list(trial.chunks(2000))
    assert [(p.first_frame, p.frame_count) for p in parts] == [
        (1, 2000),
        (2001, 2000),
        (4001, 1000),
    ]
    np.testing.assert_array_equal(np.vstack([part.analog.values for part in parts]), SAMPLE.analog)


@pytest.mark.slow
def test_a_large_file_is_never_held_in_memory(tmp_path, run, monkeypatch):
    monkeypatch.setattr(_sources, "SMALL_BYTES", 1 << 20)
    monkeypatch.setattr(_sources, "_CHUNK_BYTES", 1 << 20)
    monkeypatch.setattr("c3dschema._io.blocks.BLOCK_BYTES", 1 << 16)
    path, block = tmp_path / "big.c3d", np.arange(1000 * 100 * 3).reshape(1000, 100, 3) / 7
    tracemalloc.start()
    with c3dschema.Writer(
        path, point_labels=[f"P{n}" for n in range(100)], point_rate=100
    ) as writer:
        for _ in range(20):
            writer.append(block)
    assert (
        run("convert", path, "-o", tmp_path / "out.c3d", "--storage", "int", "--frames", "1:")[0]
        == 0
    )
    assert run("info", path)[0] == run("roundtrip", path)[0] == 0
    with c3dschema.open(path) as trial:
        column = trial.points["P99"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 3
    np.testing.assert_array_equal(column[-1000:], block[:, 99].astype("f4"))


def test_after_closing(tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(bytes(SAMPLE))
    with c3dschema.open(path) as trial:
        part, xyz = trial.crop(0, 5), trial.points.xyz
    SAMPLE.check(part, 5)
    assert trial.points.xyz is xyz and trial.analog.labels == ["A0", "A1"]
    with pytest.raises(C3DError, match="closed"):
        _ = trial.analog.values


@pytest.mark.parametrize(("size", "cause"), [(9000, "cut short"), (500000, "changed")])
def test_a_file_that_changes_while_open_is_not_misread(size, cause, tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(bytes(SAMPLE))
    os.utime(path, (0, 0))
    with c3dschema.open(path) as trial, pytest.raises(C3DError, match=cause):
        os.truncate(path, size)
        _ = trial.points.xyz


def test_findings_are_there_after_closing():
    with c3dschema.open(io.BytesIO(bytes(SAMPLE))) as trial:
        pass
    assert trial.findings == []
