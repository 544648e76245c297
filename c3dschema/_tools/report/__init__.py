"""One self-contained HTML page about a file: the player, the findings, parameters and bytes."""

from c3dschema._tools.report._calls import report, view

__all__ = ["report", "view"]
