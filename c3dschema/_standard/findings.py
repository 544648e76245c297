"""Findings, and the rules that they come from."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from c3dschema._html import table

BTK, EZC3D, PY_C3D = "BTK", "ezc3d", "py-c3d"

REPAIR = "c3dschema repair FILE -o fixed.c3d"
REPAIR_PORTABLY = "c3dschema repair FILE --portable -o fixed.c3d"


def setting(arguments: str) -> str:
    """The command that sets a parameter. NAME or VALUE stands for what only the user knows."""
    return f"c3dschema params set FILE {arguments} --resize -o fixed.c3d"


class Severity(StrEnum):
    """How much a finding matters."""

    ERROR = "error"
    """Data are lost or ambiguous, or a common reader gets them wrong."""
    WARNING = "warning"
    """The data are read as they stand, but are likely wrong or incomplete."""
    NOTE = "note"
    """A writer's harmless habit, or something that the format allows and another program fails on.
    """


@dataclass(frozen=True)
class Finding:
    """One fault or oddity of a file.

    Attributes
    ----------
    rule
        The name of its `Rule` in `c3dschema.RULES`.
    severity
        How much it matters.
    message
        What is wrong in this file.
    offset
        The offset of the byte that it concerns.
    programs
        The programs, of "BTK", "ezc3d" and "py-c3d", that are known to refuse or misread the file
        because of it.
    refused_by
        The programs, among `programs`, that cannot open the file at all.
    explanation
        What its rule means.
    fix
        The command that fixes it, with FILE for the file; blank if no command does.
    """

    rule: str
    severity: Severity
    message: str
    offset: int
    # Pickles of earlier releases lack these, and must still equal a new finding.
    programs: tuple[str, ...] = field(default=(), compare=False)
    refused_by: tuple[str, ...] = field(default=(), compare=False, repr=False)
    explanation: str = field(default="", compare=False, repr=False)
    fix: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.severity} at byte {self.offset}: {self.message} [{self.rule}]"

    def _repr_html_(self) -> str:
        return Findings([self])._repr_html_()


class Findings(list[Finding]):
    """A list that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        rows: list[tuple[object, ...]] = []
        for group in grouped(self):
            about = group[0].explanation, effect_of(group), "; ".join(fixes_of(group))
            for each in group:
                rows.append((each.severity, each.rule, each.message, each.offset, *about))
                about = "", "", ""
        heads = ["Severity", "Rule", "Message", "Byte", "Explanation", "Other programs", "Fix"]
        return table(heads if rows else ["No findings"], rows)

    def __reduce__(self) -> tuple[object, ...]:
        # So that pickles do not name a private class.
        return list, (list(self),)


def effect_of(findings: Iterable[Finding]) -> str:
    """What other programs make of a file with these findings, in words; blank if none minds."""
    named, refusing = set[str](), set[str]()
    for finding in findings:
        named.update(finding.programs)
        refusing.update(finding.refused_by)
    clauses: list[str] = []
    for verb, programs in (("refuse", refusing), ("misread", named - refusing)):
        if programs:
            *others, last = sorted(programs)
            subject = f"{', '.join(others)} and {last} {verb}" if others else f"{last} {verb}s"
            clauses.append(f"{subject} {'it' if clauses else 'the file'}")
    return ", and ".join(clauses)


def fixes_of(findings: Iterable[Finding]) -> list[str]:
    """The commands that fix these findings, each once. A portable repair includes a plain one."""
    fixes = list(dict.fromkeys(finding.fix for finding in findings if finding.fix))
    return [fix for fix in fixes if fix != REPAIR or REPAIR_PORTABLY not in fixes]


def command_for(fix: str, path: str) -> str:
    """A fix with a path in place of FILE, unless shells differ on how to quote that path."""
    if not re.fullmatch(r"[\w./][\w ()+,./:\\-]*", path):
        return fix
    is_plain = not set(path) & set(" (),\\")
    return fix.replace("FILE", path if is_plain else f'"{path}"', 1)


ROOT_CAUSES = (
    *("frames-double-size", "frames-byte-order", "leading-zeros", "processor-code", "truncated"),
    *("field-damaged", "record-unreadable", "record-offset", "record-list-end", "parameter-lost"),
    *("group-id-repeated", "group-repeated", "name-misspelt", "parameter-type"),
    *("layout-parameter-missing", "point-count", "analog-count", "plate-count"),
)
"""Rules whose faults bring other findings with them. Each can cause those after it."""


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """The findings by severity and rule. Root causes come first, and then reasons for refusal."""
    groups: dict[tuple[Severity, str], list[Finding]] = {}
    for each in findings:
        groups.setdefault((each.severity, each.rule), []).append(each)

    def rank(group: list[Finding]) -> tuple[int, ...]:
        first = group[0]
        cause = (*ROOT_CAUSES, first.rule).index(first.rule)
        is_refused = any(each.refused_by for each in group)
        return list(Severity).index(first.severity), cause, not is_refused, first.offset

    return sorted(groups.values(), key=rank)


@dataclass(frozen=True)
class Rule:
    """A kind of finding. Calling it makes one.

    Attributes
    ----------
    name
        The name that findings and `ignore` use.
    severity
        The severity of its findings. A few rules have a harmless form, whose findings are milder.
    explanation
        What is wrong, and what the reader does about it.
    clause
        The part of the specification that it comes from.
    affects_data
        Whether reading raises a `C3DWarning` for it.
    fix
        The command that fixes it, with FILE for the file; blank if no one command does.
    refused_by, misread_by
        The programs that refuse, or misread, every file that breaks it. A finding can name more.
    """

    name: str
    severity: Severity
    explanation: str
    clause: str
    affects_data: bool = False
    fix: str = field(default="", compare=False)
    refused_by: tuple[str, ...] = field(default=(), compare=False)
    misread_by: tuple[str, ...] = field(default=(), compare=False)

    def __call__(
        self, message: str, offset: int, milder: Severity | None = None, *, fix: str | None = None
    ) -> Finding:
        programs = tuple(sorted(self.refused_by + self.misread_by))
        about = programs, self.refused_by, self.explanation, self.fix if fix is None else fix
        return Finding(self.name, milder or self.severity, message, offset, *about)
