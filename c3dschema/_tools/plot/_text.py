"""Text from a file in a figure."""

from __future__ import annotations

from c3dschema._wording import safe

_LONGEST = 40


def literal(text: str) -> str:
    """Short printable text that Matplotlib does not take for a formula."""
    shown = safe(text)
    shown = shown if len(shown) <= _LONGEST else shown[: _LONGEST - 3] + "..."
    return shown.replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    return f"{literal(name)} ({literal(unit)})" if unit else literal(name)
