"""The SUBJECTS group: who was recorded, and whose each point is."""

from __future__ import annotations

from c3dschema._parameters.labels import texts
from c3dschema._parameters.table import ParameterTable


class Subjects:
    """The one place that decides which subject a label belongs to, and what it is without that."""

    def __init__(self, table: ParameterTable) -> None:
        listed = max(map(table.string_count, ("SUBJECTS:NAMES", "SUBJECTS:LABEL_PREFIXES")))
        used = table.count("SUBJECTS:USED")
        count = listed if used is None else min(listed, used)
        names = texts(table, "SUBJECTS:NAMES", count)
        prefixes = texts(table, "SUBJECTS:LABEL_PREFIXES", count)

        self.names: list[str] = []
        self._by_prefix: dict[str, str] = {}
        for name, prefix in zip(names, prefixes, strict=True):
            if name or prefix:
                self._add(name or prefix.rstrip(":"), prefix)

    def _add(self, name: str, prefix: str) -> None:
        self.names.append(name)
        # Some writers prefix the labels and leave LABEL_PREFIXES blank.
        for each in [prefix] if prefix else ["", f"{name}:"]:
            # A prefix that two subjects share says nothing.
            self._by_prefix[each] = "" if each in self._by_prefix else name

    def _prefix_of(self, label: str) -> str:
        return max(filter(label.startswith, self._by_prefix), key=len, default="")

    def owner(self, label: str) -> str:
        """The subject with the longest prefix that fits; empty unless there is just one."""
        return self._by_prefix.get(self._prefix_of(label), "")

    def bare(self, label: str) -> str:
        """A label without its subject's prefix, or else without all up to its last colon."""
        prefix = self._prefix_of(label)
        return label.removeprefix(prefix) if prefix else label.rpartition(":")[2]
