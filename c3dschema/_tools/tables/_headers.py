"""The header of a TRC, of a MOT or STO, and of any other table, in the rows above the numbers."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from c3dschema._errors import C3DError, warn
from c3dschema._standard.units import length_symbol
from c3dschema._tools.tables._numbers import is_gap, looks_like_number, number_in
from c3dschema._tools.tables._sheet import LENGTH, clock_kind, names_a_unit, split_unit
from c3dschema._tools.tables.text import Row, filled, name_in
from c3dschema._wording import clipped, some

_RATE_KEY = re.compile(
    r"#?\s*(data|frame|sampl\w+|export frame)?[ _]?(rate|frequency)\s*(\(hz\))?:?"
)
_ENDS = 20
"""This many cells at each end of a row are enough to tell what kind of row it is."""
_AXIS_CELL = re.compile(r"[xyz]\d*", re.IGNORECASE)


_AXIS_END = re.compile(r"_[xyz]$", re.IGNORECASE)
_MOST_HEADER_ROWS = 6
_GROUND_UNITS = {r"force\w*_v[xyz]$": "N", r"force\w*_p[xyz]$": LENGTH, "torque": f"N{LENGTH}"}
_JOINT_ANGLE = re.compile(
    r"_(angle|tilt|list|rotation|flexion|adduction|extension|bending)(_[rl])?$"
)
_MAY_MATTER = re.compile(r"(?i)\b(k?hz|fps|units?|scale|gain|[mc]m|met(er|re)s?|inch(es)?|[mu]v)\b")
"""Words that make a line above the names more than a title."""
LOAD_WORDS = re.compile(r"force|torque|moment|grf|cop", re.IGNORECASE)


@dataclass
class Header:
    names: list[str]
    last_line: int
    """The header's last line. The numbers come after it."""
    units: list[str] = field(default_factory=list)
    rows: float | None = None
    """The number of rows that the header announces."""
    markers: float | None = None
    is_trc: bool = False
    has_unnamed_columns: bool = False
    """Whether the program may write more columns than it names."""
    may_mix_rates: bool = False
    """Whether columns may be at different rates that the header does not state."""
    facts: dict[str, Any] = field(default_factory=dict)
    """For the `Sheet`."""


def cell_names(row: Row) -> list[str]:
    return [name_in(cell) for cell in filled(row.cells)]


def filled_in(cells: list[str], width: int) -> list[str]:
    """At least `width` cells, where an empty cell repeats the one before it."""
    repeated = cells + [""] * (width - len(cells))
    for at in range(1, len(repeated)):
        repeated[at] = repeated[at] or repeated[at - 1]
    return repeated


def row_starting(head: list[Row], word: str) -> int:
    """The index of the first row whose first cell is `word`, in any case."""
    for at, row in enumerate(head):
        if row.cells[0].strip().lower() == word.lower():
            return at
    raise C3DError(f"the header has no line that starts with {word}")


def stated_in(rows: list[Row]) -> dict[str, str]:
    """A header's values by their keys in lower case, from `Key=value` or neighbouring cells."""
    stated: dict[str, str] = {}
    for cells in map(cell_names, rows):
        if len(cells) == 1:
            cells = re.split(r"\s*=\s*|\s+", cells[0], maxsplit=1)
        for key, value in pairwise(cells):
            stated.setdefault(key.lower().removesuffix(":"), value)
    return stated


def stated_number(text: str | None) -> float | None:
    """A count or a rate from a header; None if it is not a positive number."""
    numbers = (number_in(text or "", mark) for mark in ".,")
    return next((n for n in numbers if n is not None and 0 < n < float("inf")), None)


