"""One way in which two files differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Difference:
    """Something that the second file added, removed or changed.

    Attributes
    ----------
    kind
        "added", "removed" or "changed". What was renamed has changed, and is listed under its old
        name.
    part
        One of trial, parameter, group, point, channel, rotation, event, plate, section and field.
    name
        The label, the parameter's key or the field's path.
    message
        How it differs, in words.
    largest
        The largest difference of values, in physical units.
    frame
        The frame of the largest difference, or else of the first, as an index into the first file.
    sample
        The same place as an index into its analog or rotation samples.
    offset
        For a field, its first differing byte in the first file; if it was added, in the second.
    """

    kind: Literal["added", "removed", "changed"]
    part: str
    name: str
    message: str = ""
    largest: float | None = None
    frame: int | None = None
    sample: int | None = None
    offset: int | None = None

    def __str__(self) -> str:
        subject = self.name if self.part == "trial" else f"{self.part} {self.name}"
        return f"{subject} {self.kind}" + (f": {self.message}" if self.message else "")
