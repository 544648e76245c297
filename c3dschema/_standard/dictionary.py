"""The dictionary: what each group and parameter means. Supporting one more is one more line.

The facts are from Vicon's "C3D File Format" (1998), Attias's "C3D File Format Extensions" (2001)
and the C3D User Guide; the vendors' parameters are from real files. CONTENTS:PADDING,
FORCE_PLATFORM:ZERO_LEVELS, SUBJECTS:POINT_LABELS and POINT_OWNERS, ANALOG_SHIFT and RESAMPLING are
this library's own.
"""

from __future__ import annotations

from functools import partial

from c3dschema._standard.columns import (
    ANY,
    Entity,
    Need,
    Quantity,
    Role,
    Shape,
    StandardGroup as Group,
    StandardParameter as P,
)
from c3dschema.structs import ParameterType

TEXT, BYTE = (ParameterType.CHAR,), (ParameterType.BYTE,)
INT, FLOAT = (ParameterType.INT,), (ParameterType.FLOAT,)
ALWAYS, IF_USED = Need.ALWAYS, Need.IF_USED
POINTS, CHANNELS, PLATES = Entity.POINTS, Entity.CHANNELS, Entity.PLATES
EVENTS, SUBJECTS, CONTEXTS = Entity.EVENTS, Entity.SUBJECTS, Entity.CONTEXTS
ROTATIONS, MASKS, SECTIONS = Entity.ROTATIONS, Entity.MASKS, Entity.SECTIONS
RESULTS, SHIFTS = Entity.RESULTS, Entity.SHIFTS
LENGTH, POSITION, LAB_AXIS = Quantity.LENGTH, Quantity.POSITION, Quantity.LAB_AXIS
UNIT, FRAME_RANGE = Quantity.UNIT, Quantity.FRAME_RANGE
CALIBRATION, BOX, DIRECTIONS = Quantity.CALIBRATION, Quantity.BOX, Quantity.DIRECTIONS
ONE: Shape = ()
_AXES = tuple(sign + axis for sign in ("", "+", "-") for axis in "XYZ")

# Lines that share some columns.
layout = partial(P, role=Role.LAYOUT)
bookkeeping = partial(P, role=Role.BOOKKEEPING)
vendors = partial(P, is_vendors=True)
count = partial(P, INT, ONE, unsigned=True)
pointer = partial(layout, INT, ONE, unsigned=True)
descriptions = partial(P, TEXT, may_be_short=True)
point_list = partial(P, TEXT, (ANY,), refers_to=POINTS)
unit = partial(P, TEXT, ONE, quantity=UNIT)
length = partial(P, FLOAT, ONE, quantity=LENGTH)

_POINT = {
    "USED": count("Points in each frame", ALWAYS, role=Role.LAYOUT, locked=True),
    "SCALE": layout(
        FLOAT,
        ONE,
        "Size of one integer step; negative if frames hold floats",
        ALWAYS,
        quantity=CALIBRATION,
        locked=True,
    ),
    "RATE": layout(FLOAT, ONE, "Frames a second", ALWAYS, locked=True),
    "DATA_START": pointer("Block where the frames start, counted from 1", ALWAYS, locked=True),
    "FRAMES": layout(
        INT + FLOAT,
        ONE,
        "Number of frames; 65535 may stand for more",
        ALWAYS,
        unsigned=True,
        locked=True,
    ),
    "LONG_FRAMES": layout(FLOAT + INT, None, "Number of frames, beyond 16 bits", unsigned=True),
    "LABELS": P(TEXT, (POINTS,), "The name of each point", IF_USED),
    "DESCRIPTIONS": descriptions((POINTS,), "What each point is", IF_USED),
    "LONG_NAMES": P(TEXT, (POINTS,), "The unabridged name of each point"),
    "UNITS": P(
        TEXT,
        (POINTS,),
        "Unit of length of the coordinates",
        IF_USED,
        quantity=UNIT,
        may_be_single=True,
    ),
    "X_SCREEN": P(
        TEXT, ONE, "The lab axis that a viewer draws to the right", choices=_AXES, quantity=LAB_AXIS
    ),
    "Y_SCREEN": P(
        TEXT, ONE, "The lab axis that a viewer draws upward", choices=_AXES, quantity=LAB_AXIS
    ),
    "INITIAL_COMMAND": P(TEXT, ONE, "Start-up command for the SID program"),
    "TYPE_GROUPS": P(TEXT, None, "Pairs that name a list of points and their kind"),
    "ANGLES": point_list("Labels of the points that are angles"),
    "FORCES": point_list("Labels of the points that are forces"),
    "MOMENTS": point_list("Labels of the points that are moments"),
    "POWERS": point_list("Labels of the points that are powers, held in z"),
    "SCALARS": point_list("Labels of the points that are single values, held in z"),
    "REACTIONS": point_list("Stems of label triples that end in .F, .M and .P"),
    "MODELED_MARKERS": point_list("Labels of the points that a model computed"),
    "ANGLE_UNITS": unit("Unit of the angles"),
    "FORCE_UNITS": unit("Unit of the forces"),
    "MOMENT_UNITS": unit("Unit of the moments"),
    "POWER_UNITS": unit("Unit of the powers"),
    "SCALAR_UNITS": unit("Unit of the single values"),
    "MODELED_MARKER_UNITS": unit("Unit of the computed points"),
    "LAB_ROT": vendors(FLOAT, (3, 3), "Turns the lab so that movement is along x"),
    "MOVIE_DELAY": vendors(FLOAT, (ANY,), "Seconds by which each video lags"),
    "MOVIE_ID": vendors(TEXT, (ANY,), "The camera of each video"),
    "ORIGINAL_LAST_FRAME": vendors(FLOAT, ONE, "Last frame before any cropping"),
}

