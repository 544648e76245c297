"""Tables for notebooks. Every text is escaped here, since it may come from a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from c3dschema._wording import clipped

_MOST_ROWS = 1000
_MOST_CHARACTERS = 1000


class Tables(str):
    """Markup that `table` has made, to stand in a cell of another table."""


def _cell(tag: str, content: object) -> str:
    from html import escape

    text = content if isinstance(content, Tables) else escape(clipped(content, _MOST_CHARACTERS))
    return f'<{tag} style="text-align: left">{text}</{tag}>'


def _row(tag: str, cells: Iterable[object]) -> str:
    return f"<tr>{''.join(_cell(tag, cell) for cell in cells)}</tr>"


def table(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    body = [_row("td", row) for row in rows[:_MOST_ROWS]]
    if len(rows) > _MOST_ROWS:
        body.append(_row("td", [f"and {len(rows) - _MOST_ROWS:,} more"]))
    # The classes keep a notebook from taking dollar signs for formulas.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{_row('th', heads)}</thead><tbody>{''.join(body)}</tbody></table>"
    )


def folded(title: str, html: str) -> str:
    return f"<details>{_cell('summary', title)}{html}</details>"
