"""A parameter as plain values, before any file holds it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from c3dschema.model import Trial
from c3dschema.structs import ParameterType

_DTYPES = {
    ParameterType.CHAR: object,
    ParameterType.BYTE: np.int8,
    ParameterType.INT: np.int32,
    ParameterType.FLOAT: np.float32,
}


@dataclass(frozen=True)
class ParameterSpec:
    """What a parameter is to hold. Its attributes are named as those of `Parameter`.

    Parameters
    ----------
    key
        `GROUP:NAME`.
    type
        The type of the elements.
    dimensions
        For text, the first is the width in bytes.
    elements
        Numbers or texts, with the first dimension varying fastest.
    description, locked
        The record's free text, and its lock.
    """

    key: str
    type: ParameterType
    dimensions: tuple[int, ...]
    elements: tuple[Any, ...]
    description: str = ""
    locked: bool = False

    @property
    def value(self) -> Any:
        """A number, a text, nested lists of texts, or an array of the declared shape."""
        is_text = self.type == ParameterType.CHAR
        array = np.array(self.elements, _DTYPES[self.type])
        array = array.reshape(self.dimensions[1:] if is_text else self.dimensions, order="F")
        return array.tolist() if is_text or not array.ndim else array

    def set_in(self, trial: Trial) -> None:
        """Create this parameter in a trial, or replace the one of its name.

        Parameters
        ----------
        trial
            The trial to edit, whatever its locks.

        Raises
        ------
        C3DError
            If the trial refuses the parameter.
        """
        trial.parameters.set(
            self.key,
            self.value,
            type=self.type,
            dimensions=self.dimensions,
            description=self.description,
            locked=self.locked,
            force=True,
        )


def spec(
    key: str, value: Any, type: ParameterType | None = None, *, width: int = 0, **options: Any
) -> ParameterSpec:
    """A parameter with the shape of `value`, and with its type unless one is given."""
    array = np.asarray(value)
    type = type or {"U": ParameterType.CHAR, "f": ParameterType.FLOAT}.get(
        array.dtype.kind, ParameterType.INT
    )
    elements, dimensions = tuple(array.ravel(order="F").tolist()), array.shape
    if type == ParameterType.CHAR:
        width = width or max((len(text.encode()) for text in elements), default=0)
        dimensions = (width, *dimensions)
    return ParameterSpec(key, type, dimensions, elements, **options)
