"""Storing the parameters that the user has changed. The others keep their bytes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from c3dschema import Parameters, ParameterType, Trial
from c3dschema.compat._ezc3d.errors import MappingError
from c3dschema.compat._ezc3d.parameters import METADATA, Groups, Record, flat_texts, parts_of
from c3dschema.compat._ezc3d.storage import are_equal

_SIGNAL_GROUPS = {"POINT": "points", "ANALOG": "analog", "ROTATION": "rotations"}


def restore(trial: Trial, earlier: Trial, group: str | None = None) -> None:
    """Undo what edits have done to the content of one group, or of all."""
    parameters = trial.parameters
    for key, old in earlier.parameters.items():
        is_chosen = group in (None, old.group) and old.readable and not parameters.is_layout(key)
        if is_chosen and parameters.get(key) != old:
            options: dict[str, Any] = {"type": old.type, "dimensions": old.dimensions}
            options |= {"description": old.description, "locked": old.locked}
            parameters.set(key, old.record_value, force=True, **options)


def set_parameters(trial: Trial, wanted: Groups, as_read: Groups) -> None:
    """Counts, scales and pointers are left out: they follow the arrays."""
    parameters = trial.parameters
    for group, records in as_read.items():
        if (
            group not in wanted
            and group not in _SIGNAL_GROUPS
            and group.upper() in parameters.groups
        ):
            parameters.delete_group(group, force=True)
        for name in records.keys() - wanted.get(group, {}).keys():
            if (key := f"{group}:{name}") in parameters and not parameters.is_layout(key):
                parameters.delete(key, force=True)
    for group, records in wanted.items():
        old = as_read.get(group, {})
        changed = [name for name in records if not are_equal(records[name], old.get(name))]
        # Programs take a ROTATION group to mean that there are rotations.
        if not changed or (group == "ROTATION" and group not in parameters.groups):
            continue
        _set_group(parameters, group, records[METADATA] if METADATA in changed else {})
        for name in changed:
            key = f"{group}:{name}"
            if name != METADATA and not parameters.is_layout(key) and not _are_labels(wanted, key):
                is_continued = len(parts_of(wanted, group, name)) > 1
                _set(parameters, key, records[name], old.get(name, {}), is_continued)


def _are_labels(groups: Groups, key: str) -> bool:
    """Those of the signals, which are stored with them."""
    group, _, name = key.partition(":")
    return group in _SIGNAL_GROUPS and name in parts_of(groups, group, "LABELS")


def _set_group(parameters: Parameters, name: str, metadata: Mapping[str, Any]) -> None:
    is_new = name.upper() not in parameters.groups
    description, locked = metadata.get("DESCRIPTION"), metadata.get("IS_LOCKED")
    parameters.set_group(name, description=description, locked=locked, force=True)
    if is_new:
        parameters.respell(name)


def _set(parameters: Parameters, key: str, record: Any, old: Record, is_continued: bool) -> None:
    if not isinstance(record, Mapping) or "value" not in record:
        raise MappingError(f'{key} must be a dict with a "value": add_parameter makes one')
    is_new, type = key not in parameters, record.get("type")
    value = _stored_form(key, record["value"], type)
    dimensions = list(value.shape) if is_continued else None
    if value.dtype == object and dimensions:
        dimensions.insert(0, max((len(text.encode()) for text in value.flat), default=0))
    is_single = value.shape == (1,) and not is_continued and (is_new or _is_single(parameters, key))
    # Otherwise the value chooses, and a standard parameter keeps the type that readers expect.
    is_type_given = not value.size or (type == ParameterType.BYTE and old.get("type") != type)
    parameters.set(
        key,
        value[0] if is_single else value,
        type=ParameterType(type) if is_type_given and type is not None else None,
        dimensions=dimensions,
        description=_if_changed(record, old, "description"),
        locked=_if_changed(record, old, "is_locked"),
        force=True,
    )
    if is_new:
        parameters.respell(key)


def _if_changed(record: Mapping[str, Any], old: Record, field: str) -> Any:
    return None if record.get(field) == old.get(field) else record.get(field)


def _is_single(parameters: Parameters, key: str) -> bool:
    return not parameters[key].readable or np.ndim(parameters[key].value) == 0


def _stored_form(key: str, value: Any, type: int | None) -> np.ndarray:
    """An array of texts, of integers if the record's type asks for them, or else of floats."""
    try:
        array = np.array(value, ndmin=1)
    except ValueError:
        raise MappingError(f"the rows of {key} differ in length") from None
    if array.dtype.kind in "UO" or (type == ParameterType.CHAR and not array.size):
        return np.array(flat_texts(value), object)
    if array.dtype.kind not in "biuf":
        raise MappingError(f"{key} holds numbers or texts, not {value!r}")
    with np.errstate(invalid="ignore"):
        whole = array.astype(np.int64)
    is_whole = type != ParameterType.FLOAT and np.array_equal(whole, array)
    return whole if is_whole else array.astype(float)
