"""Read, inspect, edit and write C3D motion capture files, byte for byte."""

import importlib as _importlib
import typing as _typing

__version__ = "0.2.0"

__all__ = [
    "RULES",
    "Analog",
    "ByteMap",
    "ByteRange",
    "C3DError",
    "C3DWarning",
    "ChannelSync",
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
    "Writer",
    "anonymize",
    "byte_map",
    "diff",
    "dump",
    "export",
    "open",
    "plot",
    "prm",
    "read",
    "repair",
    "report",
    "roundtrip",
    "scan",
    "sync",
    "validate",
]

# Each name loads on first use, so a program pays only for the parts that it calls.
_NAMES_BY_MODULE = {
    "_errors": ("C3DError", "C3DWarning"),
    "layout": ("Finding", "Severity"),
    "model._analog": ("Analog",),
    "model._convert": ("Conversion",),
    "model._event_store": ("Event",),
    "model._events": ("Events",),
    "model._kinds": ("PointKind",),
    "model._loading": ("open", "read"),
    "model._parameters": ("Group", "Parameter", "Parameters"),
    "model._plate": ("ForcePlate",),
    "model._plates": ("ForcePlates",),
    "model._points": ("Points",),
    "model._remark": ("Remark",),
    "model._rotations": ("Rotations",),
    "model._sections": ("Sections",),
    "model._trial": ("Trial",),
    "model._writer": ("Writer",),
    "structs": ("ParameterType", "Processor", "Storage"),
    "tools._anonymize": ("anonymize",),
    "tools._diff": ("Difference", "diff"),
    "tools._dump": ("ByteMap", "ByteRange", "byte_map", "dump"),
    "tools._export": ("export",),
    "tools._plot": ("plot",),
    "tools._prm": ("prm",),
    "tools._repair": ("repair",),
    "tools._report": ("report",),
    "tools._roundtrip": ("Roundtrip", "roundtrip"),
    "tools._scan": ("scan",),
    "tools._sync": ("ChannelSync", "Sync", "sync"),
    "tools._validate": ("RULES", "Rule", "validate"),
}

if _typing.TYPE_CHECKING:
    from c3dschema._errors import C3DError, C3DWarning
    from c3dschema.layout import Finding, Severity
    from c3dschema.model._analog import Analog
    from c3dschema.model._convert import Conversion
    from c3dschema.model._event_store import Event
    from c3dschema.model._events import Events
    from c3dschema.model._kinds import PointKind
    from c3dschema.model._loading import open, read
    from c3dschema.model._parameters import Group, Parameter, Parameters
    from c3dschema.model._plate import ForcePlate
    from c3dschema.model._plates import ForcePlates
    from c3dschema.model._points import Points
    from c3dschema.model._remark import Remark
    from c3dschema.model._rotations import Rotations
    from c3dschema.model._sections import Sections
    from c3dschema.model._trial import Trial
    from c3dschema.model._writer import Writer
    from c3dschema.structs import ParameterType, Processor, Storage
    from c3dschema.tools._anonymize import anonymize
    from c3dschema.tools._diff import Difference, diff
    from c3dschema.tools._dump import ByteMap, ByteRange, byte_map, dump
    from c3dschema.tools._export import export
    from c3dschema.tools._plot import plot
    from c3dschema.tools._prm import prm
    from c3dschema.tools._repair import repair
    from c3dschema.tools._report import report
    from c3dschema.tools._roundtrip import Roundtrip, roundtrip
    from c3dschema.tools._scan import scan
    from c3dschema.tools._sync import ChannelSync, Sync, sync
    from c3dschema.tools._validate import RULES, Rule, validate
else:

    def __getattr__(name: str) -> object:
        if name in ("layout", "structs", "testing"):
            return _importlib.import_module(f"{__name__}.{name}")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
