"""Trials and their parts. Import them from `c3dschema`."""

__all__: list[str] = []
