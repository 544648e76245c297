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


def linked(field: Any, code: Any) -> str:
    """An expression for `field` itself, for the source that construct's compiler emits."""
    field._compileinstance(code)
    return f"linkedinstances[{id(field)}]"


class CompilingAdapter(FieldAdapter):
    """An adapter whose inner field is compiled too; construct would interpret it."""

    def _emitparse(self, code: Any) -> str:
        inner: Any = self.subcon
        return f"{linked(self, code)}._decode({inner._compileparse(code)}, this, '')"
