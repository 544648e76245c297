"""Labels and the lists that run parallel to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from c3dschema._errors import C3DError, OutOfRangeError, unknown_name
from c3dschema._parameters.table import ParameterTable


def texts(table: ParameterTable, key: str, count: int) -> list[str]:
    """Exactly `count` entries of a list of texts, blank where it is short."""
    entries = table.strings(key, count)
    return entries + [""] * (count - len(entries))


def labels_of(table: ParameterTable, group: str, count: int) -> list[str]:
    """The labels as written; `#n` for those that the file lacks."""
    labels = table.strings(f"{group}:LABELS", count)
    if len(labels) == count:
        return labels
    return labels + [f"#{index + 1}" for index in range(len(labels), count)]


def made_unique(labels: Sequence[str]) -> list[str]:
    """Labels with `#n`, the position from 1, added to blank ones and to repeats."""
    taken, seen, unique = set(labels), set(), []
    for position, label in enumerate(labels, 1):
        if label in seen or not label:
            label = f"{label}#{position}"
            while label in taken:
                label += "#"
            taken.add(label)
        seen.add(label)
        unique.append(label)
    return unique


def position_of(kind: str, key: Any, labels: Sequence[str], descriptions: Sequence[str]) -> int:
    """The index that a label or an index stands for.

    Some writers keep the full name in the description, so one that is unique serves as a label.
    """
    if isinstance(key, int | np.integer) and not isinstance(key, bool):
        if not -len(labels) <= key < len(labels):
            raise OutOfRangeError(f"there is no {kind} {key}: the trial has {len(labels)}")
        return int(key) % len(labels)
    if not isinstance(key, str):
        raise C3DError(f"a {kind} is chosen by label or by index, not by {type(key).__name__}")
    if key in labels:
        return labels.index(key)
    if key in (unique := made_unique(labels)):
        return unique.index(key)
    if key and descriptions.count(key) == 1:
        return descriptions.index(key)
    raise unknown_name(kind, key, unique)


def check_new_labels(kind: str, labels: Sequence[str], taken: Sequence[str] = ()) -> None:
    """Refuse labels that could not be told apart, or would not read back as they are."""
    for label in labels:
        if not isinstance(label, str) or not label.strip() or label.endswith(" "):
            raise C3DError(f"a {kind} label is text that ends in no space, not {label!r}")
    counts = Counter([*taken, *labels])
    for label in labels:
        if counts[label] > 1:
            raise C3DError(f"more than one {kind} would be labelled {label!r}")
