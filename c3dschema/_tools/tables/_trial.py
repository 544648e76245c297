"""Sheets to a trial: which columns are points, channels and rotations, and in what units."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.draft import Draft
from c3dschema._errors import C3DError, warn
from c3dschema._groups.point import Listing, keep_kinds, unit_key
from c3dschema._groups.reaction_channels import reactions_among
from c3dschema._parameters.labels import made_unique
from c3dschema._standard.units import length_factor, length_symbol, unit_factor
from c3dschema._tools.tables._headers import LOAD_WORDS
from c3dschema._tools.tables._sheet import LENGTH, Sheet, kind_by_name, split_unit
from c3dschema._tools.tables._timing import Timed, check_growth, parts_by_rate, timed, values_at
from c3dschema._wording import counted, either, option, safe, some
from c3dschema.model import Trial, document_of

_COORDINATE = re.compile(r"(?P<name>.*?)\s*[_.: -](?P<axis>[xyz])", re.IGNORECASE | re.DOTALL)
_PLACEHOLDERS = {
    "{name}": "(?P<name>.+?)",
    "{axis}": "(?P<axis>[xyz])",
    "{number}": "(?P<axis>[123])",
}
_OTHER_NAMINGS = ("{axis}", "{axis}_{name}", "{axis}.{name}", "{axis} {name}", "{name}{axis}")
_PLATE_VECTOR = re.compile(r"ground_(force|torque)|^plate\d+_(force|moment|cop|free_moment)$")
_SENSOR = re.compile(rf"(?i)^.?$|(^|[\W\d_])[fmcp]$|acc|gyr|mag|{LOAD_WORDS.pattern}")
"""Names whose x, y and z are a sensor's, as in Fx or AccX, and call for no hint."""
_KINDS_BY_UNIT = {"deg": "angle", "N": "force", "Nm": "moment", "W": "power"}


class Options(NamedTuple):
    """What the user says about a table. `read_table` describes each."""

    rate: float | None = None
    units: str | None = None
    channels_only: bool = False
    columns: str | None = None
    interpolate: bool = False
    channels: Sequence[str] | None = None
    plates: bool = False


class Taken(NamedTuple):
    """A trial, and where its rate and its unit of length came from."""

    trial: Trial
    rate_source: str
    unit_source: str


class _Point(NamedTuple):
    label: str
    columns: list[int]
    unit: str
    kind: str


def trial_of(sheets: list[Sheet], options: Options) -> Taken:
    with np.errstate(all="ignore"):
        for sheet in sheets:
            _check_range(sheet)
        groups = [parts_by_rate(sheet) for sheet in sheets]
        # A given rate cannot be meant for columns that show different rates.
        is_single = sum(map(len, groups)) == 1
        parts = [
            timed(part, options.rate if is_single else None, options.interpolate)
            for group in groups
            for part in group
        ]
        points = _in_shared_units([points_in(part.sheet, options) for part in parts])
        _check_finds_points(sheets, any(points), options)
        stated = next(filter(None, (length_symbol(p.unit) for own in points for p in own)), None)
        length = options.units or stated or sheets[0].length_unit
        with_points = [(part, own) for part, own in zip(parts, points, strict=True) if own]
        channels = _channels_of(groups, parts, points, length, options)
        if not with_points and not channels:
            raise C3DError("the table has no columns but those of time")
        leader = with_points[0][0] if with_points else max(channels, key=_rate_of).part
        arrays = _point_arrays(with_points, length) | _channel_arrays(channels, leader)
    trial = Trial.from_arrays(
        **arrays,
        point_rate=leader.rate,
        point_units=length,
        first_frame=leader.first_frame,
        events=[event for sheet in sheets for event in sheet.events],
    )
    trial = _with_kinds(trial, [point for own in points for point in own])
    source = option("units") if options.units else "the table" if stated else "the default"
    return Taken(trial, leader.rate_source, source)


def lacks_length_unit(sheets: list[Sheet], options: Options) -> bool:
    points = (point for sheet in sheets for point in points_in(sheet, options))
    return any(point.kind == "marker" and not point.unit for point in points)


