"""The labels of points, channels and rotations, and the lists that name them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from c3dschema._document.document import Document
from c3dschema._groups.point import TypeLists, type_list_keys
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.table import ParameterTable
from c3dschema._standard import SIGNALS, clauses, group_counting
from c3dschema._standard.findings import Rule, Severity, setting
from c3dschema._tools.rules.parameters import used_counts
from c3dschema._wording import some
from c3dschema.layout import Finding

LABEL_BLANK = Rule(
    "label-blank",
    Severity.WARNING,
    "A point, channel or rotation has a blank label. It is reachable as #n, counted from 1.",
    clauses.LABELS,
)
LABEL_REPEATED = Rule(
    "label-repeated",
    Severity.WARNING,
    "Two points, channels or rotations have the same label. The later one is reachable with #n "
    "after its label. It is a note if their descriptions tell them apart.",
    clauses.LABELS,
)
LABEL_UNMATCHED = Rule(
    "label-unmatched",
    Severity.NOTE,
    "CAMERA_MASK:LABELS, or a list such as POINT:ANGLES, names a point that the file lacks.",
    "Vicon 1998, POINT: Group",
)


def check_labels(document: Document) -> Iterator[Finding]:
    if document.header is None:
        return
    table, counts = document.table, used_counts(document)
    for group in map(group_counting, SIGNALS):
        key = f"{group}:LABELS"
        labels = table.strings(key)[: counts[group]]
        if blank := [number for number, label in enumerate(labels, 1) if not label]:
            message = f"{key} is blank in entry {some(blank)}"
            yield LABEL_BLANK(message, table.offset(key), fix=_naming(key, blank[0]))
        if repeats := [label for label, n in Counter(labels).items() if label and n > 1]:
            # Some writers cut labels short, and keep the whole name as the description.
            descriptions = texts(table, f"{group}:DESCRIPTIONS", len(labels))
            are_told_apart = len(set(zip(labels, descriptions, strict=True))) == len(labels)
            milder = Severity.NOTE if are_told_apart else None
            later = labels.index(repeats[0], labels.index(repeats[0]) + 1)
            message, fix = (
                f"{key} repeats {some(list(map(repr, repeats)))}",
                _naming(key, later + 1),
            )
            yield LABEL_REPEATED(message, table.offset(key), milder, fix=fix)
    for key, entries in _unmatched(table, counts).items():
        if entries:
            message = f"{key} names {some(list(map(repr, entries)))}, and no point has that label"
            yield LABEL_UNMATCHED(message, table.offset(key))


def _naming(key: str, number: int) -> str:
    return setting(f'"{key}({number})" NAME')


def _unmatched(table: ParameterTable, counts: dict[str, int]) -> dict[str, list[str]]:
    """For each list that names points, the entries that name none."""
    points, lists = labels_of(table, "POINT", counts["POINT"]), TypeLists(table)
    matched = {(m.key, m.entry) for label in points for m in lists.mentions(label)}
    unmatched = {
        key: [entry for entry in table.strings(key) if entry and (key, entry) not in matched]
        for key in type_list_keys(table)
    }
    masked, known = table.strings("CAMERA_MASK:LABELS")[: counts["CAMERA_MASK"]], {"", *points}
    return unmatched | {"CAMERA_MASK:LABELS": [label for label in masked if label not in known]}
