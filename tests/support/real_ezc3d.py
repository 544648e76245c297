"""The mappings that the real ezc3d gives, from another process, since a file can crash it."""

import pickle
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

_PROJECT = Path(__file__).parents[2]


def plain(value):
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list) else value


def _read(path):
    import ezc3d

    try:
        return plain(ezc3d.c3d(path, extract_forceplat_data=True))
    except Exception:
        return plain(ezc3d.c3d(path))


def mappings_of(path, folder):
    """None if it fails. "platform" is absent if it fails on the plates alone."""
    target = Path(folder, "mappings.pickle")
    command = [sys.executable, "-m", __name__, str(path), str(target)]
    done = subprocess.run(command, capture_output=True, cwd=_PROJECT, timeout=300)
    return None if done.returncode else pickle.loads(target.read_bytes())


if __name__ == "__main__":
    if sys.platform == "linux":  # ezc3d asks for gigabytes where it misreads a length.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
    Path(sys.argv[2]).write_bytes(pickle.dumps(_read(sys.argv[1])))
