"""What one trial has that another lacks, whatever their encodings."""

from __future__ import annotations

from collections.abc import Iterator

from c3dschema._document.regions import Kind, regions_of
from c3dschema._standard import Role, role_of
from c3dschema.model import Trial, document_of
from c3dschema.testing._comparing.compare import Comparison, left_out
from c3dschema.testing._comparing.reading import Reading, parameter_entry, reading_of

COPY_TOLERANCE = 1e-6
"""Relative: a few roundings of a 32-bit float."""

_TEXT_LISTS = {
    "points.labels": "POINT:LABELS",
    "analog.labels": "ANALOG:LABELS",
    "analog.units": "ANALOG:UNITS",
    "rotations.labels": "ROTATION:LABELS",
}


def stated_reading(trial: Trial) -> Reading:
    """A trial's reading without parameters, and with null for texts that its file lacks."""
    reading, table = reading_of(trial), document_of(trial).table
    del reading["parameters"]
    for field, key in _TEXT_LISTS.items():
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
    """Bytes that nothing points to may move, but they are somebody's."""
    regions = regions_of(document_of(original))
    foreign = [region for region in regions if region.kind == Kind.SECTION and not region.names]
    data = copy.to_bytes() if foreign else b""
    for region in foreign:
        if region.content.peek(0, region.content.size).strip(b"\0") not in data:
            yield f"foreign bytes: the {region.content.size} at byte {region.start} are missing"
