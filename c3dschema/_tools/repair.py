"""Repairing a file, so that it states correctly what reading had to recover."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from c3dschema._document.document import Document
from c3dschema._document.portability import warn_of_new_hazards
from c3dschema._edits.convert import convert
from c3dschema._errors import C3DError, PortabilityWarning, warn
from c3dschema._io.opening import Readable
from c3dschema._standard import rules as reading
from c3dschema._standard.hazards import DEC_FLOAT, FRAME_WIDE, HAZARDS, PROCESSOR_MIPS
from c3dschema._tools.rules import portability
from c3dschema._tools.rules.catalogue import (
    CONTENT_REPAIRS,
    FRAME_REPAIRS,
    PORTABLE_REPAIRS,
    STRUCTURE_REPAIRS,
    all_findings,
    front_findings,
)
from c3dschema._tools.rules.parameters import complete_parameters
from c3dschema._tools.rules.repair_draft import Repair, RepairDraft
from c3dschema.layout import Finding, Severity
from c3dschema.model import Remark, Trial, document_of
from c3dschema.structs import Processor

__all__ = ["repair"]

_MOST_PASSES = 3
_REVIEW = {
    rule.name: advice
    for each in (*STRUCTURE_REPAIRS, *CONTENT_REPAIRS, *FRAME_REPAIRS)
    for rule, advice in each.review.items()
} | {reading.FIELD_DAMAGED.name: "check that what it gives is right"}


def repair(
    source: Trial | Readable, *, processor: Processor | str | None = None, portable: bool = False
) -> Trial:
    """A new trial with the same decoded data and, where the file says enough, no error findings.

    Parameters
    ----------
    source
        A trial, a path, bytes or a binary stream.
    processor
        Also convert to "intel", "dec" or "mips".
    portable
        Also make it a file that BTK, ezc3d and py-c3d read, converting and renumbering as needed.
        Any problem that remains gets a `PortabilityWarning`.

    Returns
    -------
    Trial
        Its `changes` lists what was done, and `to_review` what could not be fixed or rests on a
        choice.

    Raises
    ------
    C3DError
        If the file cannot be read, or the fixed parameters do not fit.

    Examples
    --------
    >>> c3dschema.repair("walk.c3d").changes
    ()
    """
    original = document_of(source)
    found = all_findings(original)
    job = _Job(original, portable=portable or any(map(reading.is_writers_fault, found)))
    job.store_corrections()
    job.trim_parameter_file()
    # One repair can call for another: a count that is added makes more parameters required.
    for _ in range(_MOST_PASSES):
        before = job.document
        job.one_pass()
        if job.document is before:
            break
    job.apply(FRAME_REPAIRS, found)
    if processor is not None:
        job.convert(Processor(processor))
    elif portable and any(each.rule in (PROCESSOR_MIPS.name, DEC_FLOAT.name) for each in found):
        job.convert(Processor.INTEL)
    if portable:
        job.make_portable()
    else:
        warn_of_new_hazards(original, job.document)

    left = all_findings(job.document) if job.changes else found
    notes = {*HAZARDS, portability.READER_REFUSAL.name}
    hazards = [finding for finding in left if portable and finding.rule in notes]
    for finding in hazards:
        warn(f"{finding.message} [{finding.rule}]", PortabilityWarning)
    repaired = Trial(job.document)
    repaired.changes, repaired.to_review = tuple(job.changes), tuple(_to_review(found, left))
    repaired.to_review += tuple(Remark(finding.rule, finding.message) for finding in hazards)
    return repaired


class _Job:
    """A document on its way through the repairs, and the list of what has been done to it."""

    def __init__(self, document: Document, *, portable: bool) -> None:
        self.document, self._portable = document, portable
        self.changes: list[Remark] = []

    def store_corrections(self) -> None:
        """Store the fields that were corrected on reading, in place of the damaged bytes."""
        old = self.document
        for correction in old.corrections:
            change = f"{correction.stored.hex(' ')} -> {correction.right.hex(' ')}"
            message = f"corrected byte {correction.offset}: {change}"
            self.changes.append(Remark(correction.place, message))
        if old.corrections:
            start = old.facts.header_start
            self.document = Document(start, old.header, old.prologue, old.table, old.source)

    def trim_parameter_file(self) -> None:
        """Remove a parameter-only file's leading zeros.

        It has no pointers, so no edit would do that.
        """
        old, start = self.document, self.document.facts.header_start
        if old.header is None and start:
            table = old.table.copy()
            table.start -= start
            rest = old.source.slice(start, old.source.size)
            self.document = Document(0, None, old.prologue, table, rest)
            self.changes.append(Remark("file", f"removed {start} leading zero bytes"))

    def one_pass(self) -> None:
        self.apply(STRUCTURE_REPAIRS, front_findings(self.document))
        if self.document.header is None:
            return
        for each in CONTENT_REPAIRS:
            try:
                self.apply([each], front_findings(self.document))
            except C3DError:
                # That step fixes only warnings, which may stay if the parameters have no room.
                if each is not complete_parameters:
                    raise

    def apply(self, repairs: Sequence[Repair], found: list[Finding]) -> None:
        """Make one edit of the repairs that the findings call for."""
        broken = {finding.rule for finding in found}
        due = [each for each in repairs if any(rule.name in broken for rule in each.rules)]
        if not due:
            return
        draft = RepairDraft(self.document, broken, portable=self._portable)
        try:
            for each in due:
                each.fix(draft)
            self.document = draft.finish()
        except C3DError as error:
            raise C3DError(f"cannot repair the file: {error}") from error
        self.changes += draft.remarks

    def make_portable(self) -> None:
        found = all_findings(self.document)
        if any(finding.rule == FRAME_WIDE.name for finding in found):
            wide, self.document = self.document, portability.in_narrower_frames(self.document)
            if self.document is not wide:
                rate = self.document.layout.point_rate
                self.changes.append(Remark("frames", f"regrouped into {rate:g} a second"))
                found = all_findings(self.document)
        for each in PORTABLE_REPAIRS:
            before = self.document
            self.apply([each], found)
            if self.document is not before:
                found = all_findings(self.document)

    def convert(self, processor: Processor) -> None:
        old = self.document.encoding
        if processor != old.processor:
            self.document, _ = convert(self.document, processor, old.storage)
            self.changes.append(Remark("file", f"converted from {old.processor} to {processor}"))


def _to_review(before: list[Finding], after: list[Finding]) -> Iterator[Remark]:
    """What was fixed by a choice or at a loss, and then what is not fixed."""
    left = [finding for finding in after if finding.severity != Severity.NOTE]
    unmended = {finding.rule for finding in left if finding.severity == Severity.ERROR}
    for finding in before:
        if finding.rule in _REVIEW and finding.rule not in unmended:
            yield Remark(finding.rule, f"{finding.message}; {_REVIEW[finding.rule]}")
    for finding in left:
        yield Remark(finding.rule, finding.message)
