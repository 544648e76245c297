"""What the format allows, and BTK 0.4, ezc3d 1.7 or py-c3d 0.6 fails on. Each is a note."""

from __future__ import annotations

from functools import partial

import c3dschema._standard.clauses as clauses
from c3dschema._standard.findings import BTK, EZC3D, PY_C3D, REPAIR_PORTABLY, Rule, Severity

SIGNED_BYTE_LIMIT = 127
SIGNED_WORD_LIMIT = 32767
MID_SCALE = 32768
NAMES_BY_DESCRIPTION = "Motion Analysis Corp."
"""The MANUFACTURER:COMPANY in whose files BTK takes DESCRIPTIONS for the names."""

_note = partial(Rule, severity=Severity.NOTE, fix=REPAIR_PORTABLY)

PROCESSOR_MIPS = _note(
    "processor-mips",
    explanation="The processor type is MIPS, which ezc3d refuses.",
    clause=clauses.LOCATION,
    refused_by=(EZC3D,),
)
FIRST_FRAME = _note(
    "first-frame",
    explanation="The first frame has the number 0, and frames count from 1. BTK takes it for 1, "
    "and loses the last frame; py-c3d can read one frame too many.",
    clause=clauses.HEADER,
    misread_by=(BTK,),
)
FIRST_FRAME_HIGH = _note(
    "first-frame-high",
    explanation="The first frame's number needs more than 16 bits. ezc3d and py-c3d give another.",
    clause=clauses.LONG,
    misread_by=(EZC3D, PY_C3D),
)
FRAMES_AS_FLOAT = _note(
    "frames-as-float",
    explanation="POINT:FRAMES is a float, which ezc3d refuses.",
    clause=clauses.LONG,
    refused_by=(EZC3D,),
)
FRAME_PAIR_SHAPE = _note(
    "frame-pair-shape",
    explanation="TRIAL:ACTUAL_START_FIELD or END_FIELD is not a plain list of two words, or they "
    "are absent from a file that reaches frame 65,535. py-c3d fails.",
    clause=clauses.LONG,
    refused_by=(PY_C3D,),
)
PADDING_LONG = _note(
    "padding-long",
    explanation="A trial of 65,535 frames or more is followed by padding, which ezc3d takes "
    "for frames.",
    clause=clauses.LONG,
    misread_by=(EZC3D,),
)
FRAME_WIDE = _note(
    "frame-wide",
    explanation="A frame's points or samples take more than 65,535 bytes, on which py-c3d fails. "
    "With more than 65,535 samples, BTK reads wrong coordinates and no channels.",
    clause=clauses.HEADER,
    refused_by=(PY_C3D,),
)
RATE_RATIO = _note(
    "rate-ratio",
    explanation="ANALOG:RATE over POINT:RATE is not exactly header word 10, or ANALOG:RATE is a "
    "DEC zero. py-c3d refuses the file, even without channels, and ezc3d can miscount the "
    "samples.",
    clause=clauses.ANALOG,
    refused_by=(PY_C3D,),
)
CALIBRATION_SHAPE = _note(
    "calibration-shape",
    explanation="ANALOG:SCALE or OFFSET has no dimensions, or goes on in SCALE2 or OFFSET2. py-c3d "
    "refuses the file.",
    clause=clauses.ANALOG,
    refused_by=(PY_C3D,),
)
ANALOG_OFFSET_HIGH = _note(
    "analog-offset-high",
    explanation="An unsigned offset is above 32768. ezc3d ignores ANALOG:FORMAT, "
    "and shifts the channel.",
    clause="C3D User Guide, ANALOG:FORMAT",
    misread_by=(EZC3D,),
)
ANALOG_OFFSET_NEGATIVE = _note(
    "analog-offset-negative",
    explanation="An offset is negative. ezc3d subtracts its magnitude, and shifts the channel.",
    clause=clauses.ANALOG,
    misread_by=(EZC3D,),
)
ANALOG_SAMPLE_HIGH = _note(
    "analog-sample-high",
    explanation="An unsigned integer sample is above 32767. ezc3d reads it as negative.",
    clause="C3D User Guide, ANALOG:FORMAT",
    misread_by=(EZC3D,),
)
RESIDUAL_HIGH = _note(
    "residual-high",
    explanation="An integer point has a residual of 128 steps or more. BTK takes it for a gap.",
    clause=clauses.DATA,
    misread_by=(BTK,),
)
POINT_WORD_HUGE = _note(
    "point-word-huge",
    explanation="The fourth float of a valid point is 2^31 or more. py-c3d takes it for a gap.",
    clause=clauses.FLOATS,
    misread_by=(PY_C3D,),
)
DEC_FLOAT = _note(
    "dec-float",
    explanation="A DEC file holds NaN, which ezc3d and BTK read as 1.7e38, or a negative number "
    "nearer to 0 than 6e-39, which BTK reads as NaN.",
    clause=clauses.FLOATS,
    misread_by=(BTK, EZC3D),
)
PLATE_ORIGIN_MIRRORED = _note(
    "plate-origin-mirrored",
    explanation="A force plate of type 3 has an ORIGIN with a positive z, as Codamotion and "
    "BioWare write it. ezc3d, and so OpenSim, mirrors its centre of pressure.",
    clause=clauses.PLATES,
    misread_by=(EZC3D,),
)
PLATE_MATRIX_ORDER = _note(
    "plate-matrix-order",
    explanation="The matrix of a force plate of type 4 is not the first 36 numbers of its entry in "
    "CAL_MATRIX, column by column. ezc3d and BTK take those whatever the dimensions and "
    "MATRIX_STORE say, and get wrong loads.",
    clause="C3D User Guide, FORCE_PLATFORM:CAL_MATRIX",
    misread_by=(BTK, EZC3D),
)
PLATE_UNSUPPORTED = _note(
    "plate-unsupported",
    explanation="A force plate is of type 5, 6 or 7, for which ezc3d refuses to compute any plate. "
    "Or it has a FPCOPPOLY that ezc3d misapplies, since the file's lengths are not in mm.",
    clause="C3D User Guide, FORCE_PLATFORM:TYPE",
    misread_by=(EZC3D,),
)
NAMES_IN_DESCRIPTIONS = _note(
    "names-in-descriptions",
    explanation=f'MANUFACTURER:COMPANY is "{NAMES_BY_DESCRIPTION}", so BTK takes the names of '
    "points and channels from DESCRIPTIONS, and those differ from LABELS.",
    clause=clauses.LABELS,
    misread_by=(BTK,),
)
NAME_CASE = _note(
    "name-case",
    explanation="A name that the frames depend on is not in capitals, so ezc3d does not find it.",
    clause=clauses.NAMES,
    misread_by=(EZC3D,),
)
DESCRIPTION_LONG = _note(
    "description-long",
    explanation="A record's description has more than 127 bytes. ezc3d takes its length as "
    "signed, and fails.",
    clause="C3D User Guide, Unsigned numbers",
    refused_by=(EZC3D,),
)
TEXT_UNDIMENSIONED = _note(
    "text-undimensioned",
    explanation="A text of one character has no dimensions, on which ezc3d crashes.",
    clause=clauses.RECORDS,
    refused_by=(EZC3D,),
)
RECORD_LONG = _note(
    "record-long",
    explanation="A record has more than 32,767 bytes. py-c3d takes its offset as signed, "
    "and fails.",
    clause="C3D User Guide, Unsigned numbers",
    refused_by=(PY_C3D,),
)

HAZARDS = {rule.name: rule for rule in list(globals().values()) if isinstance(rule, Rule)}
