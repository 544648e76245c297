"""Where signals are missing, sample by sample, however much a page is thinned."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.points import runs_of

_MOST_RUNS = 10_000


class Gaps:
    """The gaps of some signals, gathered a run of samples at a time."""

    def __init__(self) -> None:
        self._runs: dict[int, NDArray[np.int64]] = {}
        self._counts: Counter[int] = Counter()
        self._missing: Counter[int] = Counter()
        self._samples = 0
        self.bridged = 0
        """Where gaps are too many for a page, those this many samples apart become one run."""

    def add(self, is_missing: NDArray[np.bool_]) -> None:
        """The next (samples, signals)."""
        for signal in np.flatnonzero(is_missing.any(axis=0)).tolist():
            old = self._runs.get(signal, np.empty((0, 2), np.int64))
            new = np.array(runs_of(is_missing[:, signal]), np.int64) + self._samples
            goes_on = bool(len(old) and old[-1, 1] == new[0, 0])
            self._counts[signal] += len(new) - goes_on
            self._missing[signal] += int(np.diff(new).sum())
            self._runs[signal] = self._joined(np.concatenate([old, new]))
        self._samples += len(is_missing)
        while sum(map(len, self._runs.values())) > _MOST_RUNS:
            self.bridged = 2 * self.bridged + 1
            self._runs = {at: self._joined(runs) for at, runs in self._runs.items()}

    def _joined(self, runs: NDArray[np.int64]) -> NDArray[np.int64]:
        (near,) = np.nonzero(runs[1:, 0] - runs[:-1, 1] <= self.bridged)
        return np.delete(runs, np.append(2 * near + 1, 2 * near + 2)).reshape(-1, 2)

    def is_seen(self, signal: int) -> bool:
        return self._missing[signal] < self._samples

    def for_page(self) -> dict[int, dict[str, Any]]:
        """By signal, for those that have any."""
        return {
            at: {"count": self._counts[at], "samples": self._missing[at], "runs": runs.tolist()}
            for at, runs in self._runs.items()
        }
