"""The rules that reading applies. Each is a recovery, named for the symptom."""

from __future__ import annotations

import c3dschema._standard.clauses as clauses
from c3dschema._standard.findings import (
    BTK,
    EZC3D,
    PY_C3D,
    REPAIR,
    REPAIR_PORTABLY,
    Finding,
    Rule,
    Severity,
)

LEADING_ZEROS = Rule(
    "leading-zeros",
    Severity.ERROR,
    "Zero bytes stand before the header. They are skipped; whether pointers count them is "
    "decided by the file's size.",
    clauses.LOCATION,
    fix=REPAIR,
    refused_by=(EZC3D, PY_C3D),
)
PROCESSOR_CODE = Rule(
    "processor-code",
    Severity.ERROR,
    "The processor byte is 1, 2 or 3. It is read as 84, 85 or 86.",
    clauses.LOCATION,
    fix=REPAIR,
    refused_by=(EZC3D, PY_C3D),
)
PARAMETER_BLOCK_COUNT = Rule(
    "parameter-block-count",
    Severity.WARNING,
    "The block count does not cover the records, or runs into the frames. The records are "
    "followed to their end instead. Too high a count is a note.",
    clauses.RECORDS,
    fix=REPAIR,
)
RECORD_OFFSET = Rule(
    "record-offset",
    Severity.ERROR,
    "A record's offset does not lead to the end of its contents. The offset is followed if a "
    "record stands there; otherwise reading goes on where the contents end.",
    clauses.RECORDS,
    fix=REPAIR,
)
RECORD_SLACK = Rule(
    "record-slack",
    Severity.NOTE,
    "Unused bytes stand between a record and the next. They are kept. ezc3d refuses the file.",
    clauses.RECORDS,
    fix=REPAIR_PORTABLY,
)
RECORD_UNREADABLE = Rule(
    "record-unreadable",
    Severity.ERROR,
    "A parameter's values overrun its record, or have no valid type or dimensions. The record "
    "is kept, and the parameter is taken as absent.",
    clauses.RECORDS,
    fix=REPAIR,
)
FIELD_DAMAGED = Rule(
    "field-damaged",
    Severity.ERROR,
    "One field of a record, or one count, contradicts the bytes around it, and another value "
    "fits them exactly. That value is read, and any edit stores it.",
    clauses.RECORDS,
    affects_data=True,
    fix=REPAIR,
)
FIELD_DOUBTFUL = Rule(
    "field-doubtful",
    Severity.WARNING,
    "One field looks wrong, and another value would fit better. The file is well-formed all the "
    "same, so it is read as it stands.",
    clauses.RECORDS,
    affects_data=True,
)
PARAMETER_MISPLACED = Rule(
    "parameter-misplaced",
    Severity.WARNING,
    "A parameter stands apart from its own group, beside a group that lacks a standard parameter "
    "of that name. Its group id may be wrong. It is read in the group that the id names.",
    clauses.RECORDS,
)
PARAMETER_LOST = Rule(
    "parameter-lost",
    Severity.ERROR,
    "A standard parameter cannot be read, or labels are missing among damaged records, and no one "
    "field explains why. The trial is read without them.",
    clauses.RECORDS,
    affects_data=True,
    fix=REPAIR,
)
COUNT_DOUBTFUL = Rule(
    "count-doubtful",
    Severity.ERROR,
    "A count of events or plates leaves out a complete one, or takes in an empty one. It may have "
    "been set on purpose, so it is believed.",
    clauses.STANDARD,
    affects_data=True,
)
GROUP_REPEATED = Rule(
    "group-repeated",
    Severity.WARNING,
    "Two groups have the same name. Their parameters are looked up as one group.",
    clauses.NAMES,
    fix=REPAIR,
)
GROUP_ID_REPEATED = Rule(
    "group-id-repeated",
    Severity.ERROR,
    "Two groups with different names have the same id. The parameters go to the first.",
    clauses.RECORDS,
    fix=REPAIR,
    misread_by=(EZC3D,),
)
PARAMETER_REPEATED = Rule(
    "parameter-repeated",
    Severity.WARNING,
    "A group holds two parameters of the same name. Both are kept, and the first is used.",
    clauses.NAMES,
    fix=REPAIR,
)
PARAMETER_ORPHAN = Rule(
    "parameter-orphan",
    Severity.WARNING,
    "No group has this parameter's id. It is listed under GROUP_ and the id, or under TRIAL if "
    "it stands with ACTUAL_START_FIELD or ACTUAL_END_FIELD.",
    clauses.RECORDS,
    fix=REPAIR,
)
NAME_MISSPELT = Rule(
    "name-misspelt",
    Severity.ERROR,
    "A standard name is absent and a known misspelling of it is present, which is read instead.",
    clauses.STANDARD,
    fix=REPAIR,
)
LAYOUT_PARAMETER_MISSING = Rule(
    "layout-parameter-missing",
    Severity.WARNING,
    "A count, rate, scale or pointer is absent from the parameters, or is not a number. The "
    "header's value is used.",
    clauses.POINT,
    fix=REPAIR,
)
ANALOG_USED_MISSING = Rule(
    "analog-used-missing",
    Severity.NOTE,
    "ANALOG:USED is absent from a file without channels. It should be there, as 0.",
    clauses.REQUIRED,
    fix=REPAIR,
)
POINT_COUNT = Rule(
    "point-count",
    Severity.ERROR,
    "The header and POINT:USED disagree. The count that fits the file's size is used.",
    clauses.HEADER,
    affects_data=True,
    fix=REPAIR,
)
ANALOG_COUNT = Rule(
    "analog-count",
    Severity.ERROR,
    "Header words 3 and 10 and ANALOG:USED disagree. The counts that fit the file's size are used.",
    clauses.HEADER,
    affects_data=True,
    fix=REPAIR,
)
ANALOG_RATE = Rule(
    "analog-rate",
    Severity.ERROR,
    "ANALOG:RATE is not the point rate times the samples in a frame. That product is used.",
    clauses.ANALOG,
    affects_data=True,
    fix=REPAIR,
)
POINT_RATE = Rule(
    "point-rate",
    Severity.ERROR,
    "The header and POINT:RATE disagree, or hold no positive rate. The one that agrees with "
    "ANALOG:RATE is used, or else the parameter.",
    clauses.POINT,
    affects_data=True,
    fix=REPAIR,
)
POINT_SCALE = Rule(
    "point-scale",
    Severity.ERROR,
    "The header and POINT:SCALE disagree, or hold no usable scale. The header's magnitude is "
    "used, and the sign that fits the file's size.",
    clauses.POINT,
    affects_data=True,
    fix=REPAIR,
)
HEADER_SCALE_UNSET = Rule(
    "header-scale-unset",
    Severity.NOTE,
    "The header's scale is -1 and POINT:SCALE is another negative number, as ezc3d saves them. "
    "POINT:SCALE is used. BTK gives other residuals, and py-c3d refuses the file.",
    clauses.POINT,
    fix=REPAIR,
    misread_by=(BTK,),
)
DATA_START = Rule(
    "data-start",
    Severity.ERROR,
    "The header and POINT:DATA_START disagree, or point where frames cannot be. The one that "
    "fits the file's size is used, or else the block after the parameters. A POINT:DATA_START "
    "of 0 beside a valid header is a warning.",
    clauses.HEADER,
    affects_data=True,
    fix=REPAIR,
)
FRAME_COUNT = Rule(
    "frame-count",
    Severity.ERROR,
    "The header's frame range and POINT:FRAMES disagree. The count that fits the file's size "
    "is used.",
    clauses.POINT,
    affects_data=True,
    fix=REPAIR,
)
FRAME_COUNT_STALE = Rule(
    "frame-count-stale",
    Severity.ERROR,
    "POINT:LONG_FRAMES or the TRIAL pair describes other frames than the file holds. It is "
    "ignored.",
    clauses.LONG,
    fix=REPAIR,
)
FRAME_COUNT_OVERFLOW = Rule(
    "frame-count-overflow",
    Severity.ERROR,
    "The file holds more than 65,535 frames and no parameter counts them. They are counted from "
    "the file's size, less padding and later sections.",
    clauses.LONG,
    affects_data=True,
    fix=REPAIR,
)
UNFINALISED = Rule(
    "unfinalised",
    Severity.ERROR,
    "The frame count is 0 but frames follow, as when recording is interrupted. They are counted "
    "from the file's size.",
    clauses.HEADER,
    affects_data=True,
    fix=REPAIR,
)
TRUNCATED = Rule(
    "truncated",
    Severity.ERROR,
    "The file holds fewer frames than it declares. The whole frames are read.",
    clauses.DATA,
    affects_data=True,
    fix=REPAIR,
)
ANALOG_CALIBRATION_MISSING = Rule(
    "analog-calibration-missing",
    Severity.ERROR,
    "ANALOG:SCALE or OFFSET has fewer entries than there are channels, or GEN_SCALE is absent "
    "or 0. Scale 1 and offset 0 are used in their place. An absent GEN_SCALE is a warning, and so "
    "is a list that is wholly absent from a float file, whose samples need no scaling.",
    clauses.ANALOG,
    affects_data=True,
    fix=REPAIR,
)
ANALOG_UNSIGNED = Rule(
    "analog-unsigned",
    Severity.ERROR,
    "Offsets and samples lie around 32768, but ANALOG:FORMAT does not say UNSIGNED. They are "
    "read as unsigned.",
    "C3D User Guide, ANALOG:FORMAT",
    affects_data=True,
    fix=REPAIR,
    misread_by=(PY_C3D,),
)
LABELS_MISSING = Rule(
    "labels-missing",
    Severity.WARNING,
    "There are fewer labels than points or channels. The rest are called #n, counted from 1.",
    clauses.POINT,
    fix=REPAIR,
)
SECTION_POINTER = Rule(
    "section-pointer",
    Severity.ERROR,
    "A section's pointer leads outside the file or into another region, or its two pointers "
    "disagree. Everything else is read.",
    "Attias 2001, CONTENTS: group",
    fix=REPAIR,
)

READING_RULES = {rule.name: rule for rule in list(globals().values()) if isinstance(rule, Rule)}


def is_writers_fault(finding: Finding) -> bool:
    """Whether no program should write this: an error, or the absence of a layout parameter.

    Reading loses nothing by such an absence, so `validate` only warns of it.
    """
    absences = LAYOUT_PARAMETER_MISSING.name, ANALOG_CALIBRATION_MISSING.name
    return finding.severity == Severity.ERROR or finding.rule in absences
