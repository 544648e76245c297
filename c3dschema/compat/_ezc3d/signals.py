"""Giving a trial the points, channels and rotations of the mappings, in their order.

The arrays do not say which of their rows is which signal of the file. That is worked out from
labels and values, so that each keeps its entries in the lists that the user has left alone.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from c3dschema import Analog, Points, Rotations, Trial
from c3dschema.compat._ezc3d.errors import MappingError
from c3dschema.compat._ezc3d.wanted import Signals

_Part: TypeAlias = Points | Analog | Rotations
_ALIKE = 0.9


def spare_labels(part: _Part, count: int) -> list[str]:
    free = (label for number in itertools.count(1) if (label := f"NEW{number}") not in part)
    return list(itertools.islice(free, count))


def with_signals(trial: Trial, group: str, wanted: Signals, labels_read: list[str]) -> Trial:
    """Values are set only for the signals that are new."""
    part = _part_of(trial, group)
    if wanted.size == len(part) and wanted.labels == labels_read:
        return trial
    if group == "ROTATION" and not wanted.labels:  # ezc3d asks for none.
        wanted = wanted._replace(labels=[f"ROTATION{at + 1}" for at in range(wanted.size)])
    has_as_many = wanted.size == len(part) and len(wanted.labels) == len(labels_read) > len(part)
    if len(wanted.labels) != wanted.size and not has_as_many:
        raise MappingError(
            f"{group}:LABELS has {len(wanted.labels)} entries for {wanted.size} signals"
        )
    sources = _sources(Signals(np.asarray(part), part.labels), wanted)
    added = [at for at in range(wanted.size) if at not in sources]
    if added:
        labels = [wanted.labels[at] for at in added]
        if len(set(labels)) < len(labels) or any(not each or each in part for each in labels):
            labels = spare_labels(part, len(added))
        sources |= dict(zip(added, itertools.count(len(part))))
        part[labels] = wanted.values[:, added]
    trial = _selected(trial, group, [sources[at] for at in range(wanted.size)])
    if wanted.size:
        trial.parameters.set(f"{group}:LABELS", wanted.labels, force=True)
    return trial


def _part_of(trial: Trial, group: str) -> _Part:
    return (
        trial.points if group == "POINT" else trial.analog if group == "ANALOG" else trial.rotations
    )


def _selected(trial: Trial, group: str, indices: list[int]) -> Trial:
    part = _part_of(trial, group)
    if indices == list(range(len(part))):
        return trial
    if group == "POINT":
        return trial.select(points=indices)
    if group == "ANALOG":
        return trial.select(channels=indices)
    # Rotations have no order to select in. The labels and values that follow put them right.
    descriptions = part.descriptions
    part.drop(set(range(len(part))) - set(indices))
    if indices and any(descriptions):
        ordered = [descriptions[at] for at in indices]
        trial.parameters.set("ROTATION:DESCRIPTIONS", ordered, force=True)
    return trial


def _fingerprint(values: NDArray[Any]) -> bytes | None:
    """None for a signal that is all gaps or all one value, as unrelated ones may be."""
    filled = np.nan_to_num(values) + 0.0
    return filled.tobytes() if filled.size and filled.min() < filled.max() else None


def _likeness(one: NDArray[Any], other: NDArray[Any]) -> float:
    """Their correlation, which a gain, an offset or a filter leaves near 1."""
    both = np.isfinite(one) & np.isfinite(other)
    if not both.any():
        return 0.0
    first, second = (
        each[both].astype(float) - each[both].mean(dtype=float) for each in (one, other)
    )
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float(abs(first @ second) / size) if size else 0.0


def _sources(old: Signals, new: Signals) -> dict[int, int]:
    """For the index of each new signal that continues an old one, the index of that."""
    sources: dict[int, int] = {}

    def pair(key_of: Callable[[Signals, int], Hashable]) -> None:
        free: dict[Hashable, list[int]] = {}
        for at in sorted(set(range(old.size)) - set(sources.values())):
            free.setdefault(key_of(old, at), []).append(at)
        free.pop(None, None)
        for at in range(new.size):
            if at not in sources and (candidates := free.get(key_of(new, at))):
                sources[at] = candidates.pop(0)

    def by_values(signals: Signals, at: int) -> Hashable:
        return _fingerprint(signals.values[:, at])

    def by_label(signals: Signals, at: int) -> Hashable:
        return signals.labels[at].strip()

    pair(lambda signals, at: (by_label(signals, at), by_values(signals, at)))
    pair(by_values)
    relabelled = _relabelled_in_place(old, new)
    pair(lambda signals, at: at if at in relabelled else None)
    pair(by_label)
    # What is left has a new label and new values. ezc3d would go by its place.
    has_moved = any(at != source for at, source in sources.items())
    if new.size == old.size or (new.size > old.size and not has_moved):
        pair(lambda signals, at: at)
    return sources


def _relabelled_in_place(old: Signals, new: Signals) -> set[int]:
    """Where a signal has another's label, but is more like the one that stood in its place."""
    places = {label.strip(): at for at, label in enumerate(old.labels)}
    found = set()
    for at in range(min(old.size, new.size)):
        namesake, values = places.get(new.labels[at].strip(), at), new.values[:, at]
        if namesake != at:
            to_place, to_namesake = (_likeness(values, old.values[:, n]) for n in (at, namesake))
            if to_place > max(to_namesake, _ALIKE):
                found.add(at)
    return found
