"""The docs run, link to what exists, and match the code."""

import re
import runpy
import shlex

import pytest

from c3dschema.cli._app import _COMMANDS
from tests.support import surface
from tests.support.manual import EXAMPLE, PAGES, ROOT, with_output


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=name_of
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert with_output(page) == page.read_text("utf-8"), "run python -m tests.support.manual"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_commands_that_are_only_shown_exist_with_their_options(page):
    known, shown = set(surface.flags()), set()
    for line in re.findall(r"^c3dschema \w.*", page.read_text("utf-8"), re.MULTILINE):
        if line.split()[1] in _COMMANDS:
            words = shlex.split(line, comments=True)
            command = " ".join(words[: 3 if words[1] == "params" else 2])
            shown |= {f"{command} {word}" for word in words if re.fullmatch(r"--?[a-z-]+", word)}
    assert shown - known == set()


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
