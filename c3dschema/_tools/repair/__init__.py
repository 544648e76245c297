"""Mending a file, so that it says plainly what reading had to recover."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from c3dschema._document.document import Document
from c3dschema._document.opening import Readable
from c3dschema._edits.convert import convert
from c3dschema._errors import C3DError
from c3dschema._tools.repair._frames import flag_gaps, fold_offsets
from c3dschema._tools.repair._layout import mend_layout
from c3dschema._tools.repair._mend import RepairDraft
from c3dschema._tools.repair._parameters import (
    complete_parameters,
    mend_plates,
    mend_types,
    set_aside_unread,
)
from c3dschema._tools.repair._records import mend_records, mend_section
from c3dschema._tools.validate import all_findings
from c3dschema._tools.validate._structure import structure_findings
from c3dschema.layout import Finding, Severity
from c3dschema.model import Remark, Trial, document_of
from c3dschema.structs import Processor

__all__ = ["repair"]

_STAND_INS = {
    "analog-calibration-missing": "the values that stand in are no calibration",
    "point-scale": "check that the coordinates have the right size",
    "point-rate": "check that this is the rate of the recording",
    "analog-rate": "check that the channels keep time with the points",
    "field-damaged": "check that what it gives is right",
    "parameter-lost": "what stands in for it is a guess",
    "frame-count": "check the number of the first frame, and that no frame is missing",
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


def repair(
    source: Trial | Readable, *, processor: Processor | str | None = None, portable: bool = False
) -> Trial:
    """A new trial with the same decoded data and, where the file says enough, no error findings.

    Its `changes` lists what was done, and `to_review` what could not be mended or rests on a
    choice. What the format allows but other readers fail on is mended only in a file with
    errors, or with `portable`. With `processor`, the trial is also converted to that type.
    """
    original, changes = document_of(source), list[Remark]()
    found = all_findings(original)
    portable = portable or any(finding.severity == Severity.ERROR for finding in found)
    document = _without_leading_zeros(_with_corrections_stored(original, changes), changes)
    # One mend can call for another: a count that is added makes more parameters required.
    for _ in range(_MOST_PASSES):
        before, document = document, _one_pass(document, portable, changes)
        if document is before:
            break
    if any(finding.rule in ("gap-word", "gap-unflagged") for finding in found):
        document = _apply(flag_gaps, document, changes)
    if processor is not None and (wanted := Processor(processor)) != document.encoding.processor:
        changes.append(Remark("file", f"converted from {document.encoding.processor} to {wanted}"))
        document = convert(document, wanted, document.encoding.storage)[0]
    to_review = tuple(_to_review(found, all_findings(document) if changes else found))
    repaired = Trial(document)
    repaired.changes, repaired.to_review = tuple(changes), to_review
    return repaired


def _one_pass(document: Document, portable: bool, changes: list[Remark]) -> Document:
    document = _apply(partial(_structure, portable=portable), document, changes)
    if document.header is None:
        return document
    for step in (partial(fold_offsets, portable=portable), mend_types):
        document = _apply(step, document, changes)
    # These are only warnings, so they are left where the parameter section has no room.
    with suppress(C3DError):
        document = _apply(complete_parameters, document, changes)
    return _apply(mend_plates, document, changes)


def _to_review(before: list[Finding], after: list[Finding]) -> Iterator[Remark]:
    left = [finding for finding in after if finding.severity != Severity.NOTE]
    unmended = {finding.rule for finding in left if finding.severity == Severity.ERROR}
    for finding in before:
        if finding.rule in _STAND_INS and finding.rule not in unmended:
            yield Remark(finding.rule, f"{finding.message}; {_STAND_INS[finding.rule]}")
    for finding in left:
        yield Remark(finding.rule, finding.message)


def _with_corrections_stored(document: Document, changes: list[Remark]) -> Document:
    if not document.corrections:
        return document
    for correction in document.corrections:
        change = f"{correction.stored.hex(' ')} -> {correction.right.hex(' ')}"
        changes.append(Remark(correction.place, f"corrected byte {correction.offset}: {change}"))
    facts = document.facts
    parts = document.header, document.prologue, document.table, document.source
    return Document(facts.header_start, *parts)


def _without_leading_zeros(document: Document, changes: list[Remark]) -> Document:
    """A parameter-only file has no pointers, and so is never laid out anew."""
    start = document.facts.header_start
    if document.header is not None or not start:
        return document
    table, source = document.table.copy(), document.source
    table.start -= start
    changes.append(Remark("file", f"removed {start} leading zero bytes"))
    return Document(0, None, document.prologue, table, source.slice(start, source.size))


def _structure(mend: RepairDraft, portable: bool) -> None:
    """Records and layout in one edit, since moving either can change how a damaged file reads."""
    rules = {finding.rule for finding in (*mend.base.findings, *structure_findings(mend.base))}
    mend_records(mend, portable)
    set_aside_unread(mend)
    if mend.header is not None:
        mend_layout(mend, rules)
    mend_section(mend, rules)


def _apply(
    step: Callable[[RepairDraft], None], document: Document, changes: list[Remark]
) -> Document:
    mend = RepairDraft(document)
    try:
        step(mend)
        mended = mend.finish()
    except C3DError as error:
        raise C3DError(f"cannot repair the file: {error}") from error
    changes += mend.remarks
    return mended
