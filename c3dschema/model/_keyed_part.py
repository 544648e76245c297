"""A read-only property that Tab can see through.

To complete `trial.points["LA`, IPython has to evaluate `trial.points`, and by default it evaluates
no `property`, for fear of what that might do. Making a part does nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    keyed_part = property
else:

    class keyed_part:
        def __init__(self, make: Callable[[Any], object]) -> None:
            self._make, self.__doc__ = make, make.__doc__

        def __get__(self, trial: object, kind: type | None = None) -> object:
            return self if trial is None else self._make(trial)

        def __set__(self, trial: object, value: object) -> None:
            name = self._make.__name__
            raise AttributeError(f"trial.{name} cannot be replaced: assign to trial.{name}[...]")
