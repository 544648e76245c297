"""The elements of one record that subscripts select."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from c3dschema._errors import OutOfRangeError
from c3dschema._parameters.text import decode_lines
from c3dschema._tools.prm.names import Subscripts, written
from c3dschema.model import Parameter, record_of
from c3dschema.structs import ParameterType

Value = int | float | str


class Element(NamedTuple):
    """A number, a line of text, or one character of a line."""

    subscripts: Subscripts
    position: int
    """Counted from 0 in stored order, among the elements of its kind."""
    value: Value


class Selection:
    """Elements in stored order: the first subscript varies fastest."""

    def __init__(self, parameter: Parameter, subscripts: Subscripts = ()) -> None:
        self.parameter = parameter
        self.is_text = parameter.type == ParameterType.CHAR
        dimensions, chosen = parameter.dimensions, self._completed(subscripts)
        self.by_character = self.is_text and bool(chosen) and chosen[0] is not None
        first_axis = int(self.is_text and not self.by_character and bool(chosen))
        axes = list(zip(chosen, dimensions, strict=True))[first_axis:]
        self.shape = tuple(size for subscript, size in axes if subscript is None)
        """The dimensions that were left open."""
        ranges = [range(1, size + 1) if at is None else (at,) for at, size in axes]
        strides = [math.prod(dimensions[first_axis:axis]) for axis in range(len(dimensions))]
        stored = self._stored()
        self.elements = []
        for slowest_first in itertools.product(*reversed(ranges)):
            place = slowest_first[::-1]
            steps = zip(place, strides[first_axis:], strict=True)
            position = sum((at - 1) * stride for at, stride in steps)
            self.elements.append(Element((None,) * first_axis + place, position, stored[position]))

    def _completed(self, subscripts: Subscripts) -> Subscripts:
        """One checked subscript for each dimension."""
        key, dimensions = self.parameter.key, self.parameter.dimensions
        declared = f"the dimensions are {written(dimensions)}" if dimensions else "it has none"
        typed = key + written(subscripts)
        if len(subscripts) > len(dimensions):
            raise OutOfRangeError(f"{typed} has more subscripts than dimensions: {declared}")
        omits_width = self.is_text and len(subscripts) < len(dimensions)
        chosen = (*[None] * omits_width, *subscripts, *[None] * len(dimensions))[: len(dimensions)]
        for subscript, size in zip(chosen, dimensions, strict=True):
            if subscript is not None and not 1 <= subscript <= size:
                raise OutOfRangeError(
                    f"{typed} is out of range: {declared}, and subscripts count from 1"
                )
        return chosen

    def _stored(self) -> Sequence[Value]:
        if self.by_character:
            data = record_of(self.parameter)["data"]
            return decode_lines(data, 1, len(data))
        flat = np.asarray(self.parameter.record_value, object).ravel("F")
        if self.parameter.type == ParameterType.FLOAT:
            # The shortest decimal that gives the stored float: 0.1, not 0.10000000149.
            return [float(str(np.float32(number))) for number in flat]
        return list(flat.tolist())

    @property
    def value(self) -> Any:
        """One value, or nested lists in the order of the open subscripts."""
        values = np.array([element.value for element in self.elements], object)
        return values.reshape(self.shape, order="F").tolist()

    def name_of(self, element: Element) -> str:
        return self.parameter.key + written(element.subscripts)


def is_single(parameter: Parameter) -> bool:
    """Whether a parameter holds one number or one line."""
    if not parameter.readable:
        return False
    is_text = parameter.type == ParameterType.CHAR
    return math.prod(parameter.dimensions[1:] if is_text else parameter.dimensions) == 1
