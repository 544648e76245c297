"""Trying one program on one file, and the verdict."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from pathlib import Path

from c3dschema._errors import C3DError
from c3dschema._standard.rules import HEADER_SCALE_UNSET, is_writers_fault
from c3dschema._tools.validate import validate
from c3dschema.layout import Finding
from c3dschema.model import document_of, load
from c3dschema.testing._runner.causes import Failure, corrected_fronts
from c3dschema.testing._runner.program import Caps, Program, RunError, run, standard_error
from c3dschema.testing._runner.readings import (
    COPY_TOLERANCE,
    REQUIRED,
    Comparison,
    Reading,
    as_json,
    field_of,
    json_bytes,
    left_out,
    losses,
    reading_of,
)
from c3dschema.testing._runner.subjects import Subject
from c3dschema.testing._runner.writing import written_differences

_FREE_OUTPUT = 32 << 20
_OUTPUT_PER_BYTE = 64
"""Indented JSON takes about this for a byte of an integer file, at the most."""
_MAX_DETAILS = 50
NOT_REPORTED, NOT_WRITTEN, IGNORED = "not reported", "not written", "ignored"


class Verdict(StrEnum):
    """How a program did on one case, the best first."""

    PASSED = "passed"
    BYTE_IDENTICAL = "byte-identical"
    EQUIVALENT = "equivalent"
    SKIPPED = "skipped"
    """The case is about a field that is ignored."""
    UNSUPPORTED = "unsupported"
    """The case is about a field that the program leaves out."""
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
    cause: str = ""
    """The classic mistake that explains the wrong values exactly, if there is one."""
    byte: int | None = None
    """Where the file that was read or written holds the first wrong value, or its record."""
    untested: tuple[str, ...] = ()
    """A line for each field that was not compared, with the reason."""
    findings: tuple[Finding, ...] = ()
    """What `validate` says of a writer's file, less its doubts about the contents themselves."""

    @property
    def explanation(self) -> list[str]:
        """A line for the byte and one for the cause, where they are known."""
        place = "" if self.byte is None else f"the first wrong value is at byte {self.byte}"
        return [line for line in (place, self.cause and f"likely cause: {self.cause}") if line]


_Grade = tuple[Verdict, Sequence[str]]


def grade(program: Program, subject: Subject, caps: Caps, ignore: frozenset[str]) -> Result:
    result = Result(program, subject.name, subject.feature, Verdict.FAILED)
    subject = replace(subject, data=cache(subject.data), expected=cache(subject.expected))
    with tempfile.TemporaryDirectory(prefix="c3dschema-", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder).absolute()
        try:
            output = _output(program, subject, caps, scratch)
            result = _JUDGES[program.role](result, output, subject, ignore)
        except RunError as error:
            result = replace(result, details=(str(error),))
        except C3DError as error:
            result = replace(result, verdict=Verdict.UNUSABLE, details=(str(error),))
        stderr = standard_error(scratch) if result.verdict.is_negative else ""
    details = result.details
    if len(details) > _MAX_DETAILS:
        details = (*details[:_MAX_DETAILS], f"and {len(details) - _MAX_DETAILS} more")
    return replace(result, details=details, stderr=stderr)


def _output(program: Program, subject: Subject, caps: Caps, scratch: Path) -> bytes:
    """What a reader prints, or the file that another program writes."""
    data = subject.data()
    max_bytes = _FREE_OUTPUT + _OUTPUT_PER_BYTE * len(data)
    # The program gets a copy, so that no fault of its own can harm the user's file.
    source, target = scratch / "in" / subject.file_name, scratch / "out.c3d"
    source.parent.mkdir()
    if program.role == "writer":
        source, data = source.with_suffix(".json"), json_bytes(as_json(subject.expected()))
    source.write_bytes(data)
    if program.role == "reader":
        # A file whose expected values cannot be had is unusable, whatever the program does.
        subject.expected()
        return run(program.filled(source), caps, scratch, max_bytes)
    run(program.filled(source, target), caps, scratch, max_bytes)
    if not target.is_file():
        raise RunError("wrote no file")
    return target.read_bytes()


def _judge_reader(
    result: Result, printed: bytes, subject: Subject, ignore: frozenset[str]
) -> Result:
    actual, expected = _parsed(printed), subject.expected()
    absent = [field for field in left_out(actual, expected) if field not in ignore]
    wrong = [f"{field}: missing" for field in absent if field in REQUIRED]
    if wrong := wrong + Comparison(ignore=ignore).differences(actual, expected):
        document = document_of(load(subject.data()))
        return _failed(result, wrong, Failure(document, expected, actual, is_written=False))
    return _unless_left_out(result, expected, dict.fromkeys(absent, NOT_REPORTED), ignore)


