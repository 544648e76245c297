import io
import os
import signal
import subprocess
import sys

import pytest

import c3dschema
from c3dschema import C3DError
from tests.support.handmade import Sample

DATA = bytes(Sample())


@pytest.fixture
def path(tmp_path):
    (tmp_path / "walk.c3d").write_bytes(DATA)
    return tmp_path / "walk.c3d"


@pytest.mark.parametrize("load", [c3dschema.read, c3dschema.open])
def test_writing_over_the_file_that_was_read(load, path):
    with load(path) as trial:
        trial.parameters["LAB:NOTES"] = ["x" * 200] * 50
        trial.write(path)
        Sample().check(trial)
    Sample().check(c3dschema.read(path))
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(C3DError, match=r"walk\.c3d: No space left"):
        c3dschema.read(path).crop(0, 5).write(path)
    assert path.read_bytes() == DATA
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_write_killed_half_way_leaves_the_old_file(path):
    script = """
import os, signal, sys, c3dschema
trial = c3dschema.read(sys.argv[1]).crop(0, 5)
pieces = list(trial._document.pieces())
def dying():
    yield from pieces[:-2]
    os.kill(os.getpid(), signal.SIGKILL)
trial._document.pieces = dying
trial.write(sys.argv[1])
"""
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == -signal.SIGKILL
    assert path.read_bytes() == DATA


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_permissions_stay(path):
    path.chmod(0o640)
    (link := path.with_name("link.c3d")).symlink_to(path)
    c3dschema.read(DATA).crop(0, 5).write(link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert c3dschema.read(path).frame_count == 5


def test_streams_and_bad_targets(tmp_path):
    class Sipping(io.BytesIO):
        def write(self, data):
            return super().write(data[:100])

    trial = c3dschema.read(DATA)
    trial.write(stream := Sipping())
    assert stream.getvalue() == DATA
    for target in (tmp_path, tmp_path / "absent" / "a.c3d", io.StringIO(), 5):
        with pytest.raises(C3DError, match="write"):
            trial.write(target)