_ANALOG = {
    "USED": count("Number of channels", ALWAYS, role=Role.LAYOUT, locked=True),
    "RATE": layout(FLOAT, ONE, "Samples a second in each channel", IF_USED, locked=True),
    "LABELS": P(TEXT, (CHANNELS,), "The name of each channel", IF_USED),
    "DESCRIPTIONS": descriptions((CHANNELS,), "What each channel measures", IF_USED),
    "UNITS": P(TEXT, (CHANNELS,), "The physical unit of each channel", IF_USED, quantity=UNIT),
    "OFFSET": layout(
        INT,
        (CHANNELS,),
        "The stored number that means zero, for each channel",
        IF_USED,
        quantity=CALIBRATION,
    ),
    "SCALE": layout(
        FLOAT,
        (CHANNELS,),
        "Factor from stored number to unit, for each channel",
        IF_USED,
        quantity=CALIBRATION,
    ),
    "GEN_SCALE": layout(
        FLOAT, ONE, "A further factor, common to all channels", IF_USED, quantity=CALIBRATION
    ),
    "FORMAT": layout(
        TEXT, ONE, "Whether samples have a sign", choices=("SIGNED", "UNSIGNED"), locked=True
    ),
    "BITS": bookkeeping(INT, ONE, "Resolution of the converter; it changes no value", locked=True),
    "GAIN": P(INT, (CHANNELS,), "Code for the input range of each channel; it changes no value"),
    "ACQUISITION_RATE": vendors(FLOAT, (CHANNELS,), "Rate at which each channel was taken"),
    "PCHAN": vendors(INT, (CHANNELS,), "The input of its board that each channel came from"),
    "BOARD_CHANNELS": vendors(INT, (ANY,), "Inputs on each converter board"),
    "BOARD_LABELS": vendors(TEXT, (ANY,), "The name of each converter board"),
}

