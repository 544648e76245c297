"""Looking for a damaged field, in the order in which one can hide another."""

from __future__ import annotations

from c3dschema._layout.damage.correction import Correction
from c3dschema._layout.damage.counts import event_count_correction
from c3dschema._layout.damage.group_ids import id_correction
from c3dschema._layout.damage.processor import processor_correction
from c3dschema._layout.damage.sections import section_correction
from c3dschema._layout.damage.suspects import suspects
from c3dschema._layout.facts import FileFacts
from c3dschema._layout.layout import Layout
from c3dschema.structs import BLOCK

_LARGEST_SECTION = 255 * BLOCK


def next_correction(facts: FileFacts, layout: Layout) -> Correction | None:
    """The first damaged field whose right value the file gives away, if there is one."""
    return (
        _in_records(facts, layout)
        or processor_correction(facts)
        or id_correction(facts.table)
        or event_count_correction(facts)
        or section_correction(facts, layout)
    )


def _in_records(facts: FileFacts, layout: Layout) -> Correction | None:
    table, stop = facts.table, facts.records_stop
    later = [at for at in (layout.frames_start, *layout.section_starts.values()) if at >= stop]
    limit = max(min([*later, table.start + _LARGEST_SECTION]), stop)
    positions = suspects(table, following=facts.peek(stop, min(stop + 2, limit)))
    if not positions:
        return None
    # Few files get this far, so the others do not pay for the import.
    from c3dschema._layout.damage.records import record_correction

    return record_correction(table, facts.peek(table.start, limit), positions)
