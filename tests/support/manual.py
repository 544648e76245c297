"""Runs the examples of a page. `python -m tests.support.manual` writes their output into the pages.

A `text` block right after a `python` block is what that prints. In a `console` block, each line
that starts with `$ c3dschema` is run, and the lines after it are its output.
"""

import contextlib
import io
import os
import re
import shlex
import sys
import tempfile
from pathlib import Path
from unittest import mock

from c3dschema._tools.demo import demo_trial
from c3dschema.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [
    page for folder in (".", "docs", "spec-notes") for page in sorted((ROOT / folder).glob("*.md"))
]
EXAMPLE = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?P<output>\n```text\n.*?^```\n)?"
    r"|^```console\n(?P<session>.*?)^```\n",
    re.DOTALL | re.MULTILINE,
)


def _printed(work, *arguments):
    stream = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        work(*arguments)
    lines = stream.buffer.getvalue().decode().splitlines()
    return "".join(line.rstrip().replace(os.sep, "/") + "\n" for line in lines)


def _session(text):
    for line in re.findall(r"^\$ (.*)", text, re.MULTILINE):
        program, *words = shlex.split(line, comments=True)
        assert program == "c3dschema", line
        yield f"$ {line}\n{_printed(main, words)}"


def with_output(page):
    """The page with the output that its examples give, run in order in the working folder."""
    demo_trial().write("walk.c3d")
    namespace = {"__name__": "example"}

    def run(example):
        if example["session"]:
            return f"```console\n{''.join(_session(example['session']))}```\n"
        printed = _printed(exec, compile(example["code"], page.name, "exec"), namespace)
        output = f"\n```text\n{printed}```\n" if example["output"] else ""
        return f"```python\n{example['code']}```\n{output}"

    with mock.patch.dict(os.environ, COLUMNS="88"):
        return EXAMPLE.sub(run, page.read_text("utf-8"))


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(with_output(page), "utf-8", newline="\n")