_FORCE_PLATFORM = {
    "USED": count("Number of force plates", ALWAYS),
    "TYPE": P(INT, (PLATES,), "Code for the signals that each plate gives", IF_USED),
    "CHANNEL": P(
        INT,
        (ANY, PLATES),
        "The channels of each plate, counted from 1",
        IF_USED,
        refers_to=CHANNELS,
        unsigned=True,
    ),
    "CORNERS": P(
        FLOAT,
        (3, 4, PLATES),
        "The corners of each plate, in lab coordinates",
        IF_USED,
        quantity=POSITION,
    ),
    "ORIGIN": P(
        FLOAT,
        (3, PLATES),
        "From each plate's sensors to the centre of its top",
        IF_USED,
        quantity=LENGTH,
    ),
    "ZERO": P(
        INT,
        (2,),
        "First and last frame in which the plates bear no load",
        IF_USED,
        quantity=FRAME_RANGE,
        default=(0, 0),
    ),
    "CAL_MATRIX": P(
        FLOAT,
        (ANY, ANY, PLATES),
        "Each plate's calibration matrix, from channels to loads",
        may_be_short=True,
    ),
    "MATRIX_STORE": P(TEXT, ONE, "BYROW if CAL_MATRIX is stored row by row", quantity=CALIBRATION),
    "FPCOPPOLY": P(
        FLOAT, (6, 2, PLATES), "Polynomials that correct the centre of pressure", may_be_short=True
    ),
    "FPCOPTRANS": P(
        FLOAT,
        (ANY, PLATES),
        "Shift of each plate's centre of pressure",
        quantity=LENGTH,
        may_be_short=True,
    ),
    "FPCOPTOR": P(
        FLOAT,
        (PLATES,),
        "Turn of each plate's centre of pressure about its normal",
        may_be_short=True,
    ),
    "ZEROS": P(
        INT,
        (ANY, PLATES),
        "A range of frames without load for each plate",
        quantity=FRAME_RANGE,
        may_be_short=True,
    ),
    "ZERO_LEVELS": P(
        FLOAT,
        (ANY, PLATES),
        "The mean of each plate's channels over frames without load that were cropped away",
        quantity=Quantity.CHANNEL_LEVEL,
        may_be_short=True,
    ),
    "BASELINES": vendors(
        FLOAT,
        (ANY, PLATES),
        "What the channels of each plate read without load",
        quantity=Quantity.CHANNEL_LEVEL,
    ),
    "GAITWAY_MIDLINE": P(FLOAT + INT, None, "Midline of a Gaitway treadmill"),
    "STEP1_CORNERS": P(
        FLOAT, None, "Corners of the first step of an instrumented stair", quantity=POSITION
    ),
    "STEP2_CORNERS": P(
        FLOAT, None, "Corners of the second step of an instrumented stair", quantity=POSITION
    ),
    "LABELS": vendors(TEXT, (PLATES,), "The name of each plate"),
    "TRANSLATION": vendors(
        FLOAT, (3, PLATES), "Where the origin of each plate's axes lies", quantity=POSITION
    ),
    "ROTATION": vendors(FLOAT, (3, 3, PLATES), "The axes of each plate", quantity=DIRECTIONS),
}

_SEG = {
    "MARKER_DIAMETER": length("Size of the largest marker"),
    "DATA_LIMITS": P(
        FLOAT, (3, 2), "Two opposite corners of the reconstructed volume", quantity=BOX
    ),
    "ACC_FACTOR": length("Highest acceleration at which a trajectory may begin"),
    "NOISE_FACTOR": length("Most jitter with which a trajectory may begin"),
    "ANGLE_ERROR_FACTOR": P(FLOAT, ONE, "Width of a camera's rays, in calibration errors"),
    "PREDICTION_ERROR": length("How far a marker may lie from where it is expected"),
    "RESIDUAL_ERROR_FACTOR": P(FLOAT, ONE, "Tolerance for taking a ray into a point"),
    "MAX_NOISE_FACTOR": P(FLOAT, ONE, "Tolerance for beginning a trajectory"),
    "INTERSECTION_LIMIT": length("How near rays must pass to make a point"),
    "PRED_ERROR": length("Qualisys's name for PREDICTION_ERROR", is_vendors=True),
    "MAX_RESID": length("Largest residual of a point that is kept", is_vendors=True),
}

_SUBJECTS = {
    "USED": count("Number of subjects"),
    "IS_STATIC": P(INT, ONE, "1 if the subjects stand still for calibration"),
    "USES_PREFIXES": P(INT, ONE, "1 if point labels begin with a subject's prefix"),
    "NAMES": P(TEXT, (SUBJECTS,), "The name of each subject"),
    "LABEL_PREFIXES": P(TEXT, (SUBJECTS,), "What each subject's point labels begin with"),
    "MARKER_SETS": P(TEXT, (SUBJECTS,), "The marker set of each subject"),
    "DISPLAY_SETS": P(
        TEXT, (SUBJECTS,), "The part of its marker set that is shown for each subject"
    ),
    "MODELS": P(TEXT, (SUBJECTS,), "The model of each subject"),
    "MODEL_PARAMS": P(TEXT, (SUBJECTS,), "The file of model parameters of each subject"),
    "POINT_LABELS": point_list("Labels of the points whose subject no prefix tells"),
    "POINT_OWNERS": P(INT, (ANY,), "The subject of each of those, counted from 1; 0 for nobody"),
}

