"""Looking for a damaged field, in the order in which one can hide another."""

from __future__ import annotations

from c3dschema._layout.damage.correction import Correction
from c3dschema._layout.damage.counts import event_count_correction
from c3dschema._layout.damage.group_ids import id_correction
from c3dschema._layout.damage.processor import processor_correction
from c3dschema._layout.damage.records import record_correction, suspects
from c3dschema._layout.damage.sections import section_correction
from c3dschema._layout.facts import Evidence
from c3dschema._layout.layout import Layout
from c3dschema.structs import BLOCK

_LARGEST_SECTION = 255 * BLOCK


def next_correction(evidence: Evidence, layout: Layout) -> Correction | None:
    """The first damaged field whose right value the file gives away, if there is one."""
    return (
        _in_records(evidence, layout)
        or processor_correction(evidence)
        or id_correction(evidence.table)
        or event_count_correction(evidence)
        or section_correction(evidence, layout)
    )


def _in_records(evidence: Evidence, layout: Layout) -> Correction | None:
    table, stop = evidence.table, evidence.records_stop
    later = [at for at in (layout.frames_start, *layout.section_starts.values()) if at >= stop]
    limit = max(min([*later, table.start + _LARGEST_SECTION]), stop)
    positions = suspects(table, following=evidence.peek(stop, min(stop + 2, limit)))
    if not positions:
        return None
    return record_correction(table, evidence.peek(table.start, limit), positions)