def _check_range(sheet: Sheet) -> None:
    if (is_huge := np.abs(sheet.values) > np.finfo(np.float32).max).any():
        row, column = divmod(int(is_huge.argmax()), len(sheet.names))
        raise C3DError(
            f"{sheet.place(row)}, column {sheet.names[column]!r}: "
            f"{sheet.values[row, column]:g} is more than a C3D file holds"
        )


def naming_pattern(template: str) -> re.Pattern[str]:
    """The pattern for a naming such as "{axis}_{name}"."""
    pieces = re.split(r"(\{\w*\})", str(template))
    given = sorted(pieces[1::2])
    if given not in (["{axis}", "{name}"], ["{name}", "{number}"], ["{axis}"]):
        raise C3DError(
            f"{option('columns')} takes {{name}} and {{axis}} once each, as in "
            f"'{{axis}}_{{name}}', not {template!r}"
        )
    pattern = "".join(_PLACEHOLDERS.get(piece) or re.escape(piece) for piece in pieces)
    return re.compile(pattern, re.IGNORECASE | re.DOTALL)


def _triples(names: list[str], pattern: re.Pattern[str]) -> list[tuple[str, list[int]]]:
    """Three columns of one label. A label may come again, with three more."""
    found, incomplete = [], dict[str, dict[int, int]]()
    for column, name in enumerate(names):
        if match := pattern.fullmatch(name) or pattern.fullmatch(split_unit(name)[0]):
            label = match.groupdict().get("name", "Point")
            axes = incomplete.setdefault(label, {})
            axes.setdefault("xyz123".index(match["axis"].lower()) % 3, column)
            if len(axes) == 3:
                found.append((label, [axes[axis] for axis in range(3)]))
                del incomplete[label]
    return sorted(found, key=lambda point: min(point[1]))


def points_in(sheet: Sheet, options: Options) -> list[_Point]:
    if options.channels_only or not (sheet.has_points or options.columns):
        return []
    if sheet.points is not None:
        found = sheet.points
    elif options.columns:
        found = _triples(sheet.names, naming_pattern(options.columns))
    else:
        pattern = naming_pattern(sheet.coordinates) if sheet.coordinates else _COORDINATE
        is_load = (LOAD_WORDS if sheet.has_loads else _PLATE_VECTOR).search
        found = [each for each in _triples(sheet.names, pattern) if not is_load(each[0])]
        if options.plates:
            loads = {at for each in reactions_among(sheet.names) for at in each.indices}
            found = [each for each in found if loads.isdisjoint(each[1])]
    points = []
    for label, columns in found:
        if len(units := {sheet.unit_of(column) for column in columns} - {""}) > 1:
            raise C3DError(f"the coordinates of {label!r} are in {' and '.join(sorted(units))}")
        unit = next(iter(units), "")
        points.append(_Point(label, columns, unit, _kind_of(label, unit, sheet)))
    return points


def _kind_of(label: str, unit: str, sheet: Sheet) -> str:
    """A stated unit decides. Without one the label does, except in a format of only markers."""
    if not unit:
        return (sheet.points is None and kind_by_name(label)) or "marker"
    if length_symbol(unit) or unit == LENGTH:
        return "marker"
    above = unit.partition("/")[0]
    kind = next((kind for own, kind in _KINDS_BY_UNIT.items() if unit_factor(above, own)), None)
    # Degrees a second are not an angle, but newtons a kilogram are still a force.
    return "scalar" if kind is None or (kind == "angle" and above != unit) else kind


def _in_shared_units(points: list[list[_Point]]) -> list[list[_Point]]:
    """All points of a kind share one unit. Those that cannot be converted to it stay channels."""
    shared = _units_by_kind([point for own in points for point in own])

    def fits(point: _Point) -> bool:
        is_free = point.kind == "marker" or not point.unit
        return is_free or unit_factor(point.unit, shared[point.kind]) is not None

    if left := [point.label for own in points for point in own if not fits(point)]:
        warn(f"points of one kind share one unit, so these are channels: {some(left)}")
    return [list(filter(fits, own)) for own in points]


def _units_by_kind(points: list[_Point]) -> dict[str, str]:
    """The first unit that is stated for each kind."""
    return {point.kind: point.unit for point in reversed(points) if point.unit}


