"""Read, inspect, edit and write C3D motion capture files, byte for byte."""

import importlib as _importlib
import typing as _typing

from c3dschema import _former_names, _lazy
from c3dschema._version import __version__ as __version__

__all__ = [
    "RULES",
    "Analog",
    "ByteMap",
    "ByteRange",
    "C3DError",
    "C3DWarning",
    "ChannelSync",
    "Contact",
    "Conversion",
    "Difference",
    "Event",
    "Events",
    "Finding",
    "ForcePlate",
    "ForcePlates",
    "Group",
    "Parameter",
    "ParameterType",
    "Parameters",
    "PointKind",
    "Points",
    "PortabilityWarning",
    "Processor",
    "Remark",
    "Rotations",
    "Roundtrip",
    "Rule",
    "Sections",
    "Severity",
    "Storage",
    "Sync",
    "Trial",
    "Vertical",
    "Writer",
    "anonymize",
    "byte_map",
    "diff",
    "dump",
    "export",
    "find_vertical",
    "open",
    "plot",
    "prm",
    "read",
    "read_table",
    "repair",
    "report",
    "roundtrip",
    "scan",
    "sync",
    "validate",
    "view",
]

# Each name loads on first use, so a program pays only for the parts that it calls.
_NAMES_BY_MODULE = {
    "_errors": ("C3DError", "C3DWarning", "PortabilityWarning"),
    "_edits.convert": ("Conversion",),
    "_groups.event": ("Event",),
    "_groups.plate": ("ForcePlate",),
    "_groups.point": ("PointKind",),
    "layout": ("Finding", "Severity"),
    "model": (
        *("Analog", "Events", "ForcePlates", "Group", "Parameter", "Parameters", "Points"),
        *("Remark", "Rotations", "Sections", "Trial", "Writer", "open", "read"),
    ),
    "structs": ("ParameterType", "Processor", "Storage"),
    "_tools.anonymize": ("anonymize",),
    "_tools.diff": ("Difference", "diff"),
    "_tools.dump": ("ByteMap", "ByteRange", "byte_map", "dump"),
    "_tools.export": ("export",),
    "_lab.contacts": ("Contact",),
    "_lab.vertical": ("Vertical",),
    "_tools.vertical": ("find_vertical",),
    "_tools.plot": ("plot",),
    "_tools.prm": ("prm",),
    "_tools.repair": ("repair",),
    "_tools.report": ("report", "view"),
    "_tools.roundtrip": ("Roundtrip", "roundtrip"),
    "_tools.scan": ("scan",),
    "_tools.sync": ("ChannelSync", "Sync", "sync"),
    "_tools.tables": ("read_table",),
    "_tools.validate": ("RULES", "Rule", "validate"),
}

_former_names.install()

if _typing.TYPE_CHECKING:
    from c3dschema._edits.convert import Conversion
    from c3dschema._errors import C3DError, C3DWarning, PortabilityWarning
    from c3dschema._groups.event import Event
    from c3dschema._groups.plate import ForcePlate
    from c3dschema._groups.point import PointKind
    from c3dschema._lab.contacts import Contact
    from c3dschema._lab.vertical import Vertical
    from c3dschema._tools.anonymize import anonymize
    from c3dschema._tools.diff import Difference, diff
    from c3dschema._tools.dump import ByteMap, ByteRange, byte_map, dump
    from c3dschema._tools.export import export
    from c3dschema._tools.plot import plot
    from c3dschema._tools.prm import prm
    from c3dschema._tools.repair import repair
    from c3dschema._tools.report import report, view
    from c3dschema._tools.roundtrip import Roundtrip, roundtrip
    from c3dschema._tools.scan import scan
    from c3dschema._tools.sync import ChannelSync, Sync, sync
    from c3dschema._tools.tables import read_table
    from c3dschema._tools.validate import RULES, Rule, validate
    from c3dschema._tools.vertical import find_vertical
    from c3dschema.layout import Finding, Severity
    from c3dschema.model import (
        Analog,
        Events,
        ForcePlates,
        Group,
        Parameter,
        Parameters,
        Points,
        Remark,
        Rotations,
        Sections,
        Trial,
        Writer,
        open,
        read,
    )
    from c3dschema.structs import ParameterType, Processor, Storage
else:

    def __getattr__(name: str) -> object:
        if name in ("compat", "layout", "structs", "testing"):
            return _importlib.import_module(f"{__name__}.{name}")
        return _lazy.lazy_names(__name__, _NAMES_BY_MODULE)(name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
