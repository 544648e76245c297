import subprocess
import sys

import pytest

import c3dschema
from c3dschema import C3DError
from tests.fuzz.extremes import EXTREMES

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from tests.fuzz.extremes import EXTREMES
from tests.fuzz.mutation import exercise
for name, make in EXTREMES.items():
    print(name, flush=True)
    exercise(bytes(make()), with_edits=False)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.slow
def test_huge_declarations_stay_under_a_memory_cap(request, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    command, root = [sys.executable, "-c", CAPPED], request.config.rootpath
    done = subprocess.run(command, capture_output=True, text=True, cwd=root)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines() == list(EXTREMES)


@pytest.mark.parametrize(
    "name",
    [
        "billions of empty frames",
        "the widest frame",
        "too many records",
        "too many wrong offsets",
        "a chain of blank section lists",
    ],
)
def test_files_beyond_the_limits_are_refused(name):
    with pytest.raises(C3DError, match="limit"):
        c3dschema.read(bytes(EXTREMES[name]()))
