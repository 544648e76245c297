"""Which signal or event of one file is which of the other, also where it was renamed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SAME = 1e-3
"""As a share of its size, how far a renamed signal may be off after a change of storage."""
_SIMILAR = 0.05
"""The same for a signal that has kept its place."""


def matches(old: Sequence[Hashable], new: Sequence[Hashable]) -> dict[int, int]:
    """For each label of `old` that `new` has, its index there. Repeats pair up in order."""

    def numbered(labels: Sequence[Hashable]) -> Iterator[tuple[Hashable, int]]:
        seen: Counter[Hashable] = Counter()
        for label in labels:
            seen[label] += 1
            yield label, seen[label]

    places = {label: index for index, label in enumerate(numbered(new))}
    return {index: places[label] for index, label in enumerate(numbered(old)) if label in places}


def unpaired(pairs: dict[int, int], *counts: int) -> list[list[int]]:
    """The indices of each side that are not in a pair."""
    sides = zip(counts, (set(pairs), set(pairs.values())), strict=True)
    return [sorted(set(range(count)) - paired) for count, paired in sides]


def _distances(signal: NDArray[Any], others: NDArray[Any]) -> NDArray[Any]:
    """How far a signal typically is from each of the others, as a share of the larger value."""
    with np.errstate(all="ignore"):
        shares = np.abs(others - signal) / np.maximum(np.abs(others), np.abs(signal))
    is_equal = (others == signal) | (np.isnan(others) & np.isnan(signal))
    shares = np.where(is_equal, 0, np.nan_to_num(shares, nan=1))
    # Shared zeros and gaps do not make two signals alike, unless that is all they hold.
    is_blank = is_equal & ~(np.abs(signal) > 0)
    shares[is_blank & ~is_blank.all(axis=1, keepdims=True)] = np.nan
    return np.asarray(np.nanmedian(shares, axis=1))


def signal_pairs(
    old: list[str], new: list[str], glimpse: Callable[[int, list[int]], NDArray[Any]]
) -> dict[int, int]:
    """For each signal of `old` that `new` has, its index there.

    Signals pair by label, then by the label after a subject's colon, and then by their values.
    `glimpse(side, indices)` gives a few values of the old (0) or new (1) ones, a row for each.
    """
    pairs = matches(old, new)
    lost, gained = unpaired(pairs, len(old), len(new))
    before, after = (
        {index: labels[index].rpartition(":")[2] for index in indices}
        for labels, indices in ((old, lost), (new, gained))
    )
    counts = Counter(before.values()), Counter(after.values())
    places = {
        label: twin for twin, label in after.items() if counts[0][label] == counts[1][label] == 1
    }
    pairs |= {index: places[label] for index, label in before.items() if label in places}
    lost, gained = unpaired(pairs, len(old), len(new))
    if lost and gained:
        signals, others = glimpse(0, lost), glimpse(1, gained)
        candidates = []
        for index, signal in zip(lost, signals, strict=True):
            distances = (
                _distances(signal, others)
                if signal.size == others.shape[1] > 0
                else np.full(len(gained), _SIMILAR)
            )
            moves = np.abs(np.array(gained) - index)
            for at in np.flatnonzero(distances <= np.where(moves, _SAME, _SIMILAR)):
                candidates.append((distances[at] > _SAME, moves[at], index, gained[at]))
        taken = set(pairs.values())
        for *_, index, twin in sorted(candidates):
            if index not in pairs and twin not in taken:
                pairs[index] = twin
                taken.add(twin)
    return dict(sorted(pairs.items()))
