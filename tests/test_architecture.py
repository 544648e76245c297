"""The rules of docs/architecture.md, held against the source."""

import ast
import graphlib
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import c3dschema
from c3dschema._standard import PARAMETERS
from c3dschema._tools.demo import demo_trial

PACKAGE = Path(c3dschema.__file__).parent
ORDER = [
    *("_errors", "_wording", "_html", "_former_names", "_lazy", "_version"),
    *("_io", "structs", "_standard"),
    *("_parameters", "_layout", "layout", "_arrays", "_document", "_groups", "_lab", "_edits"),
    "model",
    *("_tools", "", "compat", "testing", "cli", "__main__"),
]
"""Each imports only from those before it. The empty name is the package's own `__init__`."""


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


PATHS = {name_of(path): path for path in PACKAGE.rglob("*.py")}
TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in PATHS.items()}


def package_of(module):
    return module if PATHS[module].name == "__init__.py" else module.rpartition(".")[0]


def imports_of(module):
    """(module, name) for all that a module imports from the package, in any branch or function."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names if alias.name in PATHS)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names if node.module in PATHS else ():
                whole = f"{node.module}.{alias.name}"
                yield (whole, "") if whole in PATHS else (node.module, alias.name)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def is_within(module, package):
    return f"{module}.".startswith(f"{package}.")


def test_no_import_runs_against_the_order():
    def rank(module):
        return ORDER.index([*module.split("."), ""][1])

    wrong = [
        (module, other)
        for module in PATHS
        for other, name in imports_of(module)
        if rank(other) > rank(module)
    ]
    assert wrong == []


def test_there_is_no_import_cycle():
    graph = {module: {other for other, name in imports_of(module)} for module in PATHS}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(PATHS)


def test_no_package_imports_a_private_file_or_name_of_another():
    wrong = []
    for module in PATHS:
        for other, name in imports_of(module):
            is_private_file = is_private(PATHS[other].stem)
            if (is_private_file or is_private(name)) and not is_within(module, package_of(other)):
                wrong.append(f"{module}: {other} {name}")
    assert wrong == []


def private_attributes(tree):
    """The private names that a module gives to attributes of its classes, or to its functions."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr if isinstance(node.value, ast.Name) and node.value.id == "self" else ""
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def test_no_package_uses_a_private_attribute_of_another():
    """Those of construct and of the standard library, which nothing here defines, are theirs."""
    owners = {}
    for module, tree in TREES.items():
        for name in filter(is_private, private_attributes(tree)):
            owners.setdefault(name, set()).add(package_of(module))
    wrong = [
        f"{module}:{node.lineno} {node.attr}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in owners and node.attr != "_replace"
        if not (isinstance(node.value, ast.Name) and node.value.id in ("self", "cls"))
        if not any(
            (is_within(module, owner) and owner != "c3dschema")
            or module == owner
            or owner == package_of(module)
            for owner in owners[node.attr]
        )
    ]
    assert wrong == []


def test_only_the_model_touches_a_trials_document():
    users = [
        name
        for name, path in PATHS.items()
        if re.search(r"[\w)]\._document\b(?<!c3dschema\._document)", path.read_text("utf-8"))
    ]
    assert [name for name in users if not is_within(name, "c3dschema.model")] == []


def test_long_lists_of_parameters_stand_in_the_dictionary():
    """A few names may stand where they are used. The suite's writer has lists of its own."""
    exempt = ("c3dschema._standard", "c3dschema.testing._generator", "c3dschema.testing._suite")
    wrong = []
    for module, tree in TREES.items():
        for node in ast.walk(tree) if not module.startswith(exempt) else ():
            if isinstance(node, ast.Tuple | ast.List | ast.Set):
                texts = [each.value for each in node.elts if isinstance(each, ast.Constant)]
                if len(PARAMETERS.keys() & texts) > 5:
                    wrong.append(f"{module}:{node.lineno}")
    assert wrong == []


@pytest.mark.parametrize(
    "package", [name for name, path in PATHS.items() if path.stem == "__init__"]
)
def test_each_package_says_what_it_is_for(package):
    assert ast.get_docstring(TREES[package])


def test_reading_loads_only_construct_and_numpy():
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
    for name in PATHS:
        if not any(part.startswith("_") for part in name.split(".")):
            module = importlib.import_module(name)
            assert all(hasattr(module, each) for each in module.__all__), name


def test_reading_a_file_loads_nothing_that_edits(tmp_path):
    demo_trial().write(tmp_path / "walk.c3d")
    script = """
import sys, c3dschema
trial = c3dschema.read(sys.argv[1])
trial.points.xyz, trial.points.labels, trial.points.kinds, trial.analog.values, trial.analog.labels
list(trial.events), trial.parameters["POINT:RATE"].value, trial.force_plates[0].force
print(*sys.modules)
"""
    command = [sys.executable, "-c", script, tmp_path / "walk.c3d"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "c3dschema._layout.settle" in loaded
    unneeded = r"c3dschema\.(_edits|_tools|_parameters.editor|_document.draft|_io.(atomic|urls))"
    assert [name for name in loaded if re.match(unneeded, name)] == []