def _check_finds_points(sheets: list[Sheet], has_points: bool, options: Options) -> None:
    if has_points or options.channels_only:
        return
    if options.columns:
        raise C3DError(f"no three columns are named as {options.columns!r}")
    for sheet in (each for each in sheets if each.has_points and each.hints_at_points):
        for naming in _OTHER_NAMINGS:
            found = _triples(sheet.names, naming_pattern(naming))
            if columns := next((own for label, own in found if not _SENSOR.search(label)), None):
                advice = either(f"columns={naming!r}", f"--columns '{naming}'")
                return warn(
                    f"{some([repr(sheet.names[at]) for at in columns])} are read as channels: "
                    f"give {advice} to make points, or {option('channels_only')} if they are not"
                )


def _point_arrays(parts: list[tuple[Timed, list[_Point]]], length: str) -> dict[str, Any]:
    """The arguments of `from_arrays` for points and rotations."""
    if not parts:
        return {}
    if len({(part.rate, part.first_frame, len(part.values)) for part, _ in parts}) > 1:
        raise C3DError("the sections with points differ in their frames: export them one by one")
    points = [point for _, own in parts for point in own]
    units = _units_by_kind(points) | {"marker": length}
    blocks = [_coordinates(part, own, units) for part, own in parts]
    xyz = np.concatenate(blocks, axis=1) if blocks[1:] else blocks[0]
    labels = _labels([point.label for point in points], "points")
    arrays: dict[str, Any] = {"points": xyz, "point_labels": labels}
    part, own = parts[0]
    starts = {point.columns[0]: index for index, point in enumerate(own)}
    if bodies := [(starts[b.position], b) for b in part.sheet.bodies if b.position in starts]:
        poses = [_poses(part.values[:, body.orientation], xyz[:, at]) for at, body in bodies]
        arrays["rotations"] = np.stack(poses, axis=1)
        arrays["rotation_labels"] = [labels[at] for at, _ in bodies]
    return arrays


def _coordinates(part: Timed, points: list[_Point], units: dict[str, str]) -> NDArray[np.float32]:
    sheet, factors = part.sheet, np.ones(len(points))
    for at, point in enumerate(points):
        if point.unit and point.unit != LENGTH:
            convert = length_factor if point.kind == "marker" else unit_factor
            factors[at] = convert(point.unit, units[point.kind])
    stored = part.values[:, [point.columns for point in points]]
    xyz = (stored * factors[:, None] if (factors != 1).any() else stored).astype(np.float32)
    if sheet.has_zeros_for_gaps:
        xyz[(xyz == 0).all(axis=2)] = np.nan
    missing = np.isnan(xyz)
    if (is_partial := (missing[..., 1:] != missing[..., :1]).any(axis=2)).any():
        row, at = divmod(int(is_partial.argmax()), len(points))
        place = sheet.place(row) if part.values is sheet.values else f"frame index {row}"
        warn(
            f"{counted(int(is_partial.sum()), 'point')} with only some coordinates, read as a gap; "
            f"the first is {points[at].label!r} at {place}"
        )
    return xyz


def _poses(orientations: NDArray[np.float64], positions: NDArray[np.float32]) -> NDArray[Any]:
    """(frames, 4, 4) from quaternions or from matrices by column. A gap is NaN."""
    poses = np.tile(np.eye(4), (len(positions), 1, 1))
    if orientations.shape[1] == 4:
        x, y, z, w = (orientations / np.linalg.norm(orientations, axis=1, keepdims=True)).T
        cross = np.stack([0 * x, -z, y, z, 0 * x, -x, -y, x, 0 * x], axis=1).reshape(-1, 3, 3)
        poses[:, :3, :3] += 2 * (w[:, None, None] * cross + cross @ cross)
    else:
        poses[:, :3, :3] = orientations.reshape(-1, 3, 3).swapaxes(1, 2)
    poses[:, :3, 3] = positions
    return poses


class _Channel(NamedTuple):
    part: Timed
    column: int
    unit: str

    @property
    def name(self) -> str:
        return self.part.sheet.names[self.column]


def _rate_of(channel: _Channel) -> float:
    return channel.part.rate


