"""A trial's parameters, to look up and to edit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from c3dschema._errors import C3DError, unknown_name
from c3dschema._html import folded, table
from c3dschema._parameters import values
from c3dschema._parameters.table import ParameterTable, is_locked, key_named
from c3dschema._parameters.text import decode_text
from c3dschema._standard import Role, keeps_types, role_of
from c3dschema._wording import counted, some
from c3dschema.model._looked_up import Group, Parameter, grids_html
from c3dschema.model._owner import Part
from c3dschema.structs import ParameterType

if TYPE_CHECKING:
    from c3dschema._document.draft import Draft

_MOST_ENTRIES = 60


def parameters_html(groups: Mapping[str, Group]) -> str:
    heads = ["Name", "Type", "Value", "Description"]
    tables = (
        folded(
            f"{name}: {counted(len(group.parameters), 'parameter')}",
            table(heads, [_parameter_row(each) for each in group.parameters.values()]),
        )
        for name, group in groups.items()
    )
    return "".join(tables) or table(["No parameters"], [])


def _parameter_row(parameter: Parameter) -> tuple[str, str, str, str]:
    if not parameter.readable:
        return parameter.name, "unreadable", "", parameter.description
    shape = ", ".join(map(str, parameter.dimensions))
    type = parameter.type.name.lower() + (f" ({shape})" if shape else "")
    entries = np.ravel(parameter.record_value, order="F")
    texts = [each if isinstance(each, str) else f"{each:g}" for each in entries.tolist()]
    value = grids_html(parameter) or some(texts, _MOST_ENTRIES)
    return parameter.name, type, value, parameter.description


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

    def _repr_html_(self) -> str:

        return parameters_html(self.groups)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    @property
    def groups(self) -> dict[str, Group]:
        """The groups by their names in upper case, in file order."""
        table = self._table
        members: dict[str, dict[str, Parameter]] = {name: {} for name in table.groups}
        for key, (position, *_) in table.positions.items():
            parameter = Parameter(table, key)
            members[parameter.group][table.names[position]] = parameter
        groups = {}
        for name, positions in table.groups.items():
            record = table.records[positions[0]] if positions else {}
            text = decode_text(record.get("description", b""))
            stored = decode_text(record.get("name", b""))
            spelling = stored if stored.upper() == name else name
            locked = _any_is_locked(table, positions)
            groups[name] = Group(name, text, locked, members[name], spelling)
        return groups

    def is_layout(self, name: str) -> bool:
        """Whether a parameter says how frames or sections are stored, so that edits maintain it.

        Parameters
        ----------
        name
            `GROUP:NAME`, in any case. The trial need not have it.

        Examples
        --------
        >>> parameters = c3dschema.read("walk.c3d").parameters
        >>> parameters.is_layout("ANALOG:SCALE"), parameters.is_layout("ANALOG:UNITS")
        (True, False)
        """
        return role_of(key_named(self._table, name)) is Role.LAYOUT

    def respell(self, name: str) -> None:
        """Store a name in other than upper case, for a program that tells the cases apart.

        Parameters
        ----------
        name
            `Group:name` for a parameter's own name, or `Group` for a group's.

        Raises
        ------
        C3DError
            If the trial has no such parameter or group.

        Examples
        --------
        >>> parameters = c3dschema.read("walk.c3d").parameters
        >>> parameters["PROCESSING:BODYMASS"] = 71.5
        >>> parameters.respell("PROCESSING:Bodymass")
        >>> parameters["PROCESSING:BODYMASS"].name
        'Bodymass'
        """
        table, key = self._table, key_named(self._table, name)
        known = table.positions if ":" in name else table.groups
        if (key := key.removesuffix(":")) not in known:
            raise unknown_name("parameter" if ":" in name else "group", name, known)
        spelling = name.rpartition(":")[2].strip().encode()
        with self._owner.edit() as draft:
            for position in known[key]:
                if table.records[position]["name"].upper() == spelling.upper():
                    draft.change(position, name=spelling)

    def _check_unlocked(self, key: str, force: bool) -> None:
        table, group = self._table, key.partition(":")[0]
        if not force and _any_is_locked(table, table.positions.get(key, ())):
            raise C3DError(f"{key} is locked; force=True overrides that")
        if not force and _any_is_locked(table, table.groups.get(group, ())):
            raise C3DError(f"group {group} is locked; force=True overrides that")

    @contextmanager
    def _editing(self, key: str, force: bool) -> Iterator[Draft]:
        """A draft in which to change one parameter, committed if the block succeeds."""
        from c3dschema._edits.guards import follow_parameter

        self._check_unlocked(key, force)
        with self._owner.edit() as draft:
            yield draft
            follow_parameter(draft, key)

    def _set(self, draft: Draft, name: str, value: Any, force: bool, **options: Any) -> None:
        from c3dschema._edits.guards import follow_parameter

        key = key_named(draft.table, name)
        if ":" not in str(name):
            raise C3DError(f"a parameter is named GROUP:NAME, not {name!r}")
        self._check_unlocked(key, force)
        if isinstance(value, Parameter):
            options["type"] = options.get("type") or value.type
            value = value.value
        draft.takes_vendors_names = force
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

        Anything that you do not give stays as it is, if the value fits. A new standard parameter
        gets its standard type. A value changes the type by itself only outside the standard groups.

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
            The record's dimensions; for text, the width first. Only this one record is then
            written.
        description, locked
            The record's free text, and its lock.
        force
            Override locks, and allow a new name with spaces or signs, as some vendors write.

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
        from c3dschema._parameters.editor import assign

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
            More names and values, as keywords.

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
            draft.takes_vendors_names = force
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
        from c3dschema._edits.guards import follow_parameter

        groups, group = self.groups, key_named(self._table, name).removesuffix(":")
        if group not in groups:
            raise unknown_name("group", name, groups)
        keys = [parameter.key for parameter in groups[group].parameters.values()]
        with self._owner.edit() as draft:
            draft.delete_group(group)
            for key in (group, *keys):
                self._check_unlocked(key, force)
                follow_parameter(draft, key)
