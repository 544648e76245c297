"""Optional dependencies."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from c3dschema._errors import C3DError


class MissingExtraError(C3DError, ImportError):
    """An optional dependency is not installed."""


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wrap the imports of an extra, so that a missing one gives the command that installs it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"this needs {error.name or 'an optional package'}: "
            f'run pip install "c3dschema[{extra}]"'
        ) from error
    except C3DError:
        raise
    except ImportError as error:
        raise MissingExtraError(f"the {extra} extra is installed but broken: {error}") from error
