"""Other libraries' interfaces on this one's reader and writer. It uses the public names alone."""

import sys as _sys

from c3dschema.compat import ezc3d

__all__ = ["ezc3d", "install"]


def install() -> None:
    """Make `import ezc3d` give `c3dschema.compat.ezc3d`, for the rest of this process.

    Call it before importing a package that uses ezc3d. One that was imported earlier keeps the
    ezc3d that it has.
    """
    _sys.modules["ezc3d"] = ezc3d
    _sys.modules["ezc3d.ezc3d"] = ezc3d.ezc3d  # type: ignore[assignment]
