"""The terms in which the standard groups are declared."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import Literal, NamedTuple, TypeAlias

from c3dschema.structs import ParameterType

Shape: TypeAlias = tuple[int | Literal["n", "any"], ...]
"""Dimensions, less the width of a text. "n" is one for each entry that the group uses."""


class Need(Enum):
    """When a parameter has to be there."""

    OPTIONAL = auto()
    ALWAYS = auto()
    """In every file that has a header."""
    IF_USED = auto()
    """When its group has points, channels, plates, events or sections."""


class StandardParameter(NamedTuple):
    types: tuple[ParameterType, ...]
    """Those that are allowed, the usual one first."""
    shape: Shape | None
    """None if any will do."""
    description: str
    need: Need = Need.OPTIONAL
    choices: tuple[str, ...] = ()
    """The only texts that it may hold."""

    @property
    def is_list(self) -> bool:
        """Whether it has one entry for each point, channel or whatever else its group counts."""
        return self.shape is not None and self.shape[-1:] == ("n",)

    def allows_shape(self, shape: tuple[int, ...]) -> bool:
        """Dimensions of 1 at the end may be there or not."""
        if self.shape is None:
            return True
        length = max(len(shape), len(self.shape))
        found, wanted = ((*each, *[1] * (length - len(each))) for each in (shape, self.shape))
        return all(isinstance(w, str) or f == w for f, w in zip(found, wanted, strict=True))


class StandardGroup(NamedTuple):
    description: str
    parameters: Mapping[str, StandardParameter]
