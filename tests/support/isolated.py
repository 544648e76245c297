"""The peers, each in a process of its own, since a file can crash or hang them.

`python -m tests.support.isolated` prints how many corpus files they read, before and after repair.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import c3dschema
from tests.support import corpus

_PROJECT = Path(__file__).parents[2]
_READ = """
import json, sys
from tests.support import corpus, peers
if sys.platform == "linux":  # ezc3d asks for gigabytes where it misreads a length.
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
for path in sys.argv[2:]:
    try:
        sums = corpus.sums(*peers.PEERS[sys.argv[1]](path))
    except Exception as error:
        sums = repr(error)
    print(json.dumps(sums), flush=True)
"""


def read_with(peer, paths, seconds=300):
    """For each path, the counts and sums that a peer gives, or a text that says why not."""
    results = []
    while len(results) < len(paths):
        command = [sys.executable, "-c", _READ, peer, *map(str, paths[len(results) :])]
        try:
            output = subprocess.run(
                command, capture_output=True, cwd=_PROJECT, timeout=seconds
            ).stdout
        except subprocess.TimeoutExpired as expired:
            output = expired.stdout or b""
        results += map(json.loads, output.splitlines())
        results += ["crashed or hung"] * (len(results) < len(paths))
    return results


def misread(peer, paths):
    """The corpus names whose files, given by name, a peer gets wrong, with what it gave."""
    results = zip(paths, read_with(peer, list(paths.values())), strict=True)
    return {
        name: sums
        for name, sums in results
        if isinstance(sums, str) or sums != corpus.expected(name, sums)
    }


def repaired_files(names, folder, **options):
    paths = {name: Path(folder, f"{number}.c3d") for number, name in enumerate(names)}
    for name, path in paths.items():
        c3dschema.repair(corpus.read(name), **options).write(path)
    return paths


def _print_figures(title, paths):
    for peer in ("ezc3d", "py-c3d"):
        wrong = misread(peer, paths)
        print(f"{title}: {peer} reads {len(paths) - len(wrong)} of {len(paths)}")
        for name, sums in wrong.items():
            print(f"    {name}: {sums if isinstance(sums, str) else 'wrong values'}")


if __name__ == "__main__":
    _print_figures("As they are", {name: corpus.ROOT / name for name in corpus.NAMES})
    with tempfile.TemporaryDirectory() as scratch:
        _print_figures("Repaired", repaired_files(corpus.NAMES, scratch))
        _print_figures("Portable", repaired_files(corpus.NAMES, scratch, portable=True))
