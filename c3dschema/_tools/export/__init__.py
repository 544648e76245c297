"""Writing a trial in the formats that other programs read."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

from c3dschema._document.opening import Readable
from c3dschema._errors import C3DError, access_error
from c3dschema._system.atomic import atomic_write
from c3dschema._tools.export._binary import write_npz, write_parquet
from c3dschema._tools.export._csv import csv_text
from c3dschema._tools.export._metadata import json_text
from c3dschema._tools.export._opensim import mot_text, trc_text
from c3dschema._tools.targets import check_not_source, check_spares_c3d
from c3dschema.model import Excerpt, Trial, given_trial


class _Format(NamedTuple):
    options: set[str]
    text: Callable[..., Iterable[str]] | None = None
    write: Callable[..., None] | None = None


_PLATES = {"plates", "threshold", "remove_baseline"}
_SIGNALS = {"points", "channels", "units", *_PLATES}
FORMATS = {
    "csv": _Format({"table", *_SIGNALS}, text=csv_text),
    "parquet": _Format({"table", *_SIGNALS}, write=write_parquet),
    "npz": _Format(_SIGNALS, write=write_npz),
    "json": _Format({"units"}, text=json_text),
    "trc": _Format({"points", "units", "up_axis"}, text=trc_text),
    "mot": _Format({"units", "up_axis", *_PLATES}, text=mot_text),
}


def export(
    trial: Trial | Readable,
    target: str | os.PathLike[str] | IO[Any],
    format: str | None = None,
    *,
    table: str | None = None,
    points: Iterable[str | int] | None = None,
    channels: Iterable[str | int] | None = None,
    plates: Iterable[int] | None = None,
    units: str | None = None,
    up_axis: str | None = None,
    threshold: float | None = None,
    remove_baseline: bool = False,
) -> None:
    """Write a trial's signals as CSV, Parquet, NPZ, JSON, TRC or MOT.

    Parameters
    ----------
    trial
        A trial, a path, bytes or a binary stream.
    target
        A path, or an open stream.
    format
        Such as "csv". By default the suffix of `target` gives it.
    table
        For CSV and Parquet: "points", "analog", "plates", "rotations" or "events".
    points, channels, plates
        Those to write, by label or index; plates by index.
    units
        A unit of length to convert to.
    up_axis
        The lab's vertical, such as "z", which TRC and MOT then turn onto OpenSim's y.
    threshold, remove_baseline
        For the plates, as `ForcePlate.with_threshold` and `ForcePlate.zeroed`.

    Raises
    ------
    C3DError
        If the format is unknown or takes no such option, or the target is a C3D file or cannot be
        written.

    Examples
    --------
    >>> c3dschema.export("walk.c3d", "heels.csv", points=["LHEE", "RHEE"])
    """
    name = _format_name(target, format)
    chosen = FORMATS[name]
    options: dict[str, Any] = {"table": table, "units": units, "up_axis": up_axis}
    selected = {"points": points, "channels": channels, "plates": plates, "threshold": threshold}
    for option, value in {
        **options,
        **selected,
        "remove_baseline": remove_baseline or None,
    }.items():
        if value is not None and option not in chosen.options:
            raise C3DError(f"{name.upper()} takes no option {option}")
    check_not_source(target, trial)
    check_spares_c3d(target)
    with ExitStack() as trials:
        source = trials.enter_context(given_trial(trial))
        # The OpenSim formats convert as they write.
        if "up_axis" not in chosen.options and options.pop("units") is not None:
            source = trials.enter_context(source.convert_units(str(units)))
        excerpt = Excerpt(source, points, channels, plates, threshold, remove_baseline)
        options = {option: value for option, value in options.items() if option in chosen.options}
        if isinstance(target, str | os.PathLike):
            with atomic_write(target) as stream:
                _write(chosen, excerpt, stream, options)
        else:
            _write_stream(chosen, excerpt, target, options)
        # For plates that are still there when it closes, a small file would be read into memory.
        del excerpt


def _format_name(target: object, format: str | None) -> str:
    path = target if isinstance(target, str | os.PathLike) else str(getattr(target, "name", ""))
    name = str(Path(path).suffix if format is None else format).lower().lstrip(".")
    if name not in FORMATS:
        problem = f"{name!r} is no export format" if name else "no suffix tells the format"
        raise C3DError(f"{problem}: use {', '.join(FORMATS)}")
    return name


def _write(chosen: _Format, excerpt: Excerpt, stream: IO[Any], options: dict[str, Any]) -> None:
    is_text = isinstance(stream, io.TextIOBase)
    if chosen.text:
        for piece in chosen.text(excerpt, **options):
            stream.write(piece if is_text else piece.encode())
    elif is_text:
        raise C3DError("this format needs a binary stream: open the file with 'wb'")
    elif chosen.write:
        chosen.write(excerpt, stream, **options)


def _write_stream(chosen: _Format, excerpt: Excerpt, stream: Any, options: Any) -> None:
    if not hasattr(stream, "write") or getattr(stream, "closed", False):
        raise C3DError("export writes to a path or an open stream")
    try:
        _write(chosen, excerpt, stream, options)
    except (C3DError, BrokenPipeError):
        raise
    except OSError as error:
        raise access_error("write", "the export", error) from error
    except UnicodeEncodeError as error:
        raise C3DError(
            f"the stream's encoding, {error.encoding}, lacks {error.object[error.start]!r}: "
            "open it with encoding='utf-8'"
        ) from error
