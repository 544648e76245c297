"""Looking among random trials for the smallest that a program fails."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random

from c3dschema._errors import needs_extra
from c3dschema.testing._generator.features import CORE_FEATURES, FEATURES
from c3dschema.testing._runner.grading import Result, grade
from c3dschema.testing._runner.program import Caps, Program
from c3dschema.testing._runner.subjects import of_case
from c3dschema.testing._strategies import cases
from c3dschema.testing._suite.case import Case

with needs_extra("testing"):
    import hypothesis
    from hypothesis.configuration import set_hypothesis_home_dir
    from hypothesis.errors import NoSuchExample

SHRINK_RUNS = 200
"""Each attempt to make a failure smaller costs a process, so they are counted."""


@contextmanager
def _caches_elsewhere() -> Iterator[None]:
    """Hypothesis would leave a folder of its own in the user's."""
    with tempfile.TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)


@dataclass(frozen=True)
class Search:
    """Up to `count` random trials. The same seed gives the same ones."""

    caps: Caps
    ignore: frozenset[str]
    count: int
    seed: int = 0
    features: Sequence[str] | None = None
    """By default the core features; "all" adds the extensions."""
    processors: Sequence[str] | None = None
    storages: Sequence[str] | None = None

    def run(self, program: Program) -> tuple[list[Result], Case | None]:
        """The results of the trials that passed and of the smallest failure, and that failure."""
        passed: list[Result] = []
        graded: dict[bytes, Result] = {}

        def fails(case: Case) -> bool:
            case.name = f"random-{hashlib.sha256(case.data).hexdigest()[:8]}"
            if case.data not in graded:
                runs_since_failure = len(graded) - len(passed)
                if runs_since_failure > SHRINK_RUNS:
                    return False
                graded[case.data] = result = grade(program, of_case(case), self.caps, self.ignore)
                if not runs_since_failure and not result.verdict.is_negative:
                    passed.append(result)
            return graded[case.data].verdict.is_negative

        features = CORE_FEATURES if self.features is None else self.features
        trials = cases(
            features=FEATURES if "all" in features else features,
            processor=self.processors,
            storage=self.storages,
        )
        settings = hypothesis.settings(
            max_examples=self.count,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            verbosity=hypothesis.Verbosity.quiet,
        )
        try:
            with _caches_elsewhere():
                random = Random(self.seed)
                smallest = hypothesis.find(trials, fails, settings=settings, random=random)
        except NoSuchExample:
            return passed, None
        return [*passed, graded[smallest.data]], smallest
