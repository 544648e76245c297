"""One way in which two files differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Difference:
    """Something that the second file added, removed or changed."""

    kind: Literal["added", "removed", "changed"]
    part: str
    """One of trial, parameter, group, point, channel, rotation, event, section and field."""
    name: str
    """The label, the parameter's key or the field's path."""
    message: str = ""
    largest: float | None = None
    """The largest difference of values, in physical units."""
    frame: int | None = None
    """Where that is, or else the first difference, as an index into the first file's frames."""
    sample: int | None = None
    """The same place as an index into its analog or rotation samples."""
    offset: int | None = None
    """For a field, its first differing byte in the first file; if it was added, in the second."""

    def __str__(self) -> str:
        subject = self.name if self.part == "trial" else f"{self.part} {self.name}"
        return f"{subject} {self.kind}" + (f": {self.message}" if self.message else "")