_EVENT = {
    "USED": count("Number of events", role=Role.BOOKKEEPING),
    "TIMES": bookkeeping(
        FLOAT, (2, EVENTS), "Minutes and seconds from frame 1 to each event", IF_USED
    ),
    "LABELS": bookkeeping(TEXT, (EVENTS,), "The name of each event", IF_USED),
    "CONTEXTS": bookkeeping(
        TEXT, (EVENTS,), "The side of each event, such as Left or General", refers_to=CONTEXTS
    ),
    "DESCRIPTIONS": bookkeeping(TEXT, (EVENTS,), "What each event is", may_be_short=True),
    "SUBJECTS": bookkeeping(
        TEXT, (EVENTS,), "Whom each event concerns; blank for the whole trial", refers_to=SUBJECTS
    ),
    "ICON_IDS": P(
        INT,
        (EVENTS,),
        "The symbol that a viewer draws for each event",
        default=(0,),
        by_label={"foot strike": 1, "foot off": 2},
    ),
    "GENERIC_FLAGS": P(
        BYTE + INT,
        (EVENTS,),
        "Other than 0 for an event of general purpose",
        default=(1,),
        by_label={"foot strike": 0, "foot off": 0},
    ),
    "ICONS_IDS": vendors(INT, (EVENTS,), "Cortex's name for ICON_IDS"),
}

_EVENT_CONTEXT = {
    "USED": count("Number of contexts"),
    "LABELS": P(TEXT, (CONTEXTS,), "The name of each context"),
    "DESCRIPTIONS": descriptions((CONTEXTS,), "What each context is"),
    "ICON_IDS": P(INT, (CONTEXTS,), "The symbol that a viewer draws for each context"),
    "COLOURS": P(INT, (3, CONTEXTS), "Red, green and blue of each context, from 0 to 255"),
    "ICONS_IDS": vendors(INT, (CONTEXTS,), "Cortex's name for ICON_IDS"),
}

_TRIAL = {
    "ACTUAL_START_FIELD": layout(
        INT + FLOAT,
        None,
        "Number of the first frame: low word, high word",
        unsigned=True,
    ),
    "ACTUAL_END_FIELD": layout(
        INT + FLOAT,
        None,
        "Number of the last frame: low word, high word",
        unsigned=True,
    ),
    "CAMERA_RATE": P(FLOAT, ONE, "POINT:RATE times VIDEO_RATE_DIVIDER"),
    "VIDEO_RATE_DIVIDER": P(INT, ONE, "Camera images for each stored frame"),
    "DATE": P(INT, (3,), "Year, month and day of the recording"),
    "TIME": P(INT, (3,), "Hour, minute and second of the recording"),
    "X_DIRECTION": P(INT, ONE, "Code for where the x axis points"),
    "Y_DIRECTION": P(INT, ONE, "Code for where the y axis points"),
    "Z_DIRECTION": P(INT, ONE, "Code for where the z axis points"),
}

_CONTENTS = {
    "LABELS": layout(TEXT, (SECTIONS,), "The fixed name of each section", IF_USED),
    "DATA_STARTS": layout(
        INT,
        (SECTIONS,),
        "Block where each section starts, counted from 1",
        IF_USED,
        unsigned=True,
    ),
    "NAMES": bookkeeping(TEXT, (SECTIONS,), "The name that people see for each section"),
    "DESCRIPTIONS": bookkeeping(TEXT, (SECTIONS,), "What each section holds", may_be_short=True),
    "SIZE": layout(
        INT,
        (SECTIONS,),
        "Blocks in each section; 0 for one that runs to the end of the file",
        unsigned=True,
    ),
    "PADDING": layout(INT, (SECTIONS,), "Fill bytes at the end of each section"),
}

