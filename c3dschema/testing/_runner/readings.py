"""What a reader makes of a file, how that differs from what is expected, and what was lost."""

from __future__ import annotations

import dataclasses
import json
import math
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.regions import Kind, regions_of
from c3dschema._errors import C3DError, unknown_name
from c3dschema._io.opening import Readable
from c3dschema._standard import Role, role_of
from c3dschema.model import Parameter, Trial, document_of, load
from c3dschema.testing._generator.recipe import CAMERA_MASK, ROTATION, ParameterSpec

Reading: TypeAlias = dict[str, Any]
"""Its arrays are numpy's or nested lists."""

PROTOCOL = 1


def parameter_entry(parameter: Parameter | ParameterSpec, value: Any) -> dict[str, Any]:
    return {
        "type": parameter.type.name.lower(),
        "value": value,
        "description": parameter.description,
        "locked": parameter.locked,
    }


def _parameters(trial: Trial) -> dict[str, Any]:
    readable = (parameter for parameter in trial.parameters.values() if parameter.readable)
    return {p.key: parameter_entry(p, p.record_value) for p in readable}


def _sections(trial: Trial) -> dict[str, str]:
    names = [name for name in trial.sections if name not in (CAMERA_MASK, ROTATION)]
    return {name: trial.sections[name].hex() for name in names}


FIELDS: dict[str, Callable[[Trial], Any]] = {
    "frame_count": lambda trial: trial.frame_count,
    "first_frame": lambda trial: trial.first_frame,
    "points.rate": lambda trial: trial.points.rate,
    "points.labels": lambda trial: trial.points.labels,
    "points.units": lambda trial: trial.points.units,
    "points.xyz": lambda trial: trial.points.xyz,
    "points.residuals": lambda trial: trial.points.residuals,
    "points.cameras": lambda trial: trial.points.cameras,
    "analog.rate": lambda trial: trial.analog.rate,
    "analog.labels": lambda trial: trial.analog.labels,
    "analog.units": lambda trial: trial.analog.units,
    "analog.values": lambda trial: trial.analog.values,
    "events": lambda trial: [dataclasses.asdict(event) for event in trial.events],
    "parameters": _parameters,
    "rotations.rate": lambda trial: trial.rotations.rate,
    "rotations.labels": lambda trial: trial.rotations.labels,
    "rotations.matrices": lambda trial: trial.rotations.matrices,
    "sections": _sections,
}


def as_trial(source: Trial | Readable) -> Trial:
    return source if isinstance(source, Trial) else load(source)


def reading_of(trial: Trial) -> Reading:
    """Every field that can be read. One that the file declares badly is left out."""
    reading: Reading = {}
    for field, read in FIELDS.items():
        part, _, name = field.rpartition(".")
        try:
            value = read(trial)
        except C3DError:
            continue
        (reading.setdefault(part, {}) if part else reading)[name] = value
    return reading


def field_of(reading: Mapping[str, Any], field: str) -> Any:
    """A field's value; None if the reading leaves it out."""
    value: Any = reading
    for name in field.split("."):
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def as_json(value: Any) -> Any:
    """`value` in the types that JSON has, with null for NaN and infinity."""
    if isinstance(value, np.ndarray) and not value.size:
        return []
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(value), value.astype(object), None).tolist()  # type: ignore[call-overload]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_bytes(reading: Reading) -> bytes:
    """A reading of plain values as JSON, with a line for each field and none for each number."""
    return f"{_laid_out(reading, 2)}\n".encode()


