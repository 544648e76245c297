"""The public names, arguments and flags of the installed package, one on a line.

At a release, `python -m tests.support.surface > tests/released/surface.txt` records them.
"""

import importlib
import inspect
from enum import EnumMeta

import typer

from c3dschema.cli._app import build_app

STRUCTS = "file", "frames", "header", "numbers", "parameters", "sections"
MODULES = ["", ".layout", ".testing", ".cli", ".compat", ".compat.ezc3d", ".structs"]
MODULES += [f".structs.{each}" for each in STRUCTS]
GIVEN_OUT = {
    *("Trial", "Points", "Analog", "Rotations", "Events", "Parameters", "Parameter", "Group"),
    *("Sections", "ForcePlates", "ForcePlate", "ByteMap", "Conformance"),
}
"""Users get these from the library. The arguments of their constructors are private."""


def _is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("c3dschema")


def _arguments(function):
    """The signature with no types, and with `=` alone for a default."""
    signature = inspect.signature(function)
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=0", "=")


def _members(cls):
    names = {n for base in cls.__mro__ if _is_ours(base) for n in vars(base)}
    names |= {n for base in cls.__mro__ if _is_ours(base) for n in inspect.get_annotations(base)}
    return sorted(name for name in names if not name.startswith("_"))


def _is_constructed(cls):
    is_own = _is_ours(cls.__init__) or _is_ours(cls.__new__) or hasattr(cls, "_fields")
    return is_own and not isinstance(cls, EnumMeta) and cls.__name__ not in GIVEN_OUT


def names():
    """Each name, with its arguments in brackets if it is called."""
    for module in (importlib.import_module(f"c3dschema{suffix}") for suffix in MODULES):
        for name in sorted(module.__all__):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(thing):
                yield path + (
                    _arguments(thing) if inspect.isfunction(inspect.unwrap(thing)) else ""
                )
                continue
            yield path + (_arguments(thing) if _is_constructed(thing) else "")
            for member in _members(thing):
                value = getattr(thing, member, None)
                is_called = inspect.isfunction(value) or inspect.ismethod(value)
                yield f"{path}.{member}" + (_arguments(value) if is_called else "")


def flags(command=None, path="c3dschema"):
    """Each command, and each spelling of each of its options."""
    command = command or typer.main.get_command(build_app())
    yield path
    for option in command.params:
        spellings = *option.opts, *option.secondary_opts
        yield from (f"{path} {each}" for each in spellings if each.startswith("-"))
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")


if __name__ == "__main__":
    print(*names(), *flags(), sep="\n")