_CAMERA_MASK = {
    "USED": count("Number of points that have a mask in the section", IF_USED, role=Role.LAYOUT),
    "DATA_START": pointer("Block where the masks start, counted from 1", IF_USED, locked=True),
    "MASK_SIZE": count("Bytes in one mask", IF_USED, role=Role.LAYOUT),
    "LABELS": layout(
        TEXT, (MASKS,), "The point that each mask belongs to", IF_USED, refers_to=POINTS
    ),
}

_ROTATION = {
    "USED": count("Number of rotation signals", IF_USED, role=Role.LAYOUT),
    "DATA_START": pointer("Block where the rotations start, counted from 1", IF_USED),
    "RATE": layout(FLOAT, ONE, "Rotation samples a second"),
    "RATIO": layout(INT, ONE, "Rotation samples in each frame"),
    "FRAMES": layout(INT + FLOAT, ONE, "Length of the signals", unsigned=True),
    "LABELS": P(TEXT, (ROTATIONS,), "The name of each signal", IF_USED),
    "DESCRIPTIONS": descriptions((ROTATIONS,), "What each signal is"),
}

_MANUFACTURER = {
    "COMPANY": P(TEXT, ONE, "Maker of the program that wrote the file"),
    "SOFTWARE": P(TEXT, ONE, "The program that wrote the file"),
    "VERSION": P(TEXT + INT + FLOAT, None, "Version of that program"),
    "VERSION_LABEL": P(TEXT, ONE, "That version as people see it"),
    "EDITED": P(TEXT, (ANY,), "One line for each later edit"),
}

_ANALYSIS = {
    "USED": count("Number of results"),
    "NAMES": P(TEXT, (RESULTS,), "The name of each result"),
    "DESCRIPTIONS": descriptions((RESULTS,), "What each result is"),
    "SUBJECTS": P(TEXT, (RESULTS,), "Whom each result concerns", refers_to=SUBJECTS),
    "CONTEXTS": P(TEXT, (RESULTS,), "The side of each result", refers_to=CONTEXTS),
    "UNITS": P(TEXT, (RESULTS,), "The unit of each result", quantity=UNIT),
    "VALUES": P(FLOAT, (RESULTS,), "The value of each result"),
}

_ANALOG_SHIFT = {
    "LABELS": P(TEXT, (SHIFTS,), "The channel of each shift", refers_to=CHANNELS),
    "LATENCIES": P(FLOAT, (SHIFTS,), "Seconds asked for"),
    "SAMPLES": P(FLOAT, (SHIFTS,), "Samples moved, at the present rate"),
}
_RESAMPLING = {
    "FROM_POINT_RATE": P(FLOAT, (Entity.RESAMPLINGS,), "Frames a second before each resampling"),
    "FROM_ANALOG_RATE": P(FLOAT, (Entity.RESAMPLINGS,), "Samples a second before it"),
    "TO_POINT_RATE": P(FLOAT, (Entity.RESAMPLINGS,), "Frames a second after it"),
    "TO_ANALOG_RATE": P(FLOAT, (Entity.RESAMPLINGS,), "Samples a second after it"),
}

_EMG = {
    "SIDE": vendors(TEXT, (CHANNELS,), "L or R for each channel"),
    "TYPE": vendors(BYTE, (CHANNELS,), "Code for what each channel measures"),
    "SEL": vendors(BYTE, (CHANNELS,), "1 for each channel that is selected"),
    "GAIN": vendors(FLOAT, (CHANNELS,), "The calibrated gain of each channel"),
    "NORMALIZATION": vendors(FLOAT, (CHANNELS,), "The level that each channel is normalised to"),
}

_FPLOC = {
    "OBJ": vendors(FLOAT, (3, 4, ANY), "Markers that locate a plate, in its axes", quantity=LENGTH),
}

strict = partial(Group, keeps_types=True)
of_frames = partial(strict, follows_frames=True)

