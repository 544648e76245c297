"""A whole file, split into regions so that every byte belongs to a field."""

from __future__ import annotations

from construct import Struct

from c3dschema.structs._parsing.regions import (
    ByProcessor,
    FileStruct,
    Header,
    Locate,
    Padding,
    UpTo,
    WholeFile,
)
from c3dschema.structs.header import header
from c3dschema.structs.parameters import parameter_section

__all__ = ["C3DFile"]

FRONT: Struct = FileStruct(
    "_offsets" / Locate(),
    "leading_zeros" / UpTo(lambda at: at.first_used) * "Zero bytes that some writers put first",
    "header" / Header(header) * "The header; None in a parameter-only file",
    "before_parameters" / UpTo(lambda at: at.parameters) * "Foreign blocks",
    "parameters" / ByProcessor(parameter_section) * "The parameter section, to its last record",
)
"""A file up to its last record. A trial parses this much, since the rest can be gigabytes."""

C3DFile: WholeFile = WholeFile(
    *FRONT.subcons,
    "after_parameters" / Padding(lambda at: at.frames) * "Padding and foreign blocks",
    "frames" / UpTo(lambda at: at.end) * "The frames, their padding, and any sections after them",
)
"""Parses any C3D or parameter-only file, and builds the same bytes again.

The file starts at the stream's position, and runs to its end: nothing in it says how long it is.
Building writes each field that is given as it stands, and computes the lengths, pointers and
padding that are absent. If a parsed file's records have changed in size, their offsets and their
padding are fitted to them, so that the frames stay where the header points. Its errors are both a
`C3DError` and a `ConstructError`.
"""