def _judge_writer(result: Result, data: bytes, subject: Subject, ignore: frozenset[str]) -> Result:
    given = as_json(subject.expected())
    result = _judge_written(result, data, given, ignore)
    if result.verdict == Verdict.FAILED and not result.cause:
        for cause, corrected in corrected_fronts(data):
            if _judge_written(result, corrected, given, ignore).verdict != Verdict.FAILED:
                return replace(result, cause=cause, byte=None)
    # What is said of the case's own file too is about the contents, and not about the writer.
    of_contents = {f.rule for f in validate(subject.data()) if not is_writers_fault(f)}
    own = (f for f in result.findings if f.programs or f.rule not in of_contents)
    return replace(result, findings=tuple(own))


def _judge_written(result: Result, data: bytes, given: Reading, ignore: frozenset[str]) -> Result:
    try:
        trial = load(data)
    except C3DError as error:
        return replace(result, details=(f"the output cannot be read: {error}",))
    result = replace(result, findings=tuple(validate(trial)))
    wrong, absent = written_differences(trial, given, ignore)
    # Our reader recovers from many faults, but they still count against the program.
    faults = list(filter(is_writers_fault, result.findings))
    if wrong or faults:
        failure = Failure(document_of(trial), given, reading_of(trial), is_written=True)
        result = _failed(result, [*wrong, *map(_inconsistency, faults)], failure)
        return result if wrong else replace(result, byte=faults[0].offset)
    reasons = dict.fromkeys(absent, NOT_WRITTEN)
    return _unless_left_out(result, given, reasons, ignore, needs=absent)


def _judge_rewriter(
    result: Result, data: bytes, subject: Subject, ignore: frozenset[str]
) -> Result:
    verdict, details = grade_copy(data, subject.data(), Comparison(COPY_TOLERANCE, ignore=ignore))
    return replace(result, verdict=verdict, details=tuple(details))


_JUDGES = {"reader": _judge_reader, "rewriter": _judge_rewriter, "writer": _judge_writer}


def _failed(result: Result, wrong: list[str], failure: Failure) -> Result:
    cause, byte = failure.cause(wrong), failure.byte(wrong)
    return replace(result, verdict=Verdict.FAILED, details=tuple(wrong), cause=cause, byte=byte)


def _unless_left_out(
    result: Result,
    expected: Reading,
    absent: Mapping[str, str],
    ignore: frozenset[str],
    needs: Sequence[str] = (),
) -> Result:
    """Pass a case with no wrong value, unless it is about a field that was not compared."""
    needs = [*needs, *(field_of(expected, "case.needs") or ())]
    ignored = {field: IGNORED for field in left_out({}, expected) if field in ignore}
    untested = tuple(f"{field}: {why}" for field, why in {**absent, **ignored}.items())
    result = replace(result, untested=untested)
    if unsupported := [f"{field}: {why}" for field, why in absent.items() if field in needs]:
        return replace(result, verdict=Verdict.UNSUPPORTED, details=tuple(unsupported))
    if skipped := [f"{field}: {IGNORED}" for field in needs if field in ignore]:
        return replace(result, verdict=Verdict.SKIPPED, details=tuple(skipped))
    return replace(result, verdict=Verdict.PASSED, details=untested[: len(absent)])


def _parsed(printed: bytes) -> Reading:
    try:
        reading = json.loads(printed)
    except (ValueError, RecursionError) as error:
        problem = f"{error}; it starts {printed[:40]!r}" if printed.strip() else "it is empty"
        raise RunError(f"the output is not JSON: {problem}") from None
    if not isinstance(reading, dict):
        raise RunError(f"the output is not a JSON object: it starts {printed[:40]!r}")
    return reading


def _inconsistency(finding: Finding) -> str:
    return f"consistency: {finding.message} [{finding.rule}]"


def _misleads(finding: Finding) -> bool:
    """Whether a finding harms other readers, as ezc3d's header scale does to their residuals."""
    return is_writers_fault(finding) or finding.rule == HEADER_SCALE_UNSET.name


def grade_copy(written: bytes, data: bytes, comparison: Comparison) -> _Grade:
    if written == data:
        return Verdict.BYTE_IDENTICAL, []
    original = load(data)
    try:
        copy = load(written)
    except C3DError as error:
        return Verdict.FAILED, [f"the output cannot be read: {error}"]
    lost = losses(copy, original, comparison)
    # Our reader recovers from many faults, but they still count against the program.
    known = {finding.rule for finding in original.findings}
    faults = [f for f in copy.findings if _misleads(f) and f.rule not in known]
    lost += map(_inconsistency, faults)
    if lost:
        return Verdict.LOSSY, lost
    before, after = (f"{trial.processor} {trial.storage}" for trial in (original, copy))
    return Verdict.EQUIVALENT, [] if before == after else [f"encoding: {before} became {after}"]
