"""Read, inspect, edit and write C3D motion capture files, byte for byte."""

import importlib as _importlib
import typing as _typing

from c3dschema._errors import C3DError, C3DWarning
from c3dschema.layout import Finding, Severity
from c3dschema.model._analog import Analog
from c3dschema.model._convert import Conversion
from c3dschema.model._event_store import Event
from c3dschema.model._events import Events
from c3dschema.model._loading import open, read
from c3dschema.model._parameters import Group, Parameter, Parameters
from c3dschema.model._points import Points
from c3dschema.model._remark import Remark
from c3dschema.model._rotations import Rotations
from c3dschema.model._sections import Sections
from c3dschema.model._trial import Trial
from c3dschema.model._writer import Writer
from c3dschema.structs import ParameterType, Processor, Storage

if _typing.TYPE_CHECKING:
    from c3dschema.tools._roundtrip import Roundtrip, roundtrip

__version__ = "0.1.0"

__all__ = [
    "Analog",
    "C3DError",
    "C3DWarning",
    "Conversion",
    "Event",
    "Events",
    "Finding",
    "Group",
    "Parameter",
    "ParameterType",
    "Parameters",
    "Points",
    "Processor",
    "Remark",
    "Rotations",
    "Roundtrip",
    "Sections",
    "Severity",
    "Storage",
    "Trial",
    "Writer",
    "open",
    "read",
    "roundtrip",
]

# The tools load on first use, which keeps the import of the reader short.
_TOOLS = {
    "Roundtrip": "_roundtrip",
    "roundtrip": "_roundtrip",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _TOOLS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"c3dschema.tools.{_TOOLS[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_TOOLS})
