"""The part of the build that runs in Pyodide, since bytecode is made by the Python that uses it.

Without bytecode, the browser would compile several megabytes of source at every visit.
"""

from __future__ import annotations

import py_compile
import sys
import zipfile
from pathlib import Path


def _compile(source: Path, target: Path) -> None:
    """Copy a ZIP archive, with bytecode in place of each module."""
    module, compiled = Path("/tmp/module.py"), Path("/tmp/module.pyc")
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name.endswith(".py"):
                module.write_bytes(content)
                mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
                py_compile.compile(str(module), str(compiled), name, True, invalidation_mode=mode)
                name, content = f"{name}c", compiled.read_bytes()
            # A ZipInfo has a fixed date, so an unchanged build keeps its place in caches.
            new.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def main(work: Path) -> None:
    """Compile the archives into `work/files`, and leave the demo's page in `work/demo.html`."""
    _compile(work / "pyodide/python_stdlib.zip", work / "files/python_stdlib.zip")
    _compile(work / "packages.zip", work / "files/packages.zip")
    with zipfile.ZipFile(work / "files/packages.zip") as packages:
        packages.extractall("/packages")
    sys.path.append("/packages")

    from c3dschema import view
    from c3dschema._tools.demo import demo_trial

    (work / "demo.html").write_text(view(demo_trial(), "demo.html"), "utf-8")
