"""Checking a file against the specification."""

from __future__ import annotations

from collections.abc import Iterable

from c3dschema._document.document import Document
from c3dschema._document.opening import Readable
from c3dschema._errors import unknown_name
from c3dschema._standard.findings import Finding, Rule, Severity
from c3dschema._tools.validate._frames import frame_findings
from c3dschema._tools.validate._names import label_findings, name_findings
from c3dschema._tools.validate._parameters import parameter_findings
from c3dschema._tools.validate._plates import plate_findings
from c3dschema._tools.validate._rules import RULES
from c3dschema._tools.validate._structure import structure_findings
from c3dschema.model import Trial, opened_document

__all__ = ["RULES", "Rule", "validate"]


def rule_named(name: str) -> Rule:
    """A rule of the catalogue, in any case and with _ for -."""
    key = str(name).strip().lower().replace("_", "-")
    if key not in RULES:
        raise unknown_name("rule", name, RULES)
    return RULES[key]


def front_findings(document: Document) -> list[Finding]:
    """The findings that take no pass over the frames."""
    findings = [*document.findings, *name_findings(document.table), *parameter_findings(document)]
    findings += structure_findings(document)
    if document.header is not None:
        findings += [*label_findings(document), *plate_findings(document)]
    return findings


def all_findings(document: Document) -> list[Finding]:
    """Errors first, and each severity in file order."""
    findings = [*front_findings(document), *frame_findings(document)]
    order = list(Severity)
    return sorted(findings, key=lambda finding: (order.index(finding.severity), finding.offset))


def validate(source: Trial | Readable, *, ignore: Iterable[str] | str = ()) -> list[Finding]:
    """Every finding in a trial, path, bytes or stream: errors first, each severity in file order.

    `ignore` names rules to leave out. Frames are read in blocks, so any size fits in memory.
    """
    ignored = {rule_named(name).name for name in ([ignore] if isinstance(ignore, str) else ignore)}
    with opened_document(source) as document:
        return [finding for finding in all_findings(document) if finding.rule not in ignored]