_DECLARED: dict[str, tuple[Group, dict[str, P]]] = {
    "POINT": (of_frames("3D points", POINTS), _POINT),
    "ANALOG": (of_frames("Analog channels", CHANNELS), _ANALOG),
    "FORCE_PLATFORM": (of_frames("Force plates", PLATES, counted_by="TYPE"), _FORCE_PLATFORM),
    "SEG": (strict("Settings with which the trajectories were reconstructed"), _SEG),
    "SUBJECTS": (strict("Who was recorded", SUBJECTS, counted_by="NAMES"), _SUBJECTS),
    "SUBJECT": (
        Group("Details of one subject, under names of the writer's choice", is_of_one_subject=True),
        {},
    ),
    "EVENT": (of_frames("Events", EVENTS), _EVENT),
    "EVENT_CONTEXT": (Group("The contexts of events", CONTEXTS), _EVENT_CONTEXT),
    "TRIAL": (of_frames("The recording"), _TRIAL),
    "CONTENTS": (of_frames("The sections of this file", SECTIONS), _CONTENTS),
    "CAMERA_MASK": (of_frames("Masks for more than 7 cameras", MASKS), _CAMERA_MASK),
    "ROTATION": (of_frames("Segment poses", ROTATIONS), _ROTATION),
    "MANUFACTURER": (Group("What wrote the file"), _MANUFACTURER),
    "ANALYSIS": (Group("Results such as cadence", RESULTS, counted_by="NAMES"), _ANALYSIS),
    "ANALOG_SHIFT": (
        Group("Channels moved earlier to remove their latency", SHIFTS),
        _ANALOG_SHIFT,
    ),
    "RESAMPLING": (
        Group("Changes of rate, in order", Entity.RESAMPLINGS, counted_by="FROM_POINT_RATE"),
        _RESAMPLING,
    ),
    "PROCESSING": (
        Group("Inputs of a model, under names of the writer's choice", is_of_one_subject=True),
        {},
    ),
}
_VENDORS_GROUPS = {"EMG": _EMG, "FPLOC": _FPLOC}

GROUPS = {name: group for name, (group, _) in _DECLARED.items()}
_MEMBERS = {name: members for name, (_, members) in _DECLARED.items()} | _VENDORS_GROUPS
PARAMETERS = {
    f"{group}:{name}": parameter
    for group, members in _MEMBERS.items()
    for name, parameter in members.items()
}

IN_ANY_GROUP = {
    "USED": count("How many the group has of what it describes"),
    "FRAMES": P(INT + FLOAT, ONE, "Number of frames", unsigned=True),
    "LONG_FRAMES": P(FLOAT + INT, None, "Number of frames, beyond 16 bits", unsigned=True),
    "DATA_START": pointer("Block where the group's section starts, counted from 1"),
    "DATA_STARTS": P(INT, (ANY,), "Blocks, counted from 1", unsigned=True),
    "ACTUAL_START_FIELD": P(INT + FLOAT, None, "Number of the first frame", unsigned=True),
    "ACTUAL_END_FIELD": P(INT + FLOAT, None, "Number of the last frame", unsigned=True),
}
"""Names that mean the same in a group that the dictionary lacks."""

GROUP_MISSPELLINGS = {
    "EVENT": ("EVENTS",),
    "FORCE_PLATFORM": ("FORCE_PLATEFORM", "FORCE_PLATFORMS"),
}
PARAMETER_MISSPELLINGS = {"ANALOG:OFFSET": "ANALOG:OFFSETS"}

# Short fixed sets. A new line of the dictionary does not join them.
TRIAL_FRAME_RANGE = ("TRIAL:ACTUAL_START_FIELD", "TRIAL:ACTUAL_END_FIELD")
SCREEN_AXES = ("POINT:X_SCREEN", "POINT:Y_SCREEN")
CHANNEL_CALIBRATION = ("ANALOG:OFFSET", "ANALOG:SCALE")
ANALOG_RATE_AND_CALIBRATION = ("ANALOG:RATE", *CHANNEL_CALIBRATION, "ANALOG:GEN_SCALE")
LINKED_RATES = ("POINT:RATE", "ANALOG:RATE", "TRIAL:CAMERA_RATE", "ROTATION:RATE")
"""Setting POINT:RATE changes the others."""
POINT_FIELDS_OF_HEADER = (
    "POINT:USED",
    "POINT:SCALE",
    "POINT:RATE",
    "POINT:DATA_START",
    "POINT:FRAMES",
)
ANALOG_FIELDS_OF_HEADER = ("ANALOG:USED", "ANALOG:RATE")
"""This set and the one above repeat what the header says."""
OWN_POINT_REFERENCES = ("POINT:", "CAMERA_MASK:LABELS", "SUBJECTS:POINT_LABELS")
"""The starts of the keys that name points and have code of their own: kinds, masks and owners."""
