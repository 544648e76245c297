"""Writes spec-notes/rules.md from the catalogue: `python -m tests.support.rules_page`."""

from pathlib import Path

from c3dschema import Severity
from c3dschema._standard.rules import READING_RULES
from c3dschema._tools.validate import RULES

PAGE = Path(__file__).parents[2] / "spec-notes" / "rules.md"

_HEAD = """\
# Rules

<!-- Generated from the catalogue by `python -m tests.support.rules_page`. -->

These are the rules of [`validate`](../docs/validate.md). Their names are stable. Those marked
*read* are also in `trial.findings`, and those marked *warns* raise a `C3DWarning` on reading. A
rule stands under its worst severity, and says if it has a milder form.

| A clause in | Is from |
|---|---|
| Dainis | Andrew Dainis's manual of PRM and the C3D file format |
| Vicon 1998 | Vicon's "C3D File Format", 17 March 1998 |
| Attias 2001 | Jonathan Attias, "C3D File Format Extensions", 23 April 2001 |
| c3d.org, C3D User Guide | The pages and the user guide of c3d.org |
| Visual3D wiki | HAS-Motion's documentation |
"""
_MEANINGS = {
    Severity.ERROR: "Data are lost or ambiguous, or a common reader gets them wrong.",
    Severity.WARNING: "The data are read as they stand, but are likely wrong or incomplete.",
    Severity.NOTE: "A writer's harmless habit, or something lawful that another program fails on.",
}


def _row(rule):
    reading = "warns" if rule.affects_data else "read" if rule.name in READING_RULES else ""
    fix = rule.fix and f"`{rule.fix.removeprefix('c3dschema ').split(' -o ')[0]}`"
    return f"| `{rule.name}` | {rule.explanation} | {rule.clause} | {reading} | {fix} |"


def page():
    lines = [_HEAD]
    for severity, meaning in _MEANINGS.items():
        lines += [f"## {severity.title()}s", "", meaning, ""]
        lines += ["| Rule | What it means | Clause | Reading | Fix |", "|---|---|---|---|---|"]
        lines += [*(_row(rule) for rule in RULES.values() if rule.severity == severity), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
