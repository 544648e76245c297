"""The standard groups and parameters.

The facts are from Vicon's "C3D File Format" (1998), Attias's "C3D File Format Extensions" (2001)
and the C3D User Guide. CONTENTS:PADDING is this library's own.
"""

from __future__ import annotations

from c3dschema._standard.columns import Need, Shape, StandardGroup as Group, StandardParameter as P
from c3dschema.structs import ParameterType

TEXT, BYTE = (ParameterType.CHAR,), (ParameterType.BYTE,)
INT, FLOAT = (ParameterType.INT,), (ParameterType.FLOAT,)
ALWAYS, IF_USED = Need.ALWAYS, Need.IF_USED
ONE: Shape = ()
EACH: Shape = ("n",)
MANY: Shape = ("any",)
_AXES = tuple(sign + axis for sign in ("", "+", "-") for axis in "XYZ")

_POINT = {
    "USED": P(INT, ONE, "Points in each frame", ALWAYS),
    "SCALE": P(FLOAT, ONE, "Size of one integer step; negative if frames hold floats", ALWAYS),
    "RATE": P(FLOAT, ONE, "Frames a second", ALWAYS),
    "DATA_START": P(INT, ONE, "Block where the frames start, counted from 1", ALWAYS),
    "FRAMES": P(INT + FLOAT, ONE, "Number of frames; 65535 may stand for more", ALWAYS),
    "LONG_FRAMES": P(FLOAT + INT, None, "Number of frames, beyond 16 bits"),
    "LABELS": P(TEXT, EACH, "The name of each point", IF_USED),
    "DESCRIPTIONS": P(TEXT, EACH, "What each point is", IF_USED),
    "LONG_NAMES": P(TEXT, EACH, "The unabridged name of each point"),
    "UNITS": P(TEXT, None, "Unit of length of the coordinates", IF_USED),
    "X_SCREEN": P(TEXT, ONE, "The lab axis that a viewer draws to the right", choices=_AXES),
    "Y_SCREEN": P(TEXT, ONE, "The lab axis that a viewer draws upward", choices=_AXES),
    "INITIAL_COMMAND": P(TEXT, ONE, "Start-up command for the SID program"),
    "TYPE_GROUPS": P(TEXT, None, "Pairs that name a list of points and their kind"),
    "ANGLES": P(TEXT, MANY, "Labels of the points that are angles"),
    "FORCES": P(TEXT, MANY, "Labels of the points that are forces"),
    "MOMENTS": P(TEXT, MANY, "Labels of the points that are moments"),
    "POWERS": P(TEXT, MANY, "Labels of the points that are powers, held in z"),
    "SCALARS": P(TEXT, MANY, "Labels of the points that are single values, held in z"),
    "REACTIONS": P(TEXT, MANY, "Stems of label triples that end in .F, .M and .P"),
    "MODELED_MARKERS": P(TEXT, MANY, "Labels of the points that a model computed"),
    "ANGLE_UNITS": P(TEXT, ONE, "Unit of the angles"),
    "FORCE_UNITS": P(TEXT, ONE, "Unit of the forces"),
    "MOMENT_UNITS": P(TEXT, ONE, "Unit of the moments"),
    "POWER_UNITS": P(TEXT, ONE, "Unit of the powers"),
    "SCALAR_UNITS": P(TEXT, ONE, "Unit of the single values"),
    "MODELED_MARKER_UNITS": P(TEXT, ONE, "Unit of the computed points"),
}

_ANALOG = {
    "USED": P(INT, ONE, "Number of channels", ALWAYS),
    "RATE": P(FLOAT, ONE, "Samples a second in each channel", IF_USED),
    "LABELS": P(TEXT, EACH, "The name of each channel", IF_USED),
    "DESCRIPTIONS": P(TEXT, EACH, "What each channel measures", IF_USED),
    "UNITS": P(TEXT, EACH, "The physical unit of each channel", IF_USED),
    "OFFSET": P(INT, EACH, "The stored number that means zero, for each channel", IF_USED),
    "SCALE": P(FLOAT, EACH, "Factor from stored number to unit, for each channel", IF_USED),
    "GEN_SCALE": P(FLOAT, ONE, "A further factor, common to all channels", IF_USED),
    "FORMAT": P(TEXT, ONE, "Whether samples have a sign", choices=("SIGNED", "UNSIGNED")),
    "BITS": P(INT, ONE, "Resolution of the converter; it changes no value"),
    "GAIN": P(INT, EACH, "Code for the input range of each channel; it changes no value"),
}

