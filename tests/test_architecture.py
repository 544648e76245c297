import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import c3dschema

PACKAGE = Path(c3dschema.__file__).parent
LAYERS = ["structs", "_standard", "layout", "arrays", "model", "tools", "testing", "cli"]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    allowed = {
        *LAYERS[: LAYERS.index(layer) + 1],
        "_errors",
        "_extras",
        "_system",
        "_wording",
        "__version__",
    }
    modules = list((PACKAGE / layer).rglob("*.py"))
    assert modules
    for path in modules:
        parts = [name.split(".") for name in imports_of(path)]
        used = {name[1] if name[1:] else "" for name in parts if name[0] == "c3dschema"}
        if layer in ("testing", "cli"):
            used &= set(LAYERS)  # These two stand above the public API, and may use it.
        assert used <= allowed, path


def test_importing_loads_only_construct_and_numpy():
    script = """
import sys, construct, numpy
before = set(sys.modules)
import c3dschema
c3dschema.read, c3dschema.Trial, c3dschema.Writer
print(*{name.split(".")[0] for name in set(sys.modules) - before} - set(sys.stdlib_module_names))
"""
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert set(loaded.stdout.split()) - {"numpy"} == {"c3dschema"}


def test_every_public_module_declares_names_that_exist():
    for path in PACKAGE.rglob("*.py"):
        parts = [
            part
            for part in path.relative_to(PACKAGE.parent).with_suffix("").parts
            if part != "__init__"
        ]
        if not any(part.startswith("_") for part in parts):
            module = importlib.import_module(".".join(parts))
            assert all(hasattr(module, name) for name in module.__all__), module
