"""One test file, with the values that went into it."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from c3dschema._io.atomic import atomic_write
from c3dschema._io.urls import output_path
from c3dschema._tools.targets import check_spares_c3d
from c3dschema.structs import Storage
from c3dschema.testing._generator.assemble import assemble
from c3dschema.testing._generator.recipe import Recipe
from c3dschema.testing._runner.readings import (
    PROTOCOL,
    Reading,
    as_json,
    json_bytes,
    parameter_entry,
)

_MANY_FRAMES = 1000


class Case:
    """A file's `data`, and the values `expected` of a reader. Both are made on first use.

    Get them from `suite_cases`, or from the strategy `cases`.

    Attributes
    ----------
    name
        The path in the suite without its suffix, such as `core/gaps-int`.
    feature
        The row of the matrix, such as `core/gaps`.
    about
        What the case shows, in words.
    """

    def __init__(
        self,
        name: str,
        feature: str,
        about: str,
        recipe: Callable[[], Recipe],
        needs: Sequence[str] = (),
    ) -> None:
        self.name = name
        self.feature = feature
        self.about = about
        self._make_recipe, self._needs = recipe, needs

    @cached_property
    def _recipe(self) -> Recipe:
        return self._make_recipe()

    @cached_property
    def data(self) -> bytes:
        """The bytes of the file."""
        return assemble(self._recipe)

    @cached_property
    def expected(self) -> Reading:
        """A correct reader's JSON, taken from the inputs, and a `case` entry that describes it."""
        needs = [*self._needs, *_telling_fields(self._recipe)]
        case = {"protocol": PROTOCOL, "feature": self.feature, "about": self.about, "needs": needs}
        return {"case": case, **as_json(_expected(self._recipe))}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the file, and the expected values beside it as `.json`.

        Parameters
        ----------
        path
            Where the C3D file goes.

        Raises
        ------
        C3DError
            If either cannot be written.
        """
        beside = Path(output_path(path)).with_suffix(".json")
        check_spares_c3d(beside)
        with atomic_write(path) as stream:
            stream.write(self.data)
        with atomic_write(beside) as stream:
            stream.write(json_bytes(self.expected))

    def __repr__(self) -> str:
        return f"<Case {self.name}: {self.about}>"


def _telling_fields(recipe: Recipe) -> list[str]:
    """The optional fields in which this file differs from a plain one."""
    tells = {
        "first_frame": recipe.first_frame != 1,
        "points.residuals": recipe.residuals[recipe.valid].any(),
        "points.cameras": recipe.cameras[recipe.valid].any(),
        "events": recipe.events or recipe.header_events,
        "parameters": recipe.parameters,
        "rotations.matrices": recipe.rotations is not None,
        "sections": recipe.sections,
    }
    return [name for name, differs in tells.items() if differs]


def _expected(recipe: Recipe) -> Reading:
    events = (*recipe.header_events, *recipe.events)
    reading: Reading = {
        "frame_count": recipe.frame_count,
        "first_frame": recipe.first_frame,
        "points": _points(recipe),
        "analog": _analog(recipe),
        "events": [dataclasses.asdict(event) for event in events],
        "parameters": {p.key: parameter_entry(p, p.value) for p in recipe.parameters},
        "sections": {name: content.hex() for name, content in recipe.sections.items()},
    }
    if recipe.rotations is not None:
        matrices = recipe.rotations.reshape(-1, *recipe.rotations.shape[2:])
        is_invalid = np.isnan(matrices).any(axis=(2, 3), keepdims=True)
        reading["rotations"] = {
            "rate": recipe.rate * recipe.rotations.shape[1],
            "labels": recipe.rotation_labels,
            "matrices": np.where(is_invalid, np.nan, matrices),
        }
    for part, _, name in (field.partition(".") for field in recipe.unstated):
        del reading[part][name]
    return reading


def _points(recipe: Recipe) -> Reading:
    if not recipe.point_labels:
        return {"rate": recipe.rate, "xyz": []}
    xyz = recipe.xyz.astype(np.float32) if recipe.storage == Storage.FLOAT else recipe.xyz
    points = {
        "rate": recipe.rate,
        "labels": list(recipe.point_labels),
        "units": recipe.units,
        "xyz": np.where(recipe.valid[..., None], xyz, np.nan),
    }
    if recipe.frame_count < _MANY_FRAMES or recipe.residuals.any() or recipe.cameras.any():
        points["residuals"] = np.where(recipe.valid, recipe.residuals * recipe.scale, np.nan)
        points["cameras"] = np.where(recipe.valid, recipe.cameras, 0)
    return points


def _analog(recipe: Recipe) -> Reading:
    if not recipe.analog_labels:
        return {"values": []}
    values = (recipe.raw - np.array(recipe.offsets)) * recipe.scales * recipe.general_scale
    return {
        "rate": recipe.rate * recipe.samples_per_frame,
        "labels": list(recipe.analog_labels),
        "units": list(recipe.analog_units),
        "values": values.reshape(-1, len(recipe.analog_labels)),
    }
