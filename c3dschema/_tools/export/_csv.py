"""Comma-separated values."""

from __future__ import annotations

import math
from collections.abc import Iterator

from c3dschema._tools._csv_cells import csv_line, text_cell
from c3dschema._tools.export._numbers import rows_text, time_texts
from c3dschema.model._series import EVENT_FIELDS, Selection, distinct


def csv_text(selection: Selection, table: str | None) -> Iterator[str]:
    if (table := selection.table_named(table)) == "events":
        yield csv_line(EVENT_FIELDS)
        for event in selection.trial.events:
            time = f"{event.time:.12g}" if math.isfinite(event.time) else ""
            yield f"{time}," + csv_line(
                text_cell(getattr(event, field)) for field in EVENT_FIELDS[1:]
            )
        return
    series = selection.series(table)
    yield csv_line(["time", *distinct(map(text_cell, series.columns))])
    for times, values in series.blocks():
        yield rows_text(time_texts(times), values, ",", "")
