"""Names that load on first use, so that a program pays only for the parts that it calls."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Collection, Mapping


def lazy_names(package: str, names: Mapping[str, Collection[str]]) -> Callable[[str], object]:
    """A `__getattr__` for a package, from the names that each of its modules gives it."""

    def load(name: str) -> object:
        for module, its_names in names.items():
            if name in its_names:
                value = getattr(importlib.import_module(f"{package}.{module}"), name)
                setattr(sys.modules[package], name, value)
                return value
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
