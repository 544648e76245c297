"""`Trial` and its parts: the objects that users hold. Import them from `c3dschema`.

A part is a view of its trial's `Owner`, and an edit swaps the owner's document. What the tools need
of this package is named here; `document_of` gives them a trial's state.
"""

from typing import TYPE_CHECKING

from c3dschema._lazy import lazy_names
from c3dschema.model._analog import Analog as Analog
from c3dschema.model._contents import Contents as Contents
from c3dschema.model._loading import (
    document_of as document_of,
    editing_parameter as editing_parameter,
    given_trial as given_trial,
    load as load,
    open as open,
    opened_document as opened_document,
    read as read,
)
from c3dschema.model._points import Points as Points
from c3dschema.model._signals import indices_of as indices_of
from c3dschema.model._trial import Remark as Remark, Trial as Trial

__all__: list[str] = []

# Reading a file's signals needs none of these. For the same reason, the modules above import an
# edit inside the method that makes it.
if TYPE_CHECKING:
    from c3dschema.model._events import Events as Events
    from c3dschema.model._excerpt import (
        AXES as AXES,
        EVENT_FIELDS as EVENT_FIELDS,
        Excerpt as Excerpt,
        named_arrays as named_arrays,
        picked as picked,
    )
    from c3dschema.model._looked_up import (
        Group as Group,
        Parameter as Parameter,
        record_of as record_of,
    )
    from c3dschema.model._parameters import Parameters as Parameters
    from c3dschema.model._plates import ForcePlates as ForcePlates
    from c3dschema.model._rotations import Rotations as Rotations
    from c3dschema.model._sections import Sections as Sections
    from c3dschema.model._writer import Writer as Writer
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "_events": ("Events",),
            "_excerpt": ("AXES", "EVENT_FIELDS", "Excerpt", "named_arrays", "picked"),
            "_looked_up": ("Group", "Parameter", "record_of"),
            "_parameters": ("Parameters",),
            "_plates": ("ForcePlates",),
            "_rotations": ("Rotations",),
            "_sections": ("Sections",),
            "_writer": ("Writer",),
        },
    )
