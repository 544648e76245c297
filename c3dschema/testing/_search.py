"""Looking among random trials for the smallest that a program fails."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Unpack

from c3dschema._extras import needs_extra
from c3dschema.testing._case import Case
from c3dschema.testing._grading import Result, grade
from c3dschema.testing._process import Caps
from c3dschema.testing._program import Program
from c3dschema.testing._strategies import Options, cases
from c3dschema.testing._subjects import of_case
from c3dschema.testing._suite import write_case

with needs_extra("testing"):
    import hypothesis
    from hypothesis.errors import NoSuchExample

SHRINK_RUNS = 200
"""Each attempt to make a failure smaller costs a process, so they are counted."""


@dataclass(frozen=True)
class Search:
    results: tuple[Result, ...]
    """Those of the trials that passed, and then that of the smallest failure."""
    smallest: Case | None

    def save(self, target: Path) -> Path:
        """Write the failure as a `.c3d` file, or into a folder under a name of its own."""
        assert self.smallest is not None
        if target.suffix.lower() != ".c3d":
            return write_case(self.smallest, target)
        self.smallest.write(target)
        return target


def search(
    program: Program,
    caps: Caps,
    ignore: frozenset[str],
    count: int,
    seed: int,
    **options: Unpack[Options],
) -> Search:
    """Judge up to `count` random trials, and shrink the first that fails."""
    passed: list[Result] = []
    judged: dict[bytes, Result] = {}

    def fails(case: Case) -> bool:
        is_shrinking = len(judged) > len(passed)
        case.name = f"random-{hashlib.sha256(case.data).hexdigest()[:8]}"
        if case.data not in judged:
            if len(judged) > len(passed) + SHRINK_RUNS:
                return False
            judged[case.data] = result = grade(program, of_case(case), caps, ignore)
            if not is_shrinking and not result.verdict.is_negative:
                passed.append(result)
        return judged[case.data].verdict.is_negative

    settings = hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        verbosity=hypothesis.Verbosity.quiet,
    )
    try:
        smallest = hypothesis.find(cases(**options), fails, settings=settings, random=Random(seed))
    except NoSuchExample:
        return Search(tuple(passed), None)
    return Search((*passed, judged[smallest.data]), smallest)