def _laid_out(value: Any, depth: int, indent: str = "") -> str:
    if not depth or not isinstance(value, dict) or not value:
        return json.dumps(value, separators=(",", ":"), allow_nan=False)
    inner = indent + "  "
    lines = (f"{inner}{json.dumps(k)}: {_laid_out(v, depth - 1, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


READER_TOLERANCE = 1e-5
"""Relative. Six printed digits are within it, and one step in 65,535 is not."""
REQUIRED = ("frame_count", "points.xyz", "analog.values")

_SMALLEST = 1e-37
"""Below this, floats lose digits, and DEC's end."""
_EXACT = ("frame_count", "first_frame", "points.cameras")
_TEXTS = ("points.labels", "points.units", "analog.labels", "analog.units", "rotations.labels")
_MATRIX = (4, 4)
_ITEM_SHAPES = {"points.xyz": (3,), "rotations.matrices": _MATRIX}
_MEASURED_ONLY = ("points.residuals", "points.cameras")
_EVENT_TEXTS = ("label", "context", "subject", "description")
MALFORMED = (TypeError, ValueError, OverflowError, AttributeError, KeyError, RecursionError)

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60
_brief.maxlevel = 2


def checked_fields(names: Collection[str] | str) -> frozenset[str]:
    """The fields that names stand for: `points` is all of `points.*`."""
    fields: set[str] = set()
    for name in [names] if isinstance(names, str) else names:
        if not (meant := {field for field in FIELDS if name in (field, field.partition(".")[0])}):
            raise unknown_name("field", name, FIELDS)
        fields |= meant
    return frozenset(fields)


def is_empty(value: Any) -> bool:
    """Whether a value holds nothing, as `None`, `""`, `{}` and `[[], []]` do."""
    if isinstance(value, np.ndarray):
        return not value.size
    if isinstance(value, list):
        return all(isinstance(item, list) and is_empty(item) for item in value)
    return value is None or (isinstance(value, str | Mapping) and not value)


def left_out(actual: Mapping[str, Any], expected: Mapping[str, Any]) -> list[str]:
    """The fields that have expected values and are not in the reading."""
    absent = (field for field in FIELDS if field_of(actual, field) is None)
    return [field for field in absent if not is_empty(field_of(expected, field))]


@dataclass(frozen=True)
class Comparison:
    """Numbers agree within `atol + rtol * abs(expected)`, and texts without their padding."""

    rtol: float = READER_TOLERANCE
    atol: float = 0.0
    ignore: frozenset[str] = frozenset()
    slack: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """A further `atol` for some fields."""

    def differences(self, actual: Mapping[str, Any], expected: Mapping[str, Any]) -> list[str]:
        """A line for each difference in the fields that both readings have."""
        lines: list[str] = []
        for field in FIELDS:
            got, wanted = field_of(actual, field), field_of(expected, field)
            if field in self.ignore or got is None or wanted is None:
                continue
            try:
                if field in _MEASURED_ONLY:
                    got = _where_measured(got, wanted, field_of(expected, "points.residuals"))
                lines += self._rule(field)(field, got, wanted)
            except MALFORMED:
                lines.append(f"{field}: {_brief.repr(got)} does not have this field's form")
        return lines

    def _rule(self, field: str) -> Callable[[str, Any, Any], Iterator[str]]:
        if field in _EXACT:
            return _integers
        if field in _TEXTS:
            return _texts
        special = {
            "events": self._events,
            "parameters": self._parameters,
            "sections": _section_differences,
        }
        return special.get(field, self._numbers)

    def _numbers(self, path: str, got: Any, wanted: Any) -> Iterator[str]:
        def agree(mine: NDArray[Any], theirs: NDArray[Any]) -> Any:
            atol = max(self.atol, _SMALLEST) + self.slack.get(path, 0)
            close = are_close(mine, theirs, self.rtol, atol)
            # JSON has no infinity, so a reader prints null for it.
            return close | (np.isinf(theirs) & np.isnan(mine))

        with np.errstate(all="ignore"):
            arrays = [_floats(value, _ITEM_SHAPES.get(path)) for value in (got, wanted)]
            yield from _elementwise(path, arrays[0], arrays[1], agree)

    def _events(self, path: str, got: Any, wanted: Any) -> Iterator[str]:
        if not isinstance(got, list):
            raise TypeError(path)
        if len(got) != len(wanted):
            yield f"{path}: expected {len(wanted)}, got {len(got)}"
            return
        pairs = zip(sorted(got, key=_event_order), sorted(wanted, key=_event_order), strict=True)
        for mine, theirs in pairs:
            place = f"{path}[{wanted.index(theirs)}]"
            yield from self._numbers(f"{place}.time", mine.get("time"), theirs["time"])
            for name in _EVENT_TEXTS:
                yield from _texts(f"{place}.{name}", mine.get(name, ""), theirs[name])

    def _parameters(self, path: str, got: Any, wanted: Any) -> Iterator[str]:
        by_key = {key.upper(): entry for key, entry in got.items()}
        for key, entry in wanted.items():
            if key.upper() in by_key:
                yield from self.parameter(f"{path}[{key}]", by_key[key.upper()], entry)
            else:
                yield f"{path}[{key}]: missing"

    def parameter(self, path: str, got: Any, wanted: Any) -> Iterator[str]:
        """Compare two parameter entries. Dimensions of 1 do not count, nor does a text's width."""
        values = [np.squeeze(np.array(entry["value"], object)) for entry in (got, wanted)]
        are_texts = {any(isinstance(item, str) for item in value.flat) for value in values}
        are_blank = all(item == "" for value in values for item in value.flat)
        if len(are_texts) > 1 and not are_blank:
            yield f"{path}.value: expected {_shown(values[1])}, got {_shown(values[0])}"
        elif not are_blank:
            compare = _texts if are_texts == {True} else self._numbers
            yield from compare(f"{path}.value", *values)
        for name in ("type", "description", "locked"):
            if name in got and name in wanted:
                yield from _texts(f"{path}.{name}", got[name], wanted[name])


def _shown(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, float):
        return "null" if math.isnan(value) else f"{value:.8g}"
    return _brief.repr(value)


def _elementwise(
    path: str, got: NDArray[Any], wanted: NDArray[Any], agree: Callable[[Any, Any], Any]
) -> Iterator[str]:
    if not got.size and not wanted.size:
        return
    if got.shape != wanted.shape:
        yield f"{path}: expected shape {wanted.shape}, got {got.shape}"
        return
    wrong = ~np.asarray(agree(got, wanted), bool)
    if count := np.count_nonzero(wrong):
        first = np.unravel_index(wrong.argmax(), wrong.shape)
        place = "".join(f"[{index}]" for index in first)
        extent = f" ({count} of {wrong.size} differ)" if wrong.size > 1 else ""
        yield f"{path}{place}: expected {_shown(wanted[first])}, got {_shown(got[first])}{extent}"


def _floats(value: Any, item_shape: tuple[int, ...] | None) -> NDArray[Any]:
    """Numbers with NaN for null, which may also stand for a whole point or matrix."""
    if item_shape and isinstance(value, list):
        absent = np.full(item_shape, np.nan).tolist()
        value = [[absent if item is None else item for item in row] for row in value]
    array = np.asarray(value, np.float64)
    if item_shape == _MATRIX and array.shape[-2:] == _MATRIX:
        # An invalid matrix is one with a null anywhere.
        return np.where(np.isnan(array).any(axis=(-2, -1), keepdims=True), np.nan, array)
    return array


def are_close(mine: NDArray[Any], theirs: NDArray[Any], rtol: float, atol: Any) -> Any:
    """As `np.isclose` with NaN equal to NaN. Before numpy 2, that fails if `atol` is an array."""
    is_near = np.isfinite(theirs) & (np.abs(mine - theirs) <= atol + rtol * np.abs(theirs))
    return is_near | (mine == theirs) | (np.isnan(mine) & np.isnan(theirs))


def floats_of(reading: Mapping[str, Any], field: str) -> NDArray[Any]:
    """A field's numbers as an array; NaN if the reading leaves it out."""
    return _floats(field_of(reading, field), _ITEM_SHAPES.get(field))


def _where_measured(got: Any, wanted: Any, residuals: Any) -> Any:
    """`got`, with the wanted values where a point has no residual: the format leaves those open."""
    if residuals is None or not (unmeasured := np.isnan(_floats(residuals, None))).any():
        return got
    mine, theirs = (np.array(value, object) for value in (got, wanted))
    if not mine.shape == theirs.shape == unmeasured.shape:
        return got
    return np.where(unmeasured, theirs, mine).tolist()


def _integers(path: str, got: Any, wanted: Any) -> Iterator[str]:
    # A mask may be given as a string, since many JSON libraries stop at 53 bits.
    whole = np.frompyfunc(lambda item: int(item) if isinstance(item, str) else item, 1, 1)
    mine, theirs = (
        value if isinstance(value, np.ndarray) else np.array(whole(np.array(value, object)))
        for value in (got, wanted)
    )
    return _elementwise(path, mine, theirs, np.equal)


def _texts(path: str, got: Any, wanted: Any) -> Iterator[str]:
    def agree(mine: Any, theirs: Any) -> bool:
        unpadded = mine.rstrip(" \0") if isinstance(mine, str) else mine
        return theirs is None or bool(unpadded == theirs)

    arrays = np.array(got, object), np.array(wanted, object)
    return _elementwise(path, *arrays, np.frompyfunc(agree, 2, 1))


def _event_order(event: Mapping[str, Any]) -> tuple[Any, ...]:
    # Texts come first, so that a small error in a time does not pair the wrong events.
    time = float(_floats(event.get("time"), None))
    texts = (event.get(name, "").rstrip(" \0") for name in _EVENT_TEXTS)
    return (*texts, math.inf if math.isnan(time) else time)


def _section_differences(path: str, got: Any, wanted: Any) -> Iterator[str]:
    for name, content in wanted.items():
        if name not in got.keys():  # noqa: SIM118 - only a mapping will do
            yield f"{path}[{name}]: missing"
            continue
        mine, theirs = (
            np.frombuffer(bytes.fromhex(digits).rstrip(b"\0"), np.uint8)
            for digits in (got[name], content)
        )
        yield from _elementwise(f"{path}[{name}]", mine, theirs, np.equal)


COPY_TOLERANCE = 1e-6
"""Relative: a few roundings of a 32-bit float."""

TEXT_LISTS = {
    "points.labels": "POINT:LABELS",
    "analog.labels": "ANALOG:LABELS",
    "analog.units": "ANALOG:UNITS",
    "rotations.labels": "ROTATION:LABELS",
}


def stated_reading(trial: Trial) -> Reading:
    """A trial's reading without parameters, and with null for texts that its file lacks."""
    reading, table = reading_of(trial), document_of(trial).table
    del reading["parameters"]
    for field, key in TEXT_LISTS.items():
        part, _, name = field.partition(".")
        texts, stated = reading.get(part, {}).pop(name, []), table.string_count(key)
        if texts and stated:
            reading[part][name] = [text if at < stated else None for at, text in enumerate(texts)]
    # Libraries differ on the units and rates of signals that are not there.
    if not (len(trial.points) and trial.points.units):
        del reading["points"]["units"]
    for part in ("analog", "rotations"):
        if not reading.get(part, {}).get("rate"):
            reading.get(part, {}).pop("rate", None)
    return reading


def own_parameters(trial: Trial) -> dict[str, dict[str, object]]:
    """Entries for the parameters that are content, with continued lists joined.

    A writer may choose the others freely. What they mean is compared in the fields that they give.
    """
    table = document_of(trial).table
    listed = (trial.parameters[key] for key in table.list_keys() if role_of(key) is Role.CONTENT)
    return {each.key: parameter_entry(each, each.value) for each in listed if each.readable}


def losses(copy: Trial, original: Trial, comparison: Comparison) -> list[str]:
    """A line for each thing in `original` that `copy` lacks or has changed."""
    actual, expected = reading_of(copy), stated_reading(original)
    actual["parameters"], expected["parameters"] = own_parameters(copy), own_parameters(original)
    unreadable = set(left_out(actual, expected)) - comparison.ignore
    lines = [f"{field}: cannot be read" for field in sorted(unreadable)]
    lines += comparison.differences(actual, expected)
    if "parameters" not in comparison.ignore:
        lines += _group_losses(copy, original)
    if "sections" not in comparison.ignore:
        lines += _foreign_losses(copy, original)
    return lines


def _group_losses(copy: Trial, original: Trial) -> Iterator[str]:
    groups = copy.parameters.groups
    for name, group in original.parameters.groups.items():
        kept = groups.get(name)
        if kept is None:
            # Otherwise its parameters are reported.
            if not group.parameters:
                yield f"groups[{name}]: missing"
        elif group.description and kept.description != group.description:
            texts = f"expected {group.description!r}, got {kept.description!r}"
            yield f"groups[{name}].description: {texts}"
        elif group.locked and not kept.locked:
            yield f"groups[{name}].locked: expected True, got False"


def _foreign_losses(copy: Trial, original: Trial) -> Iterator[str]:
    """Report foreign bytes that are lost. They may move, but another program may need them."""
    regions = regions_of(document_of(original))
    foreign = [region for region in regions if region.kind == Kind.SECTION and not region.names]
    data = copy.to_bytes() if foreign else b""
    for region in foreign:
        if region.content.peek(0, region.content.size).strip(b"\0") not in data:
            yield f"foreign bytes: the {region.content.size} at byte {region.start} are missing"
