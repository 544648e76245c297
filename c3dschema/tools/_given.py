"""The trial behind a tool's first argument, for tools that use its data."""

from __future__ import annotations

import os
from pathlib import Path

from c3dschema._errors import C3DError
from c3dschema.model import _loading
from c3dschema.model._input import Readable
from c3dschema.model._trial import Trial


def given_trial(source: Trial | Readable) -> Trial:
    """A trial to use in a `with` block, which leaves the caller's own trial open."""
    return source.copy() if isinstance(source, Trial) else _loading.open(source)


def check_not_source(target: object, source: object, hint: str = "choose another name") -> None:
    if isinstance(target, str | os.PathLike) and isinstance(source, str | os.PathLike):
        paths = Path(target), Path(source)
        if all(map(os.path.exists, paths)) and paths[0].samefile(paths[1]):
            raise C3DError(f"{target} is the input: {hint}")
