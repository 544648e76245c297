"""What tests need of the operating system."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="needs POSIX")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
COMMAND = [sys.executable, "-m", "c3dschema"]


def is_locked(path):
    """Whether this process has a file open."""
    if WINDOWS:
        import _winapi

        try:
            unshared = _winapi.CreateFile(
                str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0
            )
        except PermissionError:
            return True
        _winapi.CloseHandle(unshared)
        return False
    for descriptor in Path("/dev/fd").iterdir():
        try:
            if os.path.samestat(os.fstat(int(descriptor.name)), Path(path).stat()):
                return True
        except OSError:
            continue
    return False


def command(*words, env=None, **options):
    """Run the command line as a process, with the buffering and the encoding that users have."""
    usual = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONUNBUFFERED", "PYTHONIOENCODING")
    }
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    if "input" not in options:
        streams["stdin"] = subprocess.DEVNULL
    arguments = [*COMMAND, *map(str, words)]
    return subprocess.run(arguments, env=usual | (env or {}), timeout=120, **streams | options)


def with_closed_pipe(*words, streams=("stdout",), **options):
    """The same, with nobody to read what it prints."""
    reader, writer = os.pipe()
    os.close(reader)
    try:
        return command(*words, **dict.fromkeys(streams, writer), **options)
    finally:
        os.close(writer)