_FORCE_PLATFORM = {
    "USED": P(INT, ONE, "Number of force plates", ALWAYS),
    "TYPE": P(INT, EACH, "Code for the signals that each plate gives", IF_USED),
    "CHANNEL": P(INT, ("any", "n"), "The channels of each plate, counted from 1", IF_USED),
    "CORNERS": P(FLOAT, (3, 4, "n"), "The corners of each plate, in lab coordinates", IF_USED),
    "ORIGIN": P(FLOAT, (3, "n"), "From each plate's sensors to the centre of its top", IF_USED),
    "ZERO": P(INT, (2,), "First and last frame in which the plates bear no load", IF_USED),
    "CAL_MATRIX": P(FLOAT, ("any", "any", "any"), "Each plate's matrix from channels to loads"),
    "MATRIX_STORE": P(TEXT, ONE, "The order in which CAL_MATRIX is stored"),
    "FPCOPPOLY": P(FLOAT, (6, 2, "any"), "Polynomials that correct the centre of pressure"),
    "FPCOPTRANS": P(FLOAT, None, "Shift of each plate's centre of pressure"),
    "FPCOPTOR": P(FLOAT, None, "Turn of each plate's centre of pressure about its normal"),
    "ZEROS": P(INT, None, "A range of frames without load for each plate"),
    "BASELINES": P(FLOAT, None, "What the channels of each plate read without load"),
    "GAITWAY_MIDLINE": P(FLOAT + INT, None, "Midline of a Gaitway treadmill"),
    "STEP1_CORNERS": P(FLOAT, None, "Corners of the first step of an instrumented stair"),
    "STEP2_CORNERS": P(FLOAT, None, "Corners of the second step of an instrumented stair"),
}

_SEG = {
    "MARKER_DIAMETER": P(FLOAT, ONE, "Size of the largest marker"),
    "DATA_LIMITS": P(FLOAT, (3, 2), "Two opposite corners of the reconstructed volume"),
    "ACC_FACTOR": P(FLOAT, ONE, "Highest acceleration at which a trajectory may begin"),
    "NOISE_FACTOR": P(FLOAT, ONE, "Most jitter with which a trajectory may begin"),
    "ANGLE_ERROR_FACTOR": P(FLOAT, ONE, "Width of a camera's rays, in calibration errors"),
    "PREDICTION_ERROR": P(FLOAT, ONE, "How far a marker may lie from where it is expected"),
    "RESIDUAL_ERROR_FACTOR": P(FLOAT, ONE, "Tolerance for taking a ray into a point"),
    "MAX_NOISE_FACTOR": P(FLOAT, ONE, "Tolerance for beginning a trajectory"),
    "INTERSECTION_LIMIT": P(FLOAT, ONE, "How near rays must pass to make a point"),
}

_SUBJECTS = {
    "USED": P(INT, ONE, "Number of subjects"),
    "IS_STATIC": P(INT, ONE, "1 if the subjects stand still for calibration"),
    "USES_PREFIXES": P(INT, ONE, "1 if point labels begin with a subject's prefix"),
    "NAMES": P(TEXT, EACH, "The name of each subject"),
    "LABEL_PREFIXES": P(TEXT, EACH, "What each subject's point labels begin with"),
    "MARKER_SETS": P(TEXT, EACH, "The marker set of each subject"),
    "DISPLAY_SETS": P(TEXT, EACH, "The part of its marker set that is shown for each subject"),
    "MODELS": P(TEXT, EACH, "The model of each subject"),
    "MODEL_PARAMS": P(TEXT, EACH, "The file of model parameters of each subject"),
}

_EVENT = {
    "USED": P(INT, ONE, "Number of events"),
    "TIMES": P(FLOAT, (2, "n"), "Minutes and seconds from frame 1 to each event", IF_USED),
    "LABELS": P(TEXT, EACH, "The name of each event", IF_USED),
    "CONTEXTS": P(TEXT, EACH, "The side of each event, such as Left or General"),
    "DESCRIPTIONS": P(TEXT, EACH, "What each event is"),
    "SUBJECTS": P(TEXT, EACH, "Whom each event concerns; blank for the whole trial"),
    "ICON_IDS": P(INT, EACH, "The symbol that a viewer draws for each event"),
    "GENERIC_FLAGS": P(BYTE + INT, EACH, "Other than 0 for an event of general purpose"),
}

_EVENT_CONTEXT = {
    "USED": P(INT, ONE, "Number of contexts"),
    "LABELS": P(TEXT, EACH, "The name of each context"),
    "DESCRIPTIONS": P(TEXT, EACH, "What each context is"),
    "ICON_IDS": P(INT, EACH, "The symbol that a viewer draws for each context"),
    "COLOURS": P(INT, (3, "n"), "Red, green and blue of each context, from 0 to 255"),
}

