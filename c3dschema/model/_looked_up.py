"""One parameter, and one group, as they were when they were looked up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from c3dschema._errors import C3DError
from c3dschema._html import Tables, table
from c3dschema._parameters import values
from c3dschema._parameters.table import ParameterTable, is_locked, why_unreadable
from c3dschema._parameters.text import decode_text
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields


class Parameter:
    """One parameter as it was when it was looked up. Assign to `trial.parameters` to change it.

    Examples
    --------
    >>> parameter = c3dschema.read("walk.c3d").parameters["point:rate"]
    >>> parameter.key, parameter.value, parameter.locked
    ('POINT:RATE', 100.0, True)
    """

    __slots__ = ("_key", "_table")

    def __init__(self, table: ParameterTable, key: str) -> None:
        self._table, self._key = table, key

    @property
    def _record(self) -> Fields:
        table = self._table
        return table.record(self._key) or table.records[table.positions[self._key][0]]

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        # Earlier releases pickled other slots beside these two.
        Parameter.__init__(self, state[1]["_table"], state[1]["_key"])

    @property
    def key(self) -> str:
        """`GROUP:NAME`, in upper case."""
        return self._key

    @property
    def group(self) -> str:
        """The name of its group, in upper case."""
        table = self._table
        return table.group_names[table.group_ids[table.positions[self._key][0]]]

    @property
    def name(self) -> str:
        """The name as the file writes it."""
        return decode_text(self._record["name"])

    @property
    def description(self) -> str:
        """The record's free text."""
        return decode_text(self._record.get("description", b""))

    @property
    def locked(self) -> bool:
        """Whether the record asks not to be changed."""
        return is_locked(self._record)

    @property
    def offset(self) -> int:
        """Where the record starts in the file."""
        return self._table.offset(self._key)

    @property
    def readable(self) -> bool:
        """False if the record is damaged. Type, dimensions and value then raise `C3DError`."""
        return why_unreadable(self._record) is None

    def _checked(self) -> Any:
        if reason := why_unreadable(self._record):
            raise C3DError(f"{self._key} at byte {self.offset} cannot be read: {reason}")
        return self._record

    @property
    def type(self) -> ParameterType:
        """The type of its elements."""
        return ParameterType(self._checked()["type"])

    @property
    def dimensions(self) -> tuple[int, ...]:
        """The dimensions of this record. For text, the first is the width."""
        return tuple(self._checked()["dimensions"])

    @property
    def value(self) -> Any:
        """A number, a text, a list of texts or a read-only array, with NAME2 and so on joined."""
        self._checked()
        entries = values.joined_entries(self._table, self._key)
        assert entries is not None
        return values.as_python(entries)

    @property
    def record_value(self) -> Any:
        """The part of `value` that this record holds."""
        return values.as_python(values.entries_of(self._table, self._key, self._checked()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parameter):
            return NotImplemented
        if not (self.readable and other.readable):
            return self._key == other._key and self._record == other._record
        mine, theirs = np.asarray(self.value), np.asarray(other.value)
        are_numbers = mine.dtype.kind == theirs.dtype.kind == "f"
        return self._key == other._key and np.array_equal(mine, theirs, equal_nan=are_numbers)

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        if not self.readable:
            return f"<Parameter {self._key}: unreadable>"
        value = self.value
        shown = repr(value.tolist() if isinstance(value, np.ndarray) else value)
        shown = shown if len(shown) <= 60 else shown[:57] + "..."
        size = str(list(self.dimensions)) if self.dimensions else ""
        return f"<Parameter {self._key} {self.type.name.lower()}{size} = {shown}>"

    def _repr_html_(self) -> str | None:
        return grids_html(self) or None


def grids_html(parameter: Parameter) -> Tables:
    """A table for each plate, if the parameter is CORNERS or CAL_MATRIX; else nothing."""
    from c3dschema._groups.plate_grids import plate_grids

    tables = []
    for grid in plate_grids(parameter._table, parameter.key, parameter._record):
        numbers = np.ravel(parameter.record_value, order="F")
        rows = [[head, *(f"{n:.7g}" for n in numbers[cells])] for head, cells in grid.rows.items()]
        tables.append(table([grid.title, *grid.columns], rows))
    return Tables("".join(tables))


@dataclass(frozen=True)
class Group:
    """A group as it was when it was looked up.

    Attributes
    ----------
    name
        In upper case.
    description
        The record's free text.
    locked
        Whether the record asks not to be changed.
    parameters
        By their names in upper case, in file order.
    spelling
        The name as the file writes it.
    """

    name: str
    description: str
    locked: bool
    parameters: Mapping[str, Parameter]
    spelling: str = field(default="", compare=False)

    def __repr__(self) -> str:
        return f"<Group {self.name}: {len(self.parameters)} parameters>"


def record_of(parameter: Parameter) -> Fields:
    """The stored fields of a parameter."""
    return parameter._record
