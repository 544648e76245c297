"""The results of a run: as a matrix by feature, as JSON and as JUnit XML."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from c3dschema._wording import safe
from c3dschema.testing._runner.grading import Result, Verdict
from c3dschema.testing._runner.program import Program

_JUNIT_TAGS = {
    Verdict.SKIPPED: "skipped",
    Verdict.UNSUPPORTED: "failure",
    Verdict.LOSSY: "failure",
    Verdict.FAILED: "failure",
    Verdict.UNUSABLE: "error",
}


@dataclass(frozen=True, repr=False)
class Conformance:
    """The result of each program on each case. It is true if no verdict is negative.

    Attributes
    ----------
    results
        Each has a `program`, a `case`, a `feature`, a `verdict`, its `details`, and `stderr`.
        A failure has a likely `cause` and the `byte` of the first wrong value, if they are known.
        A writer's result has the `findings` of `validate` on its file.
    """

    results: tuple[Result, ...]

    def __bool__(self) -> bool:
        return not self.negative

    @property
    def negative(self) -> list[Result]:
        """The results whose verdict is negative."""
        return [result for result in self.results if result.verdict.is_negative]

    @property
    def programs(self) -> list[Program]:
        """The programs that were run."""
        return list(dict.fromkeys(result.program for result in self.results))

    def of(self, program: Program) -> Conformance:
        """The results of one `program`, which is one of `programs`."""
        return Conformance(tuple(result for result in self.results if result.program == program))

    @property
    def totals(self) -> dict[Verdict, int]:
        """The count of each verdict that occurs, the best first."""
        counts = Counter(result.verdict for result in self.results)
        return {verdict: counts[verdict] for verdict in Verdict if counts[verdict]}

    @property
    def matrix(self) -> dict[str, Conformance]:
        """The results of each feature."""
        rows = defaultdict(list)
        for result in self.results:
            rows[result.feature].append(result)
        return {feature: Conformance(tuple(results)) for feature, results in rows.items()}

    @property
    def untested(self) -> dict[str, list[str]]:
        """A line for each field that was not compared, with the features that are about it."""
        features: dict[str, dict[str, None]] = {}
        for result in self.results:
            for line in result.untested:
                about = features.setdefault(line, {})
                if result.verdict != Verdict.PASSED and line in result.details:
                    about[result.feature] = None
        return {line: list(about) for line, about in features.items()}

    @property
    def other_readers(self) -> dict[str, dict[str, list[str]]]:
        """The cases whose written files each common reader refuses or misreads, by rule."""
        cases: dict[str, dict[str, list[str]]] = {}
        for result in self.results:
            for reader, rule in {(p, f.rule): None for f in result.findings for p in f.programs}:
                cases.setdefault(reader, {}).setdefault(rule, []).append(result.case)
        return dict(sorted(cases.items()))

    def to_json(self) -> dict[str, Any]:
        """The verdicts as plain data, with totals for each program and feature."""
        return {"ok": bool(self), "programs": [self.of(p)._json(p) for p in self.programs]}

    def _json(self, program: Program) -> dict[str, Any]:
        return {
            "name": program.name,
            "role": program.role,
            "command": list(program.command),
            "totals": self.totals,
            "features": {feature: row.totals for feature, row in self.matrix.items()},
            "untested": self.untested,
            "other_readers": self.other_readers,
            "cases": [
                {
                    "name": r.case,
                    "feature": r.feature,
                    "verdict": r.verdict,
                    "details": [*r.details],
                    "cause": r.cause,
                    "byte": r.byte,
                    "findings": [str(finding) for finding in r.findings],
                    "stderr": r.stderr,
                }
                for r in self.results
            ],
        }

    def to_junit(self) -> bytes:
        """A test suite for each program, with the feature as each case's class."""
        root = _element(None, "testsuites", name="c3dschema conform", **self._junit_counts())
        for program in self.programs:
            own = self.of(program)
            name = f"{program.role} {program.name}"
            suite = _element(root, "testsuite", name=name, **own._junit_counts())
            for result in own.results:
                case = _element(suite, "testcase", classname=result.feature, name=result.case)
                if tag := _JUNIT_TAGS.get(result.verdict):
                    problem = _element(case, tag, type=result.verdict, message=result.details[0])
                    problem.text = "\n".join(map(safe, (*result.details, *result.explanation)))
                if result.stderr:
                    _element(case, "system-err").text = "\n".join(
                        map(safe, result.stderr.splitlines())
                    )
        ElementTree.indent(root)
        return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"

    def _junit_counts(self) -> dict[str, int]:
        tags = Counter(_JUNIT_TAGS.get(result.verdict) for result in self.results)
        counts = {"failures": tags["failure"], "errors": tags["error"], "skipped": tags["skipped"]}
        return {"tests": len(self.results), **counts}

    def __str__(self) -> str:
        return ", ".join(f"{count} {verdict}" for verdict, count in self.totals.items())

    def __repr__(self) -> str:
        return f"<Conformance: {self}>"


def _element(parent: ElementTree.Element | None, tag: str, **values: object) -> ElementTree.Element:
    # XML has no way to hold control characters.
    element = ElementTree.Element(tag, {key: safe(value) for key, value in values.items()})
    if parent is not None:
        parent.append(element)
    return element
