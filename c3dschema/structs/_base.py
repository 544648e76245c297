"""construct's base classes, which take type arguments in their stubs but not at run time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import construct

if TYPE_CHECKING:
    Field: TypeAlias = construct.Construct[Any, Any]
    FieldAdapter: TypeAlias = construct.Adapter[Any, Any, Any, Any]
    Fields: TypeAlias = construct.Container[Any]
else:
    Field = construct.Construct
    FieldAdapter = construct.Adapter
    Fields = construct.Container
