"""Where a file's frames are, how they are encoded, and what reading found on the way."""

from c3dschema._layout.layout import Encoding, Layout
from c3dschema._standard.findings import Finding, Severity

__all__ = ["Encoding", "Finding", "Layout", "Severity"]

# Pickles of 0.1.0 name modules below this one, and Python looks for those only in a package.
__path__: list[str] = []
