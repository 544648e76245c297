"""The SUBJECTS group: who was recorded, and whose each point is."""

from __future__ import annotations

from collections.abc import Sequence

from c3dschema._parameters.labels import texts
from c3dschema._parameters.table import ParameterTable


def subjects_of(table: ParameterTable) -> list[tuple[str, str]]:
    """Each subject's name and label prefix."""
    count = max(table.string_count(f"SUBJECTS:{name}") for name in ("NAMES", "LABEL_PREFIXES"))
    used = table.count("SUBJECTS:USED")
    count = count if used is None else min(count, used)
    names, prefixes = (texts(table, f"SUBJECTS:{n}", count) for n in ("NAMES", "LABEL_PREFIXES"))
    pairs = zip(names, prefixes, strict=True)
    return [(name or prefix.rstrip(":"), prefix) for name, prefix in pairs if name or prefix]


def _prefix_of(label: str, prefixes: Sequence[str]) -> str:
    return max(filter(label.startswith, prefixes), key=len, default="")


def owners(table: ParameterTable, labels: Sequence[str]) -> list[str]:
    """Each point's subject: the one with the longest prefix that fits, if there is just one."""
    subjects = subjects_of(table)
    by_prefix: dict[str, str] = {}
    for name, prefix in subjects:
        # Some writers prefix the labels and leave LABEL_PREFIXES blank.
        for each in [prefix] if prefix else ["", f"{name}:"]:
            by_prefix[each] = "" if each in by_prefix else name
    prefixes = list(by_prefix)
    return [by_prefix.get(_prefix_of(label, prefixes), "") for label in labels]
