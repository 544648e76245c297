"""The page's script, put together from its modules."""

from __future__ import annotations

import re
from importlib.resources import files

_IMPORT = re.compile(r'^import (?:\{[\w\s,]*\} from )?"\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_COMMENT = re.compile(r"^ *(?:/\*\*.*?\*/|//[^\n]*)\n", re.MULTILINE | re.DOTALL)


def bundled_script() -> str:
    """A page on disk cannot import, so each module follows those that it imports.

    They then share one scope, and no two may declare the same name at their top level.
    """
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        text = (files(__package__) / "script" / name).read_text("utf-8")
        for imported in _IMPORT.findall(text):
            if imported not in sources:
                add(imported)
        sources[name] = _COMMENT.sub("", _EXPORT.sub("", _IMPORT.sub("", text)))

    add("main.js")
    return "\n".join(['"use strict";', *sources.values()])