def _channels_of(
    groups: list[list[Sheet]],
    parts: list[Timed],
    points: list[list[_Point]],
    length: str,
    options: Options,
) -> list[_Channel]:
    """The columns that are left, in the table's order. Rates that nobody asks for are dropped."""
    tables = [number for number, group in enumerate(groups) for _ in group]
    found = {}
    for table, part, own in zip(tables, parts, points, strict=True):
        sheet = part.sheet
        taken = {*sheet.clocks.values(), *sheet.other_times}
        taken |= {column for point in own for column in point.columns}
        # A rotation holds all that its matrix says.
        matrices = (body.orientation for body in sheet.bodies if len(body.orientation) == 9)
        taken |= {column for matrix in matrices for column in matrix if own}
        for column in range(len(sheet.names)):
            if column not in taken and _is_used(sheet, column):
                unit = sheet.unit_of(column).replace(LENGTH, length)
                found[table, sheet.places[column]] = _Channel(part, column, unit)
    channels = [found[place] for place in sorted(found)]
    wanted = {each.part.rate for each in channels if is_wanted(each.name, options.channels or ())}
    return [each for each in channels if each.part.rate in wanted] or channels


def is_wanted(label: str, patterns: Sequence[str]) -> bool:
    """`*` and `?` are wildcards. Brackets are part of a label."""
    return any(fnmatchcase(label, pattern.replace("[", "[[]")) for pattern in patterns)


def _is_used(sheet: Sheet, column: int) -> bool:
    """Whether a column holds data. An unnamed one that is empty or counts the rows does not."""
    name, values = sheet.names[column], sheet.values[:, column]
    if name and name != "Unnamed: 0":
        return True
    return not (np.isnan(values).all() or (column == 0 and (np.diff(values) == 1).all()))


def _channel_arrays(channels: list[_Channel], leader: Timed) -> dict[str, Any]:
    """The arguments of `from_arrays` for channels, at one rate in the leader's frames."""
    if not channels:
        return {}
    highest = max(map(_rate_of, channels))
    each = math.ceil(highest / leader.rate - 1e-4)
    rate, count = leader.rate * each, len(leader.values) * each
    check_growth(max(channels, key=_rate_of).part.sheet, count)
    times = (leader.first_frame - 1) / leader.rate + np.arange(count) / rate
    values = np.empty((count, len(channels)))
    for part in {id(channel.part): channel.part for channel in channels}.values():
        places = [at for at, channel in enumerate(channels) if channel.part is part]
        own = part.values[:, [channels[at].column for at in places]]
        if part is not leader or each > 1:
            positions = times * part.rate - (part.first_frame - 1)
            if positions[0] > 1 or positions[-1] < len(own) - 2:
                warn(f"{channels[places[0]].name!r} reaches beyond the frames, and is cut to them")
            own = values_at(own, positions)
        values[:, places] = own
    if slower := [own for own in channels if not math.isclose(own.part.rate, rate, rel_tol=1e-4)]:
        rates = some([f"{own:.7g}" for own in sorted(set(map(_rate_of, slower)))])
        warn(
            f"the table has several rates: {counted(len(slower), 'channel')} at {rates} Hz "
            f"interpolated to {rate:.7g} Hz. To keep one rate, choose its {option('channels')}"
        )
    return {
        "analog": values,
        "analog_labels": _labels([channel.name for channel in channels], "channels"),
        "analog_units": [channel.unit for channel in channels],
    }


def _labels(names: list[str], noun: str) -> list[str]:
    labels = made_unique(map(safe, names))
    if changed := [repr(new) for old, new in zip(names, labels, strict=True) if old and old != new]:
        warn(f"{noun} with a repeated or unprintable name are labelled {some(changed)}")
    return labels


def _with_kinds(trial: Trial, points: list[_Point]) -> Trial:
    """Declare the points that are not markers, as one edit."""
    if all(point.kind == "marker" for point in points):
        return trial
    draft = Draft(document_of(trial))
    wanted = [[] if p.kind == "marker" else [Listing(f"POINT:{p.kind.upper()}S")] for p in points]
    keep_kinds(draft, trial.points.labels, wanted)
    for kind, unit in _units_by_kind(points).items():
        if kind != "marker":
            draft.set(unit_key(kind.upper()), unit)
    return Trial(draft.commit())