_TRIAL = {
    "ACTUAL_START_FIELD": P(INT + FLOAT, None, "Number of the first frame: low word, high word"),
    "ACTUAL_END_FIELD": P(INT + FLOAT, None, "Number of the last frame: low word, high word"),
    "CAMERA_RATE": P(FLOAT, ONE, "Images a second that the cameras took"),
    "VIDEO_RATE_DIVIDER": P(INT, ONE, "Camera images for each stored frame"),
    "DATE": P(INT, (3,), "Year, month and day of the recording"),
    "TIME": P(INT, (3,), "Hour, minute and second of the recording"),
    "X_DIRECTION": P(INT, ONE, "Code for where the x axis points"),
    "Y_DIRECTION": P(INT, ONE, "Code for where the y axis points"),
    "Z_DIRECTION": P(INT, ONE, "Code for where the z axis points"),
}

_CONTENTS = {
    "LABELS": P(TEXT, EACH, "The fixed name of each section", IF_USED),
    "DATA_STARTS": P(INT, EACH, "Block where each section starts, counted from 1", IF_USED),
    "NAMES": P(TEXT, EACH, "The name that people see for each section"),
    "DESCRIPTIONS": P(TEXT, EACH, "What each section holds"),
    "SIZE": P(INT, EACH, "Blocks in each section; 0 for one that runs to the end of the file"),
    "PADDING": P(INT, EACH, "Fill bytes at the end of each section"),
}

_CAMERA_MASK = {
    "USED": P(INT, ONE, "Number of points that have a mask in the section", IF_USED),
    "DATA_START": P(INT, ONE, "Block where the masks start, counted from 1", IF_USED),
    "MASK_SIZE": P(INT, ONE, "Bytes in one mask", IF_USED),
    "LABELS": P(TEXT, EACH, "The point that each mask belongs to", IF_USED),
}

_ROTATION = {
    "USED": P(INT, ONE, "Number of rotation signals", IF_USED),
    "DATA_START": P(INT, ONE, "Block where the rotations start, counted from 1", IF_USED),
    "RATE": P(FLOAT, ONE, "Rotation samples a second"),
    "RATIO": P(INT, ONE, "Rotation samples in each frame"),
    "FRAMES": P(INT + FLOAT, ONE, "Length of the signals"),
    "LABELS": P(TEXT, EACH, "The name of each signal", IF_USED),
    "DESCRIPTIONS": P(TEXT, EACH, "What each signal is"),
}

_MANUFACTURER = {
    "COMPANY": P(TEXT, ONE, "Maker of the program that wrote the file"),
    "SOFTWARE": P(TEXT, ONE, "The program that wrote the file"),
    "VERSION": P(TEXT + INT + FLOAT, None, "Version of that program"),
    "VERSION_LABEL": P(TEXT, ONE, "That version as people see it"),
    "EDITED": P(TEXT, MANY, "One line for each later edit"),
}

_ANALYSIS = {
    "USED": P(INT, ONE, "Number of results"),
    "NAMES": P(TEXT, EACH, "The name of each result"),
    "DESCRIPTIONS": P(TEXT, EACH, "What each result is"),
    "SUBJECTS": P(TEXT, EACH, "Whom each result concerns"),
    "CONTEXTS": P(TEXT, EACH, "The side of each result"),
    "UNITS": P(TEXT, EACH, "The unit of each result"),
    "VALUES": P(FLOAT, EACH, "The value of each result"),
}

GROUPS = {
    "POINT": Group("The 3D points, and the frames that hold them", _POINT),
    "ANALOG": Group("The analog channels", _ANALOG),
    "FORCE_PLATFORM": Group("Where the force plates lie, and their channels", _FORCE_PLATFORM),
    "SEG": Group("Settings with which the trajectories were reconstructed", _SEG),
    "SUBJECTS": Group("Who was recorded", _SUBJECTS),
    "SUBJECT": Group("Details of one subject, under names of the writer's choice", {}),
    "EVENT": Group("Moments of note, such as foot strikes", _EVENT),
    "EVENT_CONTEXT": Group("The sides that events can belong to", _EVENT_CONTEXT),
    "TRIAL": Group("The recording as a whole", _TRIAL),
    "CONTENTS": Group("The sections of the file", _CONTENTS),
    "CAMERA_MASK": Group("The section of masks for more than 7 cameras", _CAMERA_MASK),
    "ROTATION": Group("The section of segment poses, as 4x4 matrices", _ROTATION),
    "MANUFACTURER": Group("What wrote the file", _MANUFACTURER),
    "ANALYSIS": Group("Results such as cadence and step length", _ANALYSIS),
    "PROCESSING": Group("Inputs of a model, under names of the writer's choice", {}),
}
