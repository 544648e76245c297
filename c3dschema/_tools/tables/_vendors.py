"""The headers that Motive and Qualisys Track Manager write above their numbers."""

from __future__ import annotations

from itertools import pairwise, zip_longest

from c3dschema._errors import C3DError
from c3dschema._tools.tables._headers import Header, cell_names, holds_numbers, stated_number
from c3dschema._tools.tables._sheet import clock_kind
from c3dschema._tools.tables.text import Row, filled


def vendor_header(head: list[Row]) -> Header | None:
    firsts = [row.cells[0].strip().lower() for row in head]
    if firsts[:1] == ["format version"] and "frame" in firsts:
        return _motive_header(head[: firsts.index("frame") + 1])
    if "marker_names" in firsts:
        return _qualisys_header(head, firsts)
    return None


def _motive_header(rows: list[Row]) -> Header | None:
    """Each column has a row for its owner's name, one for its quantity and one for its axis."""
    cells = [cell_names(row) for row in rows]
    owners = next((row for row in cells if "Name" in row[:2]), None)
    if owners is None or len(cells) < 4:
        return None
    stated = dict(pairwise(cells[0]))
    names, units = cells[-1][:2], ["", "s"]
    for owner, quantity, axis in zip_longest(*(r[2:] for r in (owners, *cells[-2:])), fillvalue=""):
        is_position = quantity == "Position"
        # A rotation's three or four numbers are channels, so no separator sets their axis apart.
        names.append(f"{owner}_{axis}" if is_position else f"{owner} {quantity}{axis}")
        units.append(stated.get("Length Units", "") if is_position else "")
    rate = stated_number(stated.get("Export Frame Rate"))
    return Header(names, rows[-1].line, units, facts={"rate": rate})


def _qualisys_header(head: list[Row], firsts: list[str]) -> Header:
    """A row that names the columns is optional, and so are the columns of frame and time."""
    at = firsts.index("marker_names")
    first = next((row for row in head[at + 1 :] if holds_numbers(row)), None)
    if first is None:
        raise C3DError(f"there is no row of numbers under MARKER_NAMES on line {head[at].line}")
    above = head[head.index(first) - 1]
    names = [f"{label}_{axis}" for label in cell_names(head[at])[1:] for axis in "xyz"]
    if clock_kind(above.cells[0]) or len(filled(first.cells)) == len(names) + 2:
        names = ["Frame", "Time", *names]
    stated = {row[0]: row[1] for row in map(cell_names, head[:at]) if len(row) > 1}
    return Header(
        names,
        above.line,
        ["" if clock_kind(name) else "mm" for name in names],
        stated_number(stated.get("NO_OF_FRAMES")),
        facts={"rate": stated_number(stated.get("FREQUENCY")), "has_zeros_for_gaps": True},
    )
