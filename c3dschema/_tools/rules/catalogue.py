"""Every rule, every check, and the order of the repairs."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from c3dschema._document.document import Document
from c3dschema._document.portability import check_dec_samples, check_names_for_btk, front_hazards
from c3dschema._layout.readers import with_programs
from c3dschema._standard.findings import Finding, Rule, Severity
from c3dschema._standard.hazards import HAZARDS
from c3dschema._standard.rules import READING_RULES
from c3dschema._tools.rules import (
    analog,
    garbage,
    labels,
    layout,
    names,
    parameters,
    plates,
    plausibility,
    points,
    portability,
    records,
    sections,
)

_TOPICS = (
    analog,
    garbage,
    labels,
    layout,
    names,
    parameters,
    plates,
    plausibility,
    points,
    portability,
    records,
    sections,
)
_DECLARED = [each for topic in _TOPICS for each in vars(topic).values() if isinstance(each, Rule)]
RULES: Mapping[str, Rule] = MappingProxyType(
    dict(
        sorted(
            (rule.name, rule) for rule in {*READING_RULES.values(), *HAZARDS.values(), *_DECLARED}
        )
    )
)
"""Every rule by its name, in alphabetical order."""

_FRONT_CHECKS = (
    names.check_names,
    parameters.check_parameters,
    analog.check_calibration,
    records.check_ends,
    layout.check_header,
    sections.check_sections,
    labels.check_labels,
    plates.check_plates,
    plausibility.check_events,
    front_hazards,
    check_names_for_btk,
)
_FRAME_CHECKS = (
    garbage.check_garbage,
    points.check_points,
    portability.check_samples,
    check_dec_samples,
    plausibility.check_markers,
    plausibility.check_loads,
)

STRUCTURE_REPAIRS = (
    records.fix_offsets,
    records.fix_groups,
    records.fix_repeats,
    names.fix_spellings,
    names.shorten_descriptions,
    parameters.set_aside_unread,
    layout.clear_event_count,
    layout.remove_leading_zeros,
    layout.drop_broken_frame,
    layout.restate_layout,
    sections.fix_rotation_rate,
    sections.fix_sections,
    records.fix_ends,
)
"""These repairs are one edit, since moving records or regions can change how damage is read."""
CONTENT_REPAIRS = (
    analog.fold_offsets,
    parameters.fix_types,
    parameters.complete_parameters,
    plates.fix_plates,
)
"""Each of these repairs is an edit of its own, to a file whose structure is valid."""
FRAME_REPAIRS = (points.flag_gaps,)
PORTABLE_REPAIRS = (
    portability.fix_records,
    portability.restate_plates_as_type_2,
    portability.straighten_plates,
    portability.count_frames_in_integers,
    portability.restate_frame_pair,
    portability.number_from_one,
    portability.level_scales,
    portability.centre_samples,
    portability.store_as_floats,
    portability.shrink_words,
    portability.make_ratio_whole,
    portability.spell_out_company,
    portability.put_long_record_last,
    portability.drop_padding,
)
"""These change the encoding or the numbering, so they run only on request."""


def front_findings(document: Document) -> list[Finding]:
    """The findings that take no pass over the frames."""

    def check() -> list[Finding]:
        checked = (each for check in _FRONT_CHECKS for each in check(document))
        found = [*document.findings, *with_programs(checked, document.failures)]
        found = [each for each in found if not portability.is_never_reached(document, each)]
        return [*found, *portability.other_refusals(document, found)]

    return document.memo("front findings", check).copy()


def all_findings(document: Document) -> list[Finding]:
    """Errors first, and each severity in file order."""
    findings = [
        *front_findings(document),
        *(each for check in _FRAME_CHECKS for each in check(document)),
    ]
    order = list(Severity)
    return sorted(findings, key=lambda finding: (order.index(finding.severity), finding.offset))
