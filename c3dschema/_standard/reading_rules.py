"""The rules that reading applies. Each is a recovery, named for the symptom."""

from __future__ import annotations

from c3dschema._standard.findings import Rule, Severity

_ERROR, _WARNING, _NOTE = Severity.ERROR, Severity.WARNING, Severity.NOTE
_HEADER = "Dainis, 2.2 Header Record"
_RECORDS = "Dainis, 2.3 Parameter Records"
_DATA = "Dainis, 2.4 Data Records"
_LOCATION = "Dainis, 3.1 Parameters in Files"
_NAMES = "Dainis, 1.2 Parameter Format"
_POINT = "Vicon 1998, POINT: Group"
_ANALOG = "Vicon 1998, ANALOG: Group"
_LONG = "C3D User Guide, Reading the frame count"

LEADING_ZEROS = Rule(
    "leading-zeros",
    _ERROR,
    "Zero bytes stand before the header. They are skipped; whether pointers count them is "
    "decided by the file's size.",
    _LOCATION,
)
PROCESSOR_CODE = Rule(
    "processor-code",
    _ERROR,
    "The processor byte is 1, 2 or 3. It is read as 84, 85 or 86.",
    _LOCATION,
)
PARAMETER_BLOCK_COUNT = Rule(
    "parameter-block-count",
    _WARNING,
    "The block count does not cover the records, or runs into the frames. The records are "
    "followed to their end instead.",
    _RECORDS,
)
RECORD_OFFSET = Rule(
    "record-offset",
    _ERROR,
    "A record's offset does not lead to the end of its contents. The offset is followed if a "
    "record stands there; otherwise reading goes on where the contents end.",
    _RECORDS,
)
RECORD_SLACK = Rule(
    "record-slack",
    _NOTE,
    "Unused bytes stand between a record and the next. They are kept.",
    _RECORDS,
)
RECORD_UNREADABLE = Rule(
    "record-unreadable",
    _ERROR,
    "A parameter's values overrun its record, or have no valid type or dimensions. The record "
    "is kept, and the parameter is taken as absent.",
    _RECORDS,
)
FIELD_DAMAGED = Rule(
    "field-damaged",
    _ERROR,
    "One field of a record, or one count, contradicts the bytes around it, and another value "
    "fits them exactly. That value is read, and any edit stores it.",
    _RECORDS,
    affects_data=True,
)
PARAMETER_LOST = Rule(
    "parameter-lost",
    _ERROR,
    "A standard parameter cannot be read, or labels are missing among damaged records, and no one "
    "field explains why. The trial is read without them.",
    _RECORDS,
    affects_data=True,
)
COUNT_DOUBTFUL = Rule(
    "count-doubtful",
    _ERROR,
    "A count of events or plates leaves out a complete one, or takes in an empty one. It may have "
    "been set on purpose, so it is believed.",
    "Vicon 1998, Standard Vicon Parameters",
    affects_data=True,
)
GROUP_REPEATED = Rule(
    "group-repeated",
    _WARNING,
    "Two groups have the same name. Their parameters are looked up as one group.",
    _NAMES,
)
GROUP_ID_REPEATED = Rule(
    "group-id-repeated",
    _ERROR,
    "Two groups with different names have the same id. The parameters go to the first.",
    _RECORDS,
)
PARAMETER_REPEATED = Rule(
    "parameter-repeated",
    _WARNING,
    "A group holds two parameters of the same name. Both are kept, and the first is used.",
    _NAMES,
)
PARAMETER_ORPHAN = Rule(
    "parameter-orphan",
    _ERROR,
    "No group has this parameter's id. It is listed under GROUP_ and the id, or under TRIAL if "
    "it stands with ACTUAL_START_FIELD or ACTUAL_END_FIELD.",
    _RECORDS,
)
NAME_MISSPELT = Rule(
    "name-misspelt",
    _ERROR,
    "A standard name is absent and a known misspelling of it is present, which is read instead.",
    "Vicon 1998, Standard Vicon Parameters",
)
LAYOUT_PARAMETER_MISSING = Rule(
    "layout-parameter-missing",
    _ERROR,
    "A count, rate, scale or pointer is absent from the parameters, or is not a number. The "
    "header's value is used.",
    _POINT,
)
ANALOG_USED_MISSING = Rule(
    "analog-used-missing",
    _WARNING,
    "ANALOG:USED is absent from a file without channels. It should be there, as 0.",
    "C3D User Guide, Required Parameters",
)
POINT_COUNT = Rule(
    "point-count",
    _ERROR,
    "The header and POINT:USED disagree. The count that fits the file's size is used.",
    _HEADER,
    affects_data=True,
)
ANALOG_COUNT = Rule(
    "analog-count",
    _ERROR,
    "Header words 3 and 10 and ANALOG:USED disagree. The counts that fit the file's size are used.",
    _HEADER,
    affects_data=True,
)
ANALOG_RATE = Rule(
    "analog-rate",
    _ERROR,
    "ANALOG:RATE is not the point rate times the samples in a frame. That product is used.",
    _ANALOG,
    affects_data=True,
)
POINT_RATE = Rule(
    "point-rate",
    _ERROR,
    "The header and POINT:RATE disagree, or hold no positive rate. The one that agrees with "
    "ANALOG:RATE is used, or else the parameter.",
    _POINT,
    affects_data=True,
)
POINT_SCALE = Rule(
    "point-scale",
    _ERROR,
    "The header and POINT:SCALE disagree, or hold no usable scale. The header's magnitude is "
    "used, and the sign that fits the file's size.",
    _POINT,
    affects_data=True,
)
DATA_START = Rule(
    "data-start",
    _ERROR,
    "The header and POINT:DATA_START disagree, or point where frames cannot be. The one that "
    "fits the file's size is used, or else the block after the parameters.",
    _HEADER,
    affects_data=True,
)
FRAME_COUNT = Rule(
    "frame-count",
    _ERROR,
    "The header's frame range and POINT:FRAMES disagree. The count that fits the file's size "
    "is used.",
    _POINT,
    affects_data=True,
)
FRAME_COUNT_STALE = Rule(
    "frame-count-stale",
    _ERROR,
    "POINT:LONG_FRAMES or the TRIAL pair describes other frames than the file holds. It is "
    "ignored.",
    _LONG,
)
FRAME_COUNT_OVERFLOW = Rule(
    "frame-count-overflow",
    _ERROR,
    "The file holds more than 65,535 frames and no parameter counts them. They are counted from "
    "the file's size, less padding and later sections.",
    _LONG,
    affects_data=True,
)
UNFINALISED = Rule(
    "unfinalised",
    _ERROR,
    "The frame count is 0 but frames follow, as when recording is interrupted. They are counted "
    "from the file's size.",
    _HEADER,
    affects_data=True,
)
TRUNCATED = Rule(
    "truncated",
    _ERROR,
    "The file holds fewer frames than it declares. The whole frames are read.",
    _DATA,
    affects_data=True,
)
ANALOG_CALIBRATION_MISSING = Rule(
    "analog-calibration-missing",
    _ERROR,
    "ANALOG:SCALE or OFFSET has fewer entries than there are channels, or GEN_SCALE is absent "
    "or 0. Scales of 1 and offsets of 0 stand in.",
    _ANALOG,
    affects_data=True,
)
ANALOG_UNSIGNED = Rule(
    "analog-unsigned",
    _ERROR,
    "Offsets and samples lie around 32768, but ANALOG:FORMAT does not say UNSIGNED. They are "
    "read as unsigned.",
    "C3D User Guide, ANALOG:FORMAT",
    affects_data=True,
)
LABELS_MISSING = Rule(
    "labels-missing",
    _WARNING,
    "There are fewer labels than points or channels. The rest are called #n, counted from 1.",
    _POINT,
)
SECTION_POINTER = Rule(
    "section-pointer",
    _ERROR,
    "A section's pointer leads outside the file or into another region, or its two pointers "
    "disagree. Everything else is read.",
    "Attias 2001, CONTENTS: group",
)

READING_RULES = {rule.name: rule for rule in list(globals().values()) if isinstance(rule, Rule)}
