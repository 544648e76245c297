"""One self-contained HTML page about a file."""

from c3dschema._tools.report._page import report

__all__ = ["report"]
