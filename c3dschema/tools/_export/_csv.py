"""Comma-separated values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from c3dschema._wording import as_text_cell
from c3dschema.model._series import EVENT_FIELDS, Selection, distinct
from c3dschema.tools._export._numbers import rows_text, time_texts

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
# Spreadsheets split at semicolons or tabs in some locales, which the csv module leaves unquoted.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_text(selection: Selection, table: str | None) -> Iterator[str]:
    if (table := selection.table_named(table)) == "events":
        yield _line(EVENT_FIELDS)
        for event in selection.trial.events:
            time = f"{event.time:.12g}" if math.isfinite(event.time) else ""
            yield f"{time}," + _line(_inert(getattr(event, field)) for field in EVENT_FIELDS[1:])
        return
    series = selection.series(table)
    yield _line(["time", *distinct(map(_inert, series.columns))])
    for times, values in series.blocks():
        yield rows_text(time_texts(times), values, ",", "")


def _inert(text: str) -> str:
    """Text that neither a terminal nor a spreadsheet acts on."""
    text = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
    return as_text_cell(text)


def _line(cells: Iterable[str]) -> str:
    quoted = ('"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells)
    return ",".join(quoted) + "\n"
