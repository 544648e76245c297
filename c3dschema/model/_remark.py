"""What a tool says about one place in a trial."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Remark:
    """A change that was made, or something that is left for the user to judge.

    Attributes
    ----------
    place
        A parameter, a header field or a region.
    message
        What there is to say of it.
    """

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"
