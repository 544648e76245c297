"""What the bytes mean: header, parameters and file size settled into a `Layout` and findings."""

from c3dschema.layout._findings import Finding, Severity
from c3dschema.layout._layout import Encoding, Layout

__all__ = ["Encoding", "Finding", "Layout", "Severity"]
