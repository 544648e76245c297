"""PRM, the parameter editor of Andrew Dainis's manual."""

from __future__ import annotations

from collections.abc import Callable

from c3dschema._errors import C3DError
from c3dschema._tools.prm.session import Dialogue, Session
from c3dschema._wording import safe
from c3dschema.model import Trial

__all__ = ["prm"]


def _raise(error: C3DError) -> None:
    raise error


def prm(
    trial: Trial,
    *commands: str,
    ask: Callable[[str], str] | None = None,
    tell: Callable[[str], None] = print,
) -> None:
    """Run PRM commands, such as `"LIST POINT:LABELS(3)"`, on a trial, which they edit in place.

    Listings go to `tell` line by line. CHANGE gets each value from `ask(prompt)`, by default
    `input`. A mistake raises `C3DError`. No file is saved: `trial.write` does that.
    """
    if not isinstance(trial, Trial):
        raise C3DError("prm edits a Trial: get one from c3dschema.read")
    dialogue = Dialogue(
        lambda prompt: (ask or input)(safe(prompt)), lambda line: tell(safe(line)), _raise
    )
    session = Session(trial, dialogue)
    for command in commands:
        if ending := session.execute(command):
            raise C3DError(f"{ending} belongs to the prm command: save a trial with its write()")
    session.close()
