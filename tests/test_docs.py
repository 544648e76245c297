"""The docs run, link to what exists, and match the code."""

import re
import runpy
from pathlib import Path

import pytest

from c3dschema._tools.demo import demo_trial
from c3dschema.cli._app import _COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [
    page for folder in (".", "docs", "spec-notes") for page in sorted((ROOT / folder).glob("*.md"))
]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo_trial().write("walk.c3d")
    namespace = {"__name__": "example"}
    for number, block in enumerate(blocks(page), 1):
        exec(compile(block, f"{page.name}, block {number}", "exec"), namespace)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_generated_pages_are_current():
    pages = runpy.run_path(str(ROOT / "spec-notes" / "generate.py"))["PAGES"]
    assert len(pages) == 2
    for path, page in pages.items():
        assert path.read_text("utf-8") == page(), "run spec-notes/generate.py"


def test_every_page_and_command_is_listed():
    readme, cli = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/cli.md"))
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
    assert [name for name in _COMMANDS if f"`{name}" not in cli] == []
