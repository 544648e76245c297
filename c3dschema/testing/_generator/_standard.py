"""The parameters that the specification asks of a recipe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from c3dschema.structs import ParameterType, Storage
from c3dschema.testing._generator.recipe import CAMERA_MASK, FRAMES, ROTATION, Recipe
from c3dschema.testing._generator.spec import ParameterSpec, spec

SATURATED = 0xFFFF
_CHAR = ParameterType.CHAR


def signed_scale(recipe: Recipe) -> float:
    return -recipe.scale if recipe.storage == Storage.FLOAT else recipe.scale


def parameters_of(recipe: Recipe, blocks: Mapping[str, int]) -> list[ParameterSpec]:
    """Every parameter of the file, given the block where each region starts."""
    standard = [
        *_point(recipe, blocks),
        *_analog(recipe),
        spec("FORCE_PLATFORM:USED", 0),
        *_event(recipe),
        *_extensions(recipe, blocks),
    ]
    by_key = {parameter.key: parameter for parameter in (*standard, *recipe.parameters)}
    for key, value in recipe.replaced.items():
        if value is None:
            by_key = {k: p for k, p in by_key.items() if key not in (k, k.partition(":")[0])}
        else:
            by_key[key] = value if isinstance(value, ParameterSpec) else spec(key, value)
    return list(by_key.values())


def _continued(
    recipe: Recipe, key: str, entries: Sequence[Any], type: ParameterType = _CHAR
) -> Iterator[ParameterSpec]:
    for number, start in enumerate(range(0, len(entries) or 1, recipe.split), 1):
        name = f"{key}{number}" if start else key
        yield spec(name, entries[start : start + recipe.split], type)


def _numbered(noun: str, labels: Sequence[str]) -> list[str]:
    return [f"{noun} {number}" for number in range(1, len(labels) + 1)]


def _point(recipe: Recipe, blocks: Mapping[str, int]) -> Iterator[ParameterSpec]:
    yield spec("POINT:USED", len(recipe.point_labels), locked=True)
    yield spec("POINT:SCALE", signed_scale(recipe), locked=True)
    yield spec("POINT:RATE", recipe.rate, locked=True)
    yield spec("POINT:DATA_START", blocks[FRAMES], locked=True)
    yield spec("POINT:FRAMES", min(recipe.frame_count, SATURATED), locked=True)
    yield from _continued(recipe, "POINT:LABELS", recipe.point_labels)
    yield from _continued(recipe, "POINT:DESCRIPTIONS", _numbered("Point", recipe.point_labels))
    yield spec("POINT:UNITS", recipe.units)


def _analog(recipe: Recipe) -> Iterator[ParameterSpec]:
    labels = recipe.analog_labels
    yield spec("ANALOG:USED", len(labels), locked=True)
    if not labels:
        return
    yield from _continued(recipe, "ANALOG:LABELS", labels)
    yield from _continued(recipe, "ANALOG:DESCRIPTIONS", _numbered("Channel", labels))
    yield from _continued(recipe, "ANALOG:UNITS", recipe.analog_units)
    yield from _continued(recipe, "ANALOG:SCALE", recipe.scales, ParameterType.FLOAT)
    yield from _continued(recipe, "ANALOG:OFFSET", recipe.offsets, ParameterType.INT)
    yield spec("ANALOG:GEN_SCALE", recipe.general_scale)
    yield spec("ANALOG:RATE", recipe.rate * recipe.samples_per_frame, locked=True)
    yield spec("ANALOG:FORMAT", "UNSIGNED" if recipe.unsigned else "SIGNED", locked=True)
    yield spec("ANALOG:BITS", 16, locked=True)


def _event(recipe: Recipe) -> Iterator[ParameterSpec]:
    if not (events := recipe.events):
        return
    minutes, seconds = zip(*(divmod(event.time, 60.0) for event in events), strict=True)
    yield spec("EVENT:USED", len(events))
    yield spec("EVENT:TIMES", [minutes, seconds])
    for field in ("label", "context", "subject", "description"):
        texts = [getattr(event, field) or " " for event in events]
        yield spec(f"EVENT:{field.upper()}S", texts)
    yield spec("EVENT:ICON_IDS", [0] * len(events))
    yield spec("EVENT:GENERIC_FLAGS", [0] * len(events), ParameterType.BYTE)


def _extensions(recipe: Recipe, blocks: Mapping[str, int]) -> Iterator[ParameterSpec]:
    if recipe.masked:
        labels = [recipe.point_labels[point] for point in recipe.masked]
        yield spec("CAMERA_MASK:DATA_START", blocks[CAMERA_MASK])
        yield spec("CAMERA_MASK:MASK_SIZE", recipe.mask_size)
        yield spec("CAMERA_MASK:USED", len(labels))
        yield from _continued(recipe, "CAMERA_MASK:LABELS", labels)
    if recipe.rotations is not None:
        labels, ratio = recipe.rotation_labels, recipe.rotations.shape[1]
        yield spec("ROTATION:USED", len(labels))
        yield spec("ROTATION:DATA_START", blocks[ROTATION])
        yield spec("ROTATION:RATIO", ratio)
        yield spec("ROTATION:RATE", recipe.rate * ratio)
        yield spec("ROTATION:LABELS", labels)
        yield spec("ROTATION:DESCRIPTIONS", _numbered("Segment", labels))
    if recipe.lists_contents or recipe.sections or recipe.masked:
        yield spec("CONTENTS:LABELS", list(blocks))
        yield spec("CONTENTS:DATA_STARTS", list(blocks.values()))