def trc(head: list[Row]) -> Header:
    firsts = [row.cells[0].strip().lower() for row in head]
    seconds = (row.cells[1] if len(row.cells) > 1 else "" for row in head)
    at = next((at for at, second in enumerate(seconds) if clock_kind(second) == "time"), None)
    if at is None:
        raise C3DError(
            "the TRC header is cut off, or out of order: no line of Frame#, Time and the markers' "
            f"names follows line {head[:3][-1].line}"
        )
    stated: dict[str, str] = {}
    if "datarate" in firsts[: max(at - 1, 0)]:
        keys, values = map(cell_names, head[firsts.index("datarate") :][:2])
        if len(keys) != len(values):  # Some writers align the values with more tabs or spaces.
            keys, values = " ".join(keys).split(), " ".join(values).split()
        stated = dict(zip(map(str.lower, keys), values, strict=False))
    if (unit := stated.get("units", "")) and not names_a_unit(unit):
        warn(f"the header's Units, {unit!r}, is not a known unit, and is ignored")
        unit = ""
    labels = _trc_labels(cell_names(head[at])[2:])
    below = head[at + 1 : at + 2]
    has_axes = any(_AXIS_CELL.fullmatch(cell) for row in below for cell in cell_names(row)[:3])
    return Header(
        ["Frame#", "Time", *labels],
        head[at + 1 if has_axes else at].line,
        [unit],
        stated_number(stated.get("numframes")),
        stated_number(stated.get("nummarkers")),
        is_trc=True,
        facts={"rate": stated_number(stated.get("datarate"))},
    )


def _trc_labels(cells: list[str]) -> list[str]:
    """A marker's name stands over its three columns, over each of them, or beside the next name."""
    if not any(cells[1::3] + cells[2::3]):
        return cells[::3]
    cells = list(filter(None, cells))
    labels = [re.sub(r"(?i)[_.: -]?x$", "", cell) for cell in cells[::3]]
    is_for_each = len(cells) == 3 * len(labels) and all(
        re.fullmatch(rf"(?i){re.escape(labels[at // 3])}([_.: -]?{'xyz'[at % 3]})?", cell)
        for at, cell in enumerate(cells)
    )
    return labels if is_for_each else cells


def storage(head: list[Row]) -> Header:
    """OpenSim's MOT and STO: a title and `key=value` lines, `endheader`, and the names."""
    end = row_starting(head, "endheader")
    stated = stated_in([Row(row.line, [" ".join(row.cells)]) for row in head[:end]])
    if (type := stated.get("datatype", "double").lower()) != "double":
        raise C3DError(
            f"the cells are of type {type}, not single numbers: "
            "write the table with flatten() in OpenSim"
        )
    if end + 1 == len(head) or holds_numbers(head[end + 1]):
        raise C3DError(f"no names of columns follow endheader on line {head[end].line}")
    names = cell_names(head[end + 1])
    names = names[0].split() if len(names) == 1 else names
    title = " ".join(cell_names(head[0])).lower()
    length = length_symbol(stated.get("units", ""))
    angle = {"yes": "deg", "no": "rad"}.get(stated.get("indegrees", "").lower(), "")
    facts: dict[str, Any] = {"has_loads": True, "hints_at_points": False}
    if "marker locations" in title:
        facts["coordinates"] = "{name}_t{axis}"
    elif length and any(name.endswith("_3") for name in names):
        facts["coordinates"] = "{name}_{number}"
    units = [_storage_unit(name, title, length, angle) for name in names]
    return Header(names, head[end + 1].line, units, facts=facts)


