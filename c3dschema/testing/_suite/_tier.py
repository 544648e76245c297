"""Collecting the cases of one folder of the suite."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from c3dschema.structs import Processor, Storage
from c3dschema.testing._generator.recipe import Record, plain
from c3dschema.testing._suite.case import Case

DEC, MIPS, INT = Processor.DEC, Processor.MIPS, Storage.INT


class Row:
    """The cases of one feature."""

    def __init__(self, feature: str, *needs: str) -> None:
        self._feature, self._needs = feature, needs
        self.cases: list[Case] = []

    def add(self, name: str, about: str, **inputs: Any) -> Row:
        """Add a case that differs from a `plain` file by `inputs`."""
        name = f"{self._feature.partition('/')[0]}/{name}"
        self.cases.append(Case(name, self._feature, about, partial(plain, **inputs), self._needs))
        return self

    def add_both(self, name: str, about: str, **inputs: Any) -> Row:
        """Add a case in integer storage, and again in floats."""
        for storage in Storage:
            self.add(f"{name}-{storage}", about, storage=storage, **inputs)
        return self


def editing(record_name: bytes, **fields: Any) -> Callable[[list[Record]], list[Record]]:
    """An edit that sets fields in the records of a name. None removes a field."""

    def edited(record: Record) -> Record:
        return {key: value for key, value in (record | fields).items() if value is not None}

    return lambda records: [edited(r) if r["name"] == record_name else r for r in records]


def renumbering(ids: Sequence[int]) -> Callable[[list[Record]], list[Record]]:
    """An edit that gives groups 1, 2, 3 ... these ids."""

    def renumbered(old: int) -> int:
        return ids[old - 1] if old > 0 else -ids[-old - 1]

    return lambda records: [r | {"group_id": renumbered(r["group_id"])} for r in records]
