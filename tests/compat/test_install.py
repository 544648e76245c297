"""`install()` serves `import ezc3d` in a process and in its workers, and nowhere else."""

import subprocess
import sys

import pytest

DROP_IN = "c3dschema.compat.ezc3d"

TASKS = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import ezc3d.ezc3d

def library(_=None):
    return ezc3d.c3d.__module__

def in_pool(method):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return pool.apply(library)

def in_executor(method, task=library):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        return pool.submit(task, method).result()

def nested(method):
    return in_executor(method, in_executor)

def in_joblib(method):
    from joblib import Parallel, delayed

    return Parallel(2, backend=method)([delayed(library)()])[0]
"""


def printed(folder, statement):
    """The tasks import ezc3d as they are loaded, which is how a package uses it."""
    (folder / "tasks.py").write_text(TASKS)
    (folder / "main.py").write_text(
        'if __name__ == "__main__":\n'
        "    import subprocess, sys, c3dschema\n"
        "    c3dschema.compat.install()\n"
        "    import tasks\n"
        f"    {statement}\n"
    )
    command = [sys.executable, "main.py"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_this_process_gets_the_drop_in(tmp_path):
    assert printed(tmp_path, "print(tasks.library())") == DROP_IN


@pytest.mark.slow
@pytest.mark.process_pool
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
@pytest.mark.parametrize("way", ["in_pool", "in_executor", "nested"])
def test_workers_get_the_drop_in(way, method, tmp_path):
    if method == "forkserver" and sys.platform == "win32":
        pytest.skip("Windows has no fork server")
    assert printed(tmp_path, f"print(tasks.{way}({method!r}))") == DROP_IN


@pytest.mark.process_pool
def test_the_workers_of_joblib_get_the_drop_in(tmp_path):
    pytest.importorskip("joblib")
    assert printed(tmp_path, "print(tasks.in_joblib('loky'))") == DROP_IN


def test_another_program_keeps_the_real_ezc3d(tmp_path):
    other = "import tasks; print(tasks.library())"
    assert printed(tmp_path, f"subprocess.run([sys.executable, '-c', {other!r}])") == "ezc3d"