def _storage_unit(name: str, title: str, length: str | None, angle: str) -> str:
    """The unit that a column's name implies. Most names need `inDegrees` in the header for that."""
    name = name.lower()
    if clock_kind(name):
        return ""
    if "ground_" in name:
        found = (unit for pattern, unit in _GROUND_UNITS.items() if re.search(pattern, name))
        return next(found, "").replace(LENGTH, length or LENGTH)
    if angle and re.search(r"angles?_[xyz]$", name):
        return angle
    if length and re.search(r"_([123]|t?[xyz])$", name) and not LOAD_WORDS.search(name):
        return length
    if not angle or re.search(r"speed|veloc|accel|activ|control|excit|length|momentarm", title):
        return ""
    if load := re.search(r"_(moment|force)$", name):
        return "Nm" if load[1] == "moment" else "N"
    if re.search(r"force|moment|power", title):
        return ""
    if re.search(r"_t[xyz](_[rl])?$", name):
        return "m"
    # OpenSim leaves a coupled coordinate, such as knee_angle_r_beta, in radians.
    is_coordinate = title == "coordinates" and not name.endswith("_beta")
    return angle if is_coordinate or _JOINT_ANGLE.search(name) else ""


def holds_numbers(row: Row) -> bool:
    cells = row.cells[:_ENDS] + filled(row.cells[_ENDS:])[-_ENDS:]
    cells = [cell for cell in cells if not is_gap(cell)]
    words = [cell for cell in cells if not looks_like_number(cell)]
    if any(map(clock_kind, words)) or not cells:
        return not cells
    return 2 * len(words) < len(cells) or looks_like_number(cells[0])


def general(head: list[Row]) -> Header:
    """The rows of text right above the first row of numbers. What is above those is a title."""
    head = _with_index_name_moved_up(head)
    extents = [len(filled(row.cells)) for row in head]
    is_numbers = list(map(holds_numbers, head))
    least = min(max(extents, default=0), 2)
    is_names = [not numbers and n >= least for numbers, n in zip(is_numbers, extents, strict=True)]
    starts = [at for at in range(1, len(head)) if is_numbers[at] and is_names[at - 1]]
    # One row of numbers alone may be part of the title.
    first = next((at for at in starts[:-1] if is_numbers[at + 1]), starts[-1] if starts else None)
    unnamed = [
        row for at, row in enumerate(head[:first]) if is_numbers[at] and extents[at] >= least
    ]
    if unnamed and (first is None or len(unnamed) > 1):
        raise C3DError(f"line {unnamed[0].line} has numbers, but no line above names the columns")
    if first is None:
        raise C3DError("there is no row of numbers under a row of names")
    start = first - 1
    while start and is_names[start - 1] and first - start < _MOST_HEADER_ROWS:
        start -= 1
    block = [cell_names(row) for row in head[start:first]]
    block[-1] = _without_comment_sign(block[-1], extents[first])
    names, units, used = _names_and_units(block)
    has_subframes = "subframe" in map(clock_kind, names)
    rates = {row.line: _rate_in(row, has_subframes) for row in head[: first - 1]}
    stated = set(rates.values()) - {None}
    rate = stated.pop() if len(stated) == 1 else None
    _warn_of_unused([row for row in head[: first - used] if not (rate and rates[row.line])], names)
    return Header(names, head[first - 1].line, units, facts={"rate": rate})


def _without_comment_sign(names: list[str], width: int) -> list[str]:
    """`numpy.savetxt` puts "# " before the names. Between spaces, that is a cell of its own."""
    if names[0] in ("#", "%") and len(names) > width:
        return names[1:]
    return [re.sub(r"^[#%] +", "", names[0]), *names[1:]]


def _warn_of_unused(rows: list[Row], names: list[str]) -> None:
    """A short line is a title, unless it speaks of units or rates."""
    unused = [
        f"line {row.line}, {clipped(' '.join(cells), 40)!r}"
        for row, cells in zip(rows, map(cell_names, rows), strict=True)
        if _MAY_MATTER.search(" ".join(cells)) or len(cells) >= max(len(names) - 2, 3)
    ]
    if unused:
        warn(f"some of the header is not understood, and is ignored: {some(unused, 3)}")


def _with_index_name_moved_up(head: list[Row]) -> list[Row]:
    """Under columns of two levels, pandas gives the name of the index a row of its own."""
    if len(head) > 3 and len(filled(head[2].cells)) == 1 and clock_kind(head[2].cells[0]):
        joined = Row(head[2].line, [head[2].cells[0], *head[1].cells[1:]])
        return [head[0], joined, *head[3:]]
    return head


