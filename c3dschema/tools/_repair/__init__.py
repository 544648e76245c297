"""Mending a file, so that it says plainly what reading had to recover."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from c3dschema._errors import C3DError
from c3dschema.layout import Finding, Severity
from c3dschema.model._convert import convert
from c3dschema.model._document import Document
from c3dschema.model._input import Readable
from c3dschema.model._remark import Remark
from c3dschema.model._trial import Trial
from c3dschema.structs import Processor
from c3dschema.tools._repair._frames import flag_gaps, fold_offsets
from c3dschema.tools._repair._layout import mend_layout
from c3dschema.tools._repair._mend import Mend
from c3dschema.tools._repair._parameters import mend_parameters, mend_plates, set_aside_wrong_kinds
from c3dschema.tools._repair._records import mend_records, mend_section
from c3dschema.tools._subject import document_of
from c3dschema.tools._validate import front_findings, validate
from c3dschema.tools._validate._structure import structure_findings

__all__ = ["repair"]

_STAND_INS = {
    "analog-calibration-missing": "the values that stand in are no calibration",
    "point-scale": "check that the coordinates have the right size",
    "point-rate": "check that this is the rate of the recording",
    "analog-rate": "check that the channels keep time with the points",
    "record-unreadable": "its values are lost",
    "parameter-orphan": "the group's own name is lost",
    "truncated": "the rest of the recording is lost",
    "header-event-count": "the header's events are not counted now",
    "section-pointer": "check that no section is missing",
    "section-size": "check that no section is missing",
    "plate-count": "the plates without a type are not counted now",
    "plate-channel": "the plate is out of use until CHANNEL or TYPE is put right",
}
"""Rules whose mending rests on a choice or accepts a loss, which the user should know of."""
_MOST_PASSES = 3


def repair(source: Trial | Readable, *, processor: Processor | str | None = None) -> Trial:
    """A new trial with the same decoded data and, where the file says enough, no error findings.

    Its `changes` lists what was done, and `to_review` what could not be mended or rests on a
    choice. With `processor`, it is also converted to that type.
    """
    original, changes = document_of(source, lazy=False), list[Remark]()
    document = _without_leading_zeros(original, changes)
    steps = [_structure]
    if document.header is not None:
        steps += [fold_offsets, mend_parameters, mend_plates]
    # One mend can call for another: a count that is added makes more parameters required.
    for _ in range(_MOST_PASSES):
        before = document
        for step in steps:
            document = _apply(step, document, changes)
        if document is before:
            break
    document = _apply(flag_gaps, document, changes)
    if processor is not None and (wanted := Processor(processor)) != document.encoding.processor:
        changes.append(Remark("file", f"converted from {document.encoding.processor} to {wanted}"))
        document = convert(document, wanted, document.encoding.storage)[0]
    repaired = Trial(document)
    repaired.changes = tuple(changes)
    repaired.to_review = tuple(_to_review(front_findings(original), validate(repaired)))
    return repaired


def _to_review(before: list[Finding], after: list[Finding]) -> Iterator[Remark]:
    left = [finding for finding in after if finding.severity != Severity.NOTE]
    unmended = {finding.rule for finding in left if finding.severity == Severity.ERROR}
    for finding in before:
        if finding.rule in _STAND_INS and finding.rule not in unmended:
            yield Remark(finding.rule, f"{finding.message}; {_STAND_INS[finding.rule]}")
    for finding in left:
        yield Remark(finding.rule, finding.message)


def _without_leading_zeros(document: Document, changes: list[Remark]) -> Document:
    """A parameter-only file has no pointers, and so is never laid out anew."""
    start = document.evidence.header_start
    if document.header is not None or not start:
        return document
    table, source = document.table.copy(), document.source
    table.start -= start
    changes.append(Remark("file", f"removed {start} leading zero bytes"))
    return Document(0, None, document.prologue, table, source.slice(start, source.size))


def _structure(mend: Mend) -> None:
    """Records and layout in one edit, since moving either can change how a damaged file reads."""
    rules = {finding.rule for finding in (*mend.base.findings, *structure_findings(mend.base))}
    mend_records(mend)
    set_aside_wrong_kinds(mend)
    if mend.header is not None:
        mend_layout(mend, rules)
    mend_section(mend, rules)


def _apply(step: Callable[[Mend], None], document: Document, changes: list[Remark]) -> Document:
    mend = Mend(document)
    try:
        step(mend)
        mended = mend.finish()
    except C3DError as error:
        raise C3DError(f"cannot repair the file: {error}") from error
    changes += mend.remarks
    return mended
