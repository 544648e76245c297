"""Trying one program on one file."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from c3dschema._errors import C3DError
from c3dschema._standard.reading_rules import HEADER_SCALE_UNSET
from c3dschema.layout import Finding, Severity
from c3dschema.model import load
from c3dschema.testing._comparing.compare import REQUIRED, Comparison, left_out
from c3dschema.testing._comparing.losses import COPY_TOLERANCE, losses
from c3dschema.testing._comparing.reading import Reading, field_of
from c3dschema.testing._runner.process import Caps, RunError, run, standard_error
from c3dschema.testing._runner.program import Program
from c3dschema.testing._runner.subjects import Subject

_FREE_OUTPUT = 32 << 20
_OUTPUT_PER_BYTE = 64
"""Indented JSON takes about this for a byte of an integer file, at the most."""
_MAX_DETAILS = 50


class Verdict(StrEnum):
    """How a program did on one case, the best first."""

    PASSED = "passed"
    BYTE_IDENTICAL = "byte-identical"
    EQUIVALENT = "equivalent"
    SKIPPED = "skipped"
    """The case is about a field that is ignored."""
    UNSUPPORTED = "unsupported"
    """The case is about a field that the reader leaves out."""
    LOSSY = "lossy"
    FAILED = "failed"
    UNUSABLE = "unusable"
    """c3dschema cannot read the file or its expected values, so nothing is known to expect."""

    @property
    def is_negative(self) -> bool:
        """Whether it counts against the program."""
        return self in (Verdict.UNSUPPORTED, Verdict.LOSSY, Verdict.FAILED, Verdict.UNUSABLE)


@dataclass(frozen=True)
class Result:
    """How one program did on one case."""

    program: Program
    case: str
    feature: str
    verdict: Verdict
    details: tuple[str, ...] = ()
    """What was wrong, lost or changed. Each line starts with its field, if it has one."""
    stderr: str = ""
    """All that the program wrote to standard error, if the verdict is negative."""


_Grade = tuple[Verdict, Sequence[str]]


def grade(program: Program, subject: Subject, caps: Caps, ignore: frozenset[str]) -> Result:
    with tempfile.TemporaryDirectory(prefix="c3dschema-", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder).absolute()
        try:
            verdict, details = _try(program, subject, caps, Comparison(ignore=ignore), scratch)
        except RunError as error:
            verdict, details = Verdict.FAILED, [str(error)]
        except C3DError as error:
            verdict, details = Verdict.UNUSABLE, [str(error)]
        stderr = standard_error(scratch) if verdict.is_negative else ""
    if len(details) > _MAX_DETAILS:
        details = [*details[:_MAX_DETAILS], f"and {len(details) - _MAX_DETAILS} more"]
    return Result(program, subject.name, subject.feature, verdict, tuple(details), stderr)


def _try(
    program: Program, subject: Subject, caps: Caps, comparison: Comparison, scratch: Path
) -> _Grade:
    data = subject.data()
    max_bytes = _FREE_OUTPUT + _OUTPUT_PER_BYTE * len(data)
    # The program gets a copy, so that no fault of its own can harm the user's file.
    source, target = scratch / "in" / subject.file_name, scratch / "out.c3d"
    source.parent.mkdir()
    source.write_bytes(data)
    if program.role == "reader":
        expected = subject.expected()
        printed = run(program.filled(source), caps, scratch, max_bytes)
        return grade_reading(_parsed(printed), expected, comparison)
    run(program.filled(source, target), caps, scratch, max_bytes)
    if not target.is_file():
        raise RunError("wrote no file")
    return grade_copy(target.read_bytes(), data, replace(comparison, rtol=COPY_TOLERANCE))


def _parsed(printed: bytes) -> Reading:
    try:
        reading = json.loads(printed)
    except (ValueError, RecursionError) as error:
        problem = f"{error}; it starts {printed[:40]!r}" if printed.strip() else "it is empty"
        raise RunError(f"the output is not JSON: {problem}") from None
    if not isinstance(reading, dict):
        raise RunError(f"the output is not a JSON object: it starts {printed[:40]!r}")
    return reading


def grade_reading(actual: Reading, expected: Reading, comparison: Comparison) -> _Grade:
    absent = [field for field in left_out(actual, expected) if field not in comparison.ignore]
    needs = field_of(expected, "case.needs") or ()
    wrong = [f"{field}: missing" for field in absent if field in REQUIRED]
    if wrong := wrong + comparison.differences(actual, expected):
        return Verdict.FAILED, wrong
    if unsupported := [f"{field}: not reported" for field in absent if field in needs]:
        return Verdict.UNSUPPORTED, unsupported
    if ignored := [f"{field}: ignored" for field in needs if field in comparison.ignore]:
        return Verdict.SKIPPED, ignored
    return Verdict.PASSED, [f"{field}: not reported" for field in absent]


def _misleads(finding: Finding) -> bool:
    """ezc3d's header scale costs this reader nothing, but others their residuals."""
    return finding.severity == Severity.ERROR or finding.rule == HEADER_SCALE_UNSET.name


def grade_copy(written: bytes, data: bytes, comparison: Comparison) -> _Grade:
    if written == data:
        return Verdict.BYTE_IDENTICAL, []
    original = load(data)
    try:
        copy = load(written)
    except C3DError as error:
        return Verdict.FAILED, [f"the output cannot be read: {error}"]
    lost = losses(copy, original, comparison)
    # Our reader recovers from much, which is no credit to the program that made it need to.
    known = {finding.rule for finding in original.findings}
    faults = [f for f in copy.findings if _misleads(f) and f.rule not in known]
    lost += [f"consistency: {fault.message} [{fault.rule}]" for fault in faults]
    if lost:
        return Verdict.LOSSY, lost
    before, after = (f"{trial.processor} {trial.storage}" for trial in (original, copy))
    return Verdict.EQUIVALENT, [] if before == after else [f"encoding: {before} became {after}"]