def _names_and_units(block: list[list[str]]) -> tuple[list[str], list[str], int]:
    """The names and the units in the last rows of a header, and how many rows gave them."""
    rows, units = block.copy(), list[str]()
    if len(rows) > 1 and _are_units(rows[-1], rows[-2]):
        units = [split_unit(cell)[1] or cell for cell in rows.pop()]
        units = ["" if unit == "-" else unit for unit in units]
    names = rows.pop()
    # In Nexus, the device stands above the names even where they need no telling apart.
    has_devices = bool(rows) and not rows[-1][0] and "subframe" in map(clock_kind, names)
    if rows and _has_axes(names):
        above = rows.pop()
        names = _with_labels_above(names, above)
        # Other columns may stand under the same labels, as Fx does beside a sensor's x.
        counts, owned = Counter(names), _with_owners_above(names, above)
        names = [
            own if counts[name] > 1 and not _AXIS_END.search(name) else name
            for name, own in zip(names, owned, strict=True)
        ]
    elif has_devices and not _has_repeats(names):
        rows.pop()
    while rows and _has_repeats(names) and _names_owners(rows[-1], names):
        names = _with_owners_above(names, rows.pop())
    return names, units, len(block) - len(rows)


def _are_units(cells: list[str], above: list[str]) -> bool:
    stated = [split_unit(cell)[1] or cell for cell in cells]
    if any(
        clock_kind(cell) and not names_a_unit(unit)
        for cell, unit in zip(cells, stated, strict=True)
    ):
        return False
    if len(above) < len(cells):
        return False
    if any(map(clock_kind, above[:2])) and not _has_axes(cells):
        return True
    is_bare = [
        cell in ("", "-", unit, f"({unit})", f"[{unit}]")
        for cell, unit in zip(cells, stated, strict=True)
    ]
    return all(is_bare) and all(unit in ("", "-") or names_a_unit(unit) for unit in stated)


def _has_axes(cells: list[str]) -> bool:
    return "\tx\ty\tz\t" in "\t".join(["", *cells, ""]).lower()


def _with_labels_above(axes: list[str], above: list[str]) -> list[str]:
    """A label that stands over X, Y and Z is for all three."""
    names, label = [], ""
    for at, axis in enumerate(axes):
        own = above[at] if at < len(above) else ""
        label = own or label
        is_axis = axis.lower() in ("x", "y", "z") and label
        names.append(f"{label}_{axis}" if is_axis else axis or own)
    return names


def _has_repeats(names: list[str]) -> bool:
    own = [name for name in names if name and not clock_kind(name)]
    return len(set(own)) < len(own)


def _names_owners(above: list[str], names: list[str]) -> bool:
    """Whether a row tells columns apart, as the names of plates do for their columns Fx."""
    is_aligned = not above[0] or len(above) == len(names)
    return is_aligned and len(set(filter(None, above))) > 1


def _with_owners_above(names: list[str], above: list[str]) -> list[str]:
    pairs = zip(names, filled_in(above, len(names)), strict=False)
    return [
        f"{owner}.{name}" if owner and name and not clock_kind(name) else name
        for name, owner in pairs
    ]


def _rate_in(row: Row, has_subframes: bool) -> float | None:
    """The rate after a word such as Rate. Vicon's tables give it alone on a line."""
    cells = cell_names(row)
    if len(cells) == 1 and has_subframes:
        return stated_number(cells[0])
    if len(cells) == 1:
        cells = re.split(r"\s*[=:]\s*", cells[0], maxsplit=1)
    values = (value for key, value in pairwise(cells) if _RATE_KEY.fullmatch(key.lower()))
    return stated_number(re.sub(r"(?i)\s*hz$", "", next(values, "")))
