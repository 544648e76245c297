"""Parameters and their groups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from c3dschema._document.draft import Draft
from c3dschema._edits.guards import follow_parameter
from c3dschema._errors import C3DError, unknown_name
from c3dschema._parameters import values
from c3dschema._parameters.elements import assign
from c3dschema._parameters.table import ParameterTable, is_locked, key_named, why_unreadable
from c3dschema._parameters.text import decode_text
from c3dschema._standard import keeps_types
from c3dschema.model._owner import Part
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

    __slots__ = ("_key", "_record", "_table")

    def __init__(self, table: ParameterTable, key: str) -> None:
        self._table, self._key = table, key
        self._record = table.record(key) or table.records[table.positions[key][0]]

    @property
    def key(self) -> str:
        """`GROUP:NAME`, in upper case."""
        return self._key

    @property
    def group(self) -> str:
        """The name of its group, in upper case."""
        return self._table.group_names[self._record["group_id"]]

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
        """Those of this record. For text, the first is the width."""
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
    """

    name: str
    description: str
    locked: bool
    parameters: Mapping[str, Parameter]

    def __repr__(self) -> str:
        return f"<Group {self.name}: {len(self.parameters)} parameters>"


def _any_is_locked(table: ParameterTable, positions: Sequence[int]) -> bool:
    return any(is_locked(table.records[position]) for position in positions)


