"""One more entry in each list of the EVENT group."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

import numpy as np

from c3dschema import ParameterType
from c3dschema.compat._ezc3d.errors import MappingError
from c3dschema.compat._ezc3d.parameters import (
    ParameterGroups,
    empty_record,
    flat_texts,
    number_in,
    parts_of,
    record_for,
    value_in,
)


def add_event(
    groups: ParameterGroups,
    time: Sequence[float],
    texts: Mapping[str, str],
    numbers: Mapping[str, int],
) -> None:
    """A list that is absent, short or has spare entries is first fitted to EVENT:USED."""
    moment = np.asarray(time, float).ravel()
    if moment.size != 2:
        raise MappingError(f"an event's time is [minutes, seconds], not {time!r}")
    if "EVENTS" in groups:  # BKIN's name for the group. Writing stores the one as the other.
        groups.setdefault("EVENT", copy.deepcopy(groups["EVENTS"]))
    groups.create_group_if_needed("EVENT")
    group = groups["EVENT"]

    def parts(name: str) -> list[np.ndarray]:
        return [value_in(groups, "EVENT", part) for part in parts_of(groups, "EVENT", name)]

    def flat_numbers(name: str) -> list[float]:
        return [number for part in parts(name) for number in np.ravel(part, order="F").tolist()]

    def store(name: str, type: ParameterType, value: object) -> None:
        for continuation in parts_of(groups, "EVENT", name)[1:]:
            del group[continuation]
        group.setdefault(name, empty_record(type))["value"] = value

    times = flat_numbers("TIMES")
    count = int(number_in(groups, "EVENT", "USED")) if "USED" in group else len(times) // 2
    group.setdefault("USED", record_for(0))["value"] = np.array([count + 1])
    times = [*(times + [np.nan] * 2 * count)[: 2 * count], *moment]
    store("TIMES", ParameterType.FLOAT, np.reshape(times, (2, -1), order="F"))
    for name, text in texts.items():
        earlier = [each for part in parts(name) for each in flat_texts(part)] + [""] * count
        store(name, ParameterType.CHAR, [*earlier[:count], text])
    for name, number in numbers.items():
        entries = [*(flat_numbers(name) + [0] * count)[:count], number]
        store(name, ParameterType.FLOAT, np.array(entries, float))
