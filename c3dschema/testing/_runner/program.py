"""The program under test."""

from __future__ import annotations

import importlib.metadata
import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import c3dschema
from c3dschema._errors import C3DError

Role: TypeAlias = Literal["reader", "rewriter"]
Command: TypeAlias = str | Sequence[str | os.PathLike[str]]

ADAPTERS = {"c3dschema": "c3dschema", "ezc3d": "ezc3d", "py-c3d": "c3d"}
"""The short names, and the package that each needs."""
_PLACEHOLDERS = {"reader": ("{file}",), "rewriter": ("{in}", "{out}")}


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
    return Program(f"{name} {version}", role, (sys.executable, *script, *_PLACEHOLDERS[role]))