class Parameters(Part, MutableMapping[str, Parameter]):
    """A trial's parameters by `GROUP:NAME`, in any case. Assign a value to set or create one.

    Examples
    --------
    >>> trial = c3dschema.read("walk.c3d")
    >>> trial.parameters["SUBJECT:MASS"] = 71.5
    >>> trial.parameters["subject:mass"]
    <Parameter SUBJECT:MASS float = 71.5>
    """

    @property
    def _table(self) -> ParameterTable:
        return self._document.table

    def __getitem__(self, name: str) -> Parameter:
        if name not in self:
            raise unknown_name("parameter", name, self)
        return Parameter(self._table, key_named(self._table, name))

    def __contains__(self, name: object) -> bool:
        return key_named(self._table, name) in self._table.positions

    def get(self, name: str, default: Any = None) -> Any:
        """A `Parameter`, or a default if the trial lacks it.

        Parameters
        ----------
        name
            `GROUP:NAME`, in any case.
        default
            What to return in its place.
        """
        return self[name] if name in self else default  # noqa: SIM401

    def __iter__(self) -> Iterator[str]:
        return iter(self._table.positions)

    def __len__(self) -> int:
        return len(self._table.positions)

    def __setitem__(self, name: str, value: Any) -> None:
        self.set(name, value)

    def __delitem__(self, name: str) -> None:
        self.delete(name)

    def __repr__(self) -> str:
        return f"<Parameters: {len(self)} in {', '.join(self._table.groups) or 'no groups'}>"

    @property
    def groups(self) -> dict[str, Group]:
        """The groups by their names in upper case, in file order."""
        table = self._table
        members: dict[str, dict[str, Parameter]] = {name: {} for name in table.groups}
        for key in table.positions:
            parameter = Parameter(table, key)
            members[parameter.group][parameter.name.upper()] = parameter
        groups = {}
        for name, positions in table.groups.items():
            text = table.records[positions[0]].get("description", b"") if positions else b""
            groups[name] = Group(
                name, decode_text(text), _any_is_locked(table, positions), members[name]
            )
        return groups

    def _check_unlocked(self, key: str, force: bool) -> None:
        table, group = self._table, key.partition(":")[0]
        if not force and _any_is_locked(table, table.positions.get(key, ())):
            raise C3DError(f"{key} is locked; force=True overrides that")
        if not force and _any_is_locked(table, table.groups.get(group, ())):
            raise C3DError(f"group {group} is locked; force=True overrides that")

    @contextmanager
    def _editing(self, key: str, force: bool) -> Iterator[Draft]:
        """A draft in which to change one parameter, committed if the block succeeds."""
        self._check_unlocked(key, force)
        with self._owner.edit() as draft:
            yield draft
            follow_parameter(draft, key)

    def _set(self, draft: Draft, name: str, value: Any, force: bool, **options: Any) -> None:
        key = key_named(draft.table, name)
        if ":" not in str(name):
            raise C3DError(f"a parameter is named GROUP:NAME, not {name!r}")
        self._check_unlocked(key, force)
        if isinstance(value, Parameter):
            options["type"] = options.get("type") or value.type
            value = value.value
        draft.set(key, value, widen=not keeps_types(key.partition(":")[0]), **options)
        follow_parameter(draft, key)

    def set(
        self,
        name: str,
        value: Any,
        *,
        type: ParameterType | str | None = None,
        dimensions: Sequence[int] | None = None,
        description: str | None = None,
        locked: bool | None = None,
        force: bool = False,
    ) -> None:
        """Set or create a parameter, and its group if that is new.

        What is not given stays as it is where the value fits. A new standard parameter has its
        standard type. Only outside the standard groups does a value change the type by itself.

        Parameters
        ----------
        name
            `GROUP:NAME`, in any case.
        value
            A number, a text, or an array or nested lists of either. A list of more than 255 entries
            goes on in NAME2 and so on.
        type
            "char", "byte", "int" or "float".
        dimensions
            Those of the record; for text, the width first. Only this one record is then written.
        description, locked
            The record's free text, and its lock.
        force
            Override locks.

        Raises
        ------
        C3DError
            If it is locked, the value does not fit, or the file would contradict its frames.
        """
        with self._owner.edit() as draft:
            self._set(
                draft,
                name,
                value,
                force,
                type=None if type is None else values.type_named(type),
                dimensions=dimensions,
                description=description,
                locked=locked,
                whole_list=dimensions is None,
            )

    def set_elements(self, name: str, index: Any, value: Any, *, force: bool = False) -> None:
        """Change `parameters[name].value[index]`, and no other stored byte.

        Parameters
        ----------
        name
            `GROUP:NAME`, in any case.
        index
            As for a numpy array, so it counts from 0.
        value
            The new elements. Type and dimensions stay.
        force
            Override locks.

        Raises
        ------
        C3DError
            If it is unknown or locked, the index is out of range, or the value does not fit.
        """
        parameter = self[name]
        parameter._checked()
        with self._editing(parameter.key, force) as draft:
            assign(draft, parameter.key, index, value)

    def update(self, other: Any = (), /, **named: Any) -> None:
        """Set many parameters as one edit: all of them, or none.

        Parameters
        ----------
        other
            A mapping or pairs, from `GROUP:NAME` to values.
        **named
            More of the same.

        Raises
        ------
        C3DError
            If `set` would refuse any of them.
        """
        with self._owner.edit() as draft:
            for name, value in dict(other, **named).items():
                self._set(draft, name, value, False)

    def delete(self, name: str, *, force: bool = False) -> None:
        """Delete a parameter and the records that continue it.

        Parameters
        ----------
        name
            `GROUP:NAME`, in any case.
        force
            Override locks.

        Raises
        ------
        C3DError
            If it is unknown or locked, or the frames would be read differently without it.
        """
        key = self[name].key
        with self._editing(key, force) as draft:
            draft.delete(key)

    def set_group(
        self,
        name: str,
        *,
        description: str | None = None,
        locked: bool | None = None,
        force: bool = False,
    ) -> None:
        """Create a group, or change its description or lock.

        Parameters
        ----------
        name
            The group's name, in any case.
        description, locked
            None keeps what the group has.
        force
            Override its lock.

        Raises
        ------
        C3DError
            If it is locked, or a record cannot hold the name or the description.
        """
        group = key_named(self._table, name).removesuffix(":")
        self._check_unlocked(group, force)
        with self._owner.edit() as draft:
            draft.group(group, description, locked)

    def delete_group(self, name: str, *, force: bool = False) -> None:
        """Delete a group and all its parameters.

        Parameters
        ----------
        name
            The group's name, in any case.
        force
            Override locks.

        Raises
        ------
        C3DError
            If it is unknown or locked, or the frames would be read differently without it.
        """
        groups, group = self.groups, key_named(self._table, name).removesuffix(":")
        if group not in groups:
            raise unknown_name("group", name, groups)
        keys = [parameter.key for parameter in groups[group].parameters.values()]
        with self._owner.edit() as draft:
            draft.delete_group(group)
            for key in (group, *keys):
                self._check_unlocked(key, force)
                follow_parameter(draft, key)


def record_of(parameter: Parameter) -> Fields:
    """The stored fields of a parameter."""
    return parameter._record
