"""Whole-file operations. Import them from `c3dschema`."""

__all__: list[str] = []
