"""The program under test, and running it without a shell, with limits on time and output."""

from __future__ import annotations

import importlib.metadata
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

import c3dschema
from c3dschema._errors import C3DError

Role: TypeAlias = Literal["reader", "rewriter", "writer"]
Command: TypeAlias = str | Sequence[str | os.PathLike[str]]

ADAPTERS = {"c3dschema": "c3dschema", "ezc3d": "ezc3d", "py-c3d": "c3d"}
"""The short names, and the package that each needs."""
_PLACEHOLDERS = {
    "reader": ("{file}",),
    "rewriter": ("{in}", "{out}"),
    "writer": ("{json}", "{out}"),
}


@dataclass(frozen=True)
class Program:
    name: str
    """A ready adapter's library and version, or else the command."""
    role: Role
    command: tuple[str, ...]

    def filled(self, *paths: Path) -> list[str]:
        """The command with paths for its placeholders. A path never splits into two words."""
        values = dict(zip(_PLACEHOLDERS[self.role], map(str, paths), strict=True))
        placeholder = re.compile("|".join(map(re.escape, values)))
        return [placeholder.sub(lambda match: values[match[0]], word) for word in self.command]


def program_of(role: Role, command: Command) -> Program:
    """The program for a ready adapter's name, a command line, or a command's words."""
    words, placeholders = _words(command), _PLACEHOLDERS[role]
    if len(words) == 1 and (name := words[0].lower().replace("_", "-")) in ADAPTERS:
        return _adapter(role, name)
    if not all(any(placeholder in word for word in words[1:]) for placeholder in placeholders):
        raise C3DError(
            f"a {role} is one of {', '.join(ADAPTERS)}, or a command with "
            f"{' and '.join(placeholders)} in it, not {' '.join(words)!r}"
        )
    if shutil.which(words[0]) is None:
        raise C3DError(f"cannot run the {role}: there is no program {words[0]!r}")
    return Program(command if isinstance(command, str) else " ".join(words), role, tuple(words))


def _words(command: Command) -> list[str]:
    if not isinstance(command, str):
        return [os.fspath(word) for word in command]
    try:
        # On Windows a backslash belongs to a path.
        return shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise C3DError(f"cannot split the command {command!r}: {error}") from None


def _adapter(role: Role, name: str) -> Program:
    module, package = f"with_{name.replace('-', '_')}", ADAPTERS[name]
    if name == "c3dschema":
        version, script = c3dschema.__version__, ["-m", f"{__package__}._adapters.{module}"]
    else:
        script = [str(Path(__file__).with_name("_adapters") / f"{module}.py")]
        try:
            version = importlib.metadata.version(package)
        except importlib.metadata.PackageNotFoundError:
            raise C3DError(f"this needs {name}: run pip install {package}") from None
    words = ("--write",) * (role == "writer") + _PLACEHOLDERS[role]
    return Program(f"{name} {version}", role, (sys.executable, *script, *words))


_POLL_SECONDS = 0.02
_QUOTED_CHARACTERS = 200

# A child sets its own limits and then becomes the program: `preexec_fn` is unsafe with threads.
# The cap is on data, since numpy, Java, Go and Node reserve far more address space than they use.
_CAPPED = """
import os, resource, signal, sys
for limit, cap in (resource.RLIMIT_DATA, int(sys.argv[1])), (resource.RLIMIT_CORE, 0):
    try:
        resource.setrlimit(limit, (cap, cap))
    except (ValueError, OSError):
        pass
for ignored in signal.SIGPIPE, signal.SIGXFSZ:
    signal.signal(ignored, signal.SIG_DFL)
try:
    os.execvp(sys.argv[2], sys.argv[2:])
except OSError as error:
    sys.exit(f"cannot start {sys.argv[2]}: {error.strerror}")
"""


@dataclass(frozen=True)
class Caps:
    """What one run of a program may use."""

    seconds: float = 30.0
    megabytes: int = 2048
    cancelled: threading.Event = field(default_factory=threading.Event)
    """Set to end the runs in other threads."""

    def __post_init__(self) -> None:
        if not self.seconds > 0 or not 0 < self.megabytes < 2**40:
            raise C3DError(
                f"the caps must be above 0, not {self.seconds:g} s and {self.megabytes} MB"
            )


class RunError(Exception):
    """The program did not finish well. This is a result, and never reaches the user as an error."""


def run(command: Sequence[str], caps: Caps, scratch: Path, max_bytes: int) -> bytes:
    """The program's standard output. It may put `max_bytes` there and in `scratch` together."""
    if sys.platform != "win32":
        command = [sys.executable, "-I", "-S", "-c", _CAPPED, str(caps.megabytes << 20), *command]
    # Each thread of numpy's BLAS takes memory at import, and there is one for each processor.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    # Files, unlike pipes, neither fill up nor stay open in a child that the program leaves behind.
    output, errors = scratch / "stdout", scratch / "stderr"
    with output.open("wb") as stdout, errors.open("wb") as stderr:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env=environment,
            start_new_session=True,
        )
    try:
        _watch(process, caps, scratch, max_bytes)
    finally:
        _end(process)
    if process.returncode:
        last_line = standard_error(scratch).strip().rpartition("\n")[2].strip()[:_QUOTED_CHARACTERS]
        raise RunError(": ".join(filter(None, (_ending(process.returncode), last_line))))
    return output.read_bytes()


def _watch(process: subprocess.Popen[bytes], caps: Caps, scratch: Path, max_bytes: int) -> None:
    deadline = time.monotonic() + caps.seconds
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
        if _bytes_in(scratch) > max_bytes:
            raise RunError(f"wrote more than {max_bytes >> 20} MB")
        if process.returncode is not None:
            return
        if time.monotonic() > deadline or caps.cancelled.is_set():
            raise RunError(f"timed out after {caps.seconds:g} s")


def _bytes_in(folder: Path) -> int:
    total = 0
    # The program may rename or remove files meanwhile.
    with suppress(OSError):
        for path in folder.iterdir():
            total += path.lstat().st_size
    return total


def _end(process: subprocess.Popen[bytes]) -> None:
    """Kill the program and whatever it has started."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.kill()
    process.wait()


def _ending(status: int) -> str:
    if status > 0:
        return f"exited with status {status}"
    names = {member.value: member.name for member in signal.Signals}
    return f"crashed with {names.get(-status, f'signal {-status}')}"


def standard_error(scratch: Path) -> str:
    """What the program that ran in a folder wrote there; empty if none has run."""
    path = scratch / "stderr"
    return path.read_text("utf-8", errors="replace") if path.is_file() else ""
