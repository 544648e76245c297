"""The site, from the Markdown pages where they stand and from the docstrings: see .ci/manual."""

import importlib
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.ext.napoleon import NumpyDocstring
from sphinx.util.logging import getLogger

project = html_title = "c3dschema"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "spec-notes/*.md"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
myst_heading_anchors = 3
default_role = "literal"
autodoc_default_options = {"members": True, "member-order": "bysource"}
_FOREIGN_BASES = "object str int tuple list BaseException Construct Mapping MutableMapping Sequence"
autodoc_default_options["inherited-members"] = ",".join(_FOREIGN_BASES.split())
autodoc_typehints = "none"  # Spelt out, numpy's aliases fill several lines each.
napoleon_use_ivar = True
napoleon_google_docstring = napoleon_numpy_docstring = False  # See _convert_docstring.
suppress_warnings = ["ref.python"]  # A shape such as (frames, 3) is not a reference.

_first_modules: dict[type, str] = {}


def _contents(rows: str, caption: str = "") -> str:
    pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", rows))
    options = f":hidden:\n:caption: '{caption}'" if caption else ":hidden:"
    return f"\n```{{toctree}}\n{options}\n{pages}\n```\n"


def _add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """The tables of links are the site's navigation. Each row of the README's is a group."""
    if name == "README":
        table = source[0].rpartition("## Docs")[2]
        for caption, row in re.findall(r"^\| (.*?) \| (\[.*)", table, re.MULTILINE):
            source[0] += _contents(row, caption)
    elif name == "spec-notes/README":
        source[0] += _contents("".join(re.findall(r"^\|.*", source[0], re.MULTILINE)))


def _convert_docstring(app: Sphinx, kind: str, *details: Any) -> None:
    """Left to itself, napoleon takes all before a colon in a property's text for its type."""
    lines = details[-1]
    lines[:] = NumpyDocstring(lines, app.config, what="function").lines()


def _is_repeat(app: Sphinx, kind: str, name: str, member: object, *details: Any) -> bool | None:
    """A class that several modules offer is shown under the first."""
    module = app.env.current_document.autodoc_module
    if kind == "module" and isinstance(member, type):
        return _first_modules.setdefault(member, module) != module or None
    return None


def _check_complete(app: Sphinx, environment: BuildEnvironment) -> None:
    """A public function or class that the reference lacks fails the build."""
    documented = {name.rpartition(".")[2] for name in environment.domains.python_domain.objects}
    page = Path(app.srcdir, "docs", "api.md").read_text("utf-8")
    for name in re.findall(r"automodule:: (\S+)", page):
        module = importlib.import_module(name)
        for member in module.__all__:
            if callable(getattr(module, member)) and member not in documented:
                getLogger(__name__).warning("the reference lacks %s.%s", name, member)


def _announce_app(app: Sphinx, name: str, template: str, context: Any, tree: object) -> None:
    """Every page links to the app, which .ci/manual builds into the site."""
    link = f'<a href="{context["pathto"]("app/index.html", 1)}">Open a C3D file in your browser</a>'
    context["theme_announcement"] = f"{link}: nothing to install, and nothing is uploaded."


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-docstring", _convert_docstring)
    app.connect("autodoc-skip-member", _is_repeat)
    app.connect("env-check-consistency", _check_complete)
    app.connect("html-page-context", _announce_app)
