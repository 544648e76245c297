"""The catalogue: the rules of reading, and those that only validation applies."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from c3dschema._standard.findings import Rule, Severity
from c3dschema._standard.reading_rules import READING_RULES

_FILE = "Dainis, 2.1 File Structure"
_HEADER = "Dainis, 2.2 Header Record"
_NAMES = "Dainis, 1.2 Parameter Format"
_STANDARD = "Vicon 1998, Standard Vicon Parameters"
_REQUIRED = "C3D User Guide, Required Parameters"
_LABELS = "C3D User Guide, POINT:LABELS"
_PLATES = "Vicon 1998, FORCE_PLATFORM: Group"
_FLOATS = "c3d.org, 3D Data - Floating-point Format"

PARAMETER_KEY = Rule(
    "parameter-key",
    Severity.WARNING,
    "The parameter section starts with neither the key 0x50 in its second byte nor two zeros. "
    "The bytes mean nothing, but some readers refuse the file.",
    "Vicon 1998, Parameter Records",
)
RECORD_LIST_END = Rule(
    "record-list-end",
    Severity.ERROR,
    "The last record has no offset of 0, and no zero byte follows it. Readers can take what "
    "follows for a record.",
    "Dainis, 2.3 Parameter Records",
)
FIRST_FRAME = Rule(
    "first-frame",
    Severity.WARNING,
    "The first frame has the number 0, and frames count from 1. Readers can be one frame apart "
    "on events.",
    _HEADER,
)
HEADER_EVENT_COUNT = Rule(
    "header-event-count",
    Severity.ERROR,
    "The header counts more events than the 18 that its table holds. None of them is read.",
    _HEADER,
)
UNLISTED_BYTES = Rule(
    "unlisted-bytes",
    Severity.NOTE,
    "No pointer leads to these bytes, and they are not zero padding. They are kept.",
    _FILE,
)
SECTION_SIZE = Rule(
    "section-size",
    Severity.ERROR,
    "The parameters that describe a section give it no size, or more bytes than it has. Using "
    "such masks or rotations is an error; everything else is read.",
    "Attias 2001, Data section extension proposal",
)
ROTATION_RATE = Rule(
    "rotation-rate",
    Severity.ERROR,
    "ROTATION:RATE is not the point rate times the samples in a frame. That product is used.",
    "Visual3D wiki, ROTATION DATA TYPE",
)
PARAMETER_MISSING = Rule(
    "parameter-missing",
    Severity.WARNING,
    "A required parameter is absent. The frames can be read without it.",
    _REQUIRED,
)
PARAMETER_TYPE = Rule(
    "parameter-type",
    Severity.ERROR,
    "A required parameter has another type than the standard one. Numbers are read by their "
    "stored type; text in place of numbers, or the reverse, is taken as absent.",
    _REQUIRED,
)
OPTIONAL_PARAMETER_TYPE = Rule(
    "optional-parameter-type",
    Severity.WARNING,
    "A standard parameter that this file does not need has another type than the standard one.",
    _STANDARD,
)
PARAMETER_DIMENSIONS = Rule(
    "parameter-dimensions",
    Severity.WARNING,
    "A standard parameter has other dimensions than the standard ones.",
    _STANDARD,
)
PARAMETER_VALUE = Rule(
    "parameter-value",
    Severity.WARNING,
    "A standard parameter holds a value that it cannot have: a text outside its choices, a "
    "blank unit of length, or a number that is not finite.",
    _STANDARD,
)
LIST_SHORT = Rule(
    "list-short",
    Severity.WARNING,
    "A list has fewer entries than its group uses. Texts that are lacking read as blank. "
    "Descriptions may stop early.",
    _STANDARD,
)
TEXT_WIDTH = Rule(
    "text-width",
    Severity.WARNING,
    "A required list of texts has a width of 0, which older readers fail on. The texts read as "
    "blank.",
    _REQUIRED,
)
TEXT_ENCODING = Rule(
    "text-encoding",
    Severity.NOTE,
    "A parameter's text is not UTF-8. It is read as Windows-1252, or else as Latin-1.",
    "C3D User Guide, Parameter Format",
)
DESCRIPTION_LONG = Rule(
    "description-long",
    Severity.NOTE,
    "A record's description has more than 127 bytes. That is allowed, but readers that take its "
    "length as signed fail.",
    "C3D User Guide, Unsigned numbers",
)
NAME_CHARACTERS = Rule(
    "name-characters",
    Severity.WARNING,
    "A name is not a capital letter followed by capitals, digits or _. It is looked up in any "
    "case.",
    _NAMES,
)
NAME_PREFIX = Rule(
    "name-prefix",
    Severity.NOTE,
    "Names agree in their first six characters, which is all that the oldest programs compare. "
    "Standard names among themselves, and the parts of one list, are exempt.",
    _NAMES,
)
LABEL_BLANK = Rule(
    "label-blank",
    Severity.WARNING,
    "A point, channel or rotation has a blank label. It is reachable as #n, counted from 1.",
    _LABELS,
)
LABEL_REPEATED = Rule(
    "label-repeated",
    Severity.WARNING,
    "Two points, channels or rotations have the same label. The later one is reachable with #n "
    "after its label.",
    _LABELS,
)
LABEL_UNMATCHED = Rule(
    "label-unmatched",
    Severity.NOTE,
    "CAMERA_MASK:LABELS, or a list such as POINT:ANGLES, names a point that the file lacks.",
    "Vicon 1998, POINT: Group",
)
ANALOG_OFFSET_HIGH = Rule(
    "analog-offset-high",
    Severity.NOTE,
    "An unsigned offset is above 32768. That is allowed, but readers that ignore ANALOG:FORMAT "
    "shift the channel.",
    "C3D User Guide, ANALOG:FORMAT",
)
ANALOG_SCALE_ZERO = Rule(
    "analog-scale-zero",
    Severity.NOTE,
    "A channel has a scale of 0, so it reads as 0 whatever was recorded.",
    "Vicon 1998, ANALOG: Group",
)
PLATE_COUNT = Rule(
    "plate-count",
    Severity.ERROR,
    "FORCE_PLATFORM:USED counts more plates than have a TYPE. The smaller count is used.",
    _PLATES,
)
PLATE_CHANNEL = Rule(
    "plate-channel",
    Severity.ERROR,
    "A force plate lacks a channel that its type needs, or names one that the file does not have.",
    _PLATES,
)
PLATE_CHANNEL_REPEATED = Rule(
    "plate-channel-repeated",
    Severity.WARNING,
    "A force plate takes two of its signals from one channel.",
    _PLATES,
)
PLATE_TYPE = Rule(
    "plate-type",
    Severity.WARNING,
    "A force plate has a type that no document defines. Only its channels can be read.",
    "C3D User Guide, FORCE_PLATFORM:TYPE",
)
PLATE_CORNERS = Rule(
    "plate-corners",
    Severity.WARNING,
    "The corners of a force plate are absent, or do not go round a rectangle to within 5% of "
    "its diagonal. Forces in lab axes depend on them.",
    _PLATES,
)
PLATE_ORIGIN = Rule(
    "plate-origin",
    Severity.WARNING,
    "ORIGIN puts a plate's sensors above its surface, and is read the other way round; or it "
    "gives four sensors no spacing.",
    _PLATES,
)
PLATE_MATRIX = Rule(
    "plate-matrix",
    Severity.WARNING,
    "A force plate's type calls for a calibration matrix, and it is absent, empty or too small.",
    "C3D User Guide, FORCE_PLATFORM:CAL_MATRIX",
)
GAP_WORD = Rule(
    "gap-word",
    Severity.ERROR,
    "A gap is marked by a fourth float that is no negative 16-bit integer, such as 65535.0. It "
    "is read as a gap; other readers take it for a point.",
    _FLOATS,
)
GAP_UNFLAGGED = Rule(
    "gap-unflagged",
    Severity.ERROR,
    "A point is flagged valid, but a coordinate is NaN or infinite, or all three are 9999999. "
    "It is read as a gap.",
    _FLOATS,
)
POINT_WORD = Rule(
    "point-word",
    Severity.WARNING,
    "The fourth float of a valid point is fractional or above 32767. The low 16 bits of its "
    "whole part are used; from 2^24 on, the residual is unknown.",
    _FLOATS,
)
POINTS_ALL_INVALID = Rule(
    "points-all-invalid",
    Severity.WARNING,
    "Every point is flagged invalid, though coordinates are stored. They read as gaps, and "
    "points.stored_xyz has the coordinates.",
    "Dainis, 2.4 Data Records",
)
POINT_SCALE_FIXED = Rule(
    "point-scale-fixed",
    Severity.NOTE,
    "The scale is -1 in a file with residuals, and was not computed from the coordinates. "
    "Residuals then come in whole units.",
    _FLOATS,
)

_ALL = [*READING_RULES.values(), *(rule for rule in globals().values() if isinstance(rule, Rule))]
RULES: Mapping[str, Rule] = MappingProxyType(
    {rule.name: rule for rule in sorted(_ALL, key=lambda rule: rule.name)}
)
"""Every rule by its name, in alphabetical order."""
