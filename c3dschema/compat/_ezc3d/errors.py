"""Errors that programs written for ezc3d catch, and that are `C3DError` too."""

from c3dschema import C3DError


class UnreadableError(C3DError, OSError):
    """The file is no C3D file, or is damaged beyond recovery."""


class MappingError(C3DError, ValueError):
    """The mappings lack something, or hold what no file can."""
