"""Writing a trial in the formats that other programs read."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

from c3dschema._arrays.dtypes import Integer, Key
from c3dschema._document.document import Document
from c3dschema._errors import C3DError, access_error, warn
from c3dschema._io.archives import unpacked_name
from c3dschema._io.atomic import atomic_write
from c3dschema._io.opening import Readable
from c3dschema._io.streams import forward_only
from c3dschema._io.urls import output_path
from c3dschema._lab.vertical import Vertical
from c3dschema._tools.export._external_loads import feet_text, loads_xml
from c3dschema._tools.export._opensim import OpenSimLab, mot_text, trc_text
from c3dschema._tools.export._storage import storage_text
from c3dschema._tools.export._tables import csv_text, json_text, write_npz, write_parquet
from c3dschema._tools.rules.plausibility import doubtful_units
from c3dschema._tools.targets import check_not_source, check_spares_c3d
from c3dschema._wording import either, option
from c3dschema.model import Contents, Excerpt, Trial, document_of, given_trial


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
    "mot": _Format({"table", "up_axis", *_SIGNALS}, text=storage_text),
    "sto": _Format({"table", "up_axis", *_SIGNALS}, text=storage_text),
    "opensim": _Format({"points", "units", "up_axis", "left_body", "right_body", *_PLATES}),
}
OPENSIM = "opensim"
"""Several files beside each other, whose names end in `_OPENSIM_PARTS`."""
_OPENSIM_PARTS = ("trc", "mot", "feet.mot", "loads.xml")


def export(
    trial: Trial | Readable,
    target: str | os.PathLike[str] | IO[Any],
    format: str | None = None,
    *,
    table: str | None = None,
    points: Iterable[Key] | None = None,
    channels: Iterable[Key] | None = None,
    plates: Iterable[Integer] | None = None,
    units: str | None = None,
    up_axis: str | None = None,
    threshold: float | None = None,
    remove_baseline: bool = False,
    left_body: str | None = None,
    right_body: str | None = None,
) -> Vertical | None:
    """Write a trial's signals as CSV, Parquet, NPZ, JSON, TRC, MOT or STO.

    Parameters
    ----------
    trial
        A trial, a path, bytes or a binary stream.
    target
        A path, or an open stream.
    format
        Such as "csv". By default the suffix of `target` gives it. "opensim" writes `target` with
        ".trc" and with ".mot", in the same axes and times. It adds the loads on each foot in
        ".feet.mot", and ".loads.xml", the ExternalLoads file that applies them.
    table
        For CSV and Parquet: "points", "analog", "plates", "rotations" or "events". MOT and STO
        take the first three, and a MOT has the plates unless something else is chosen.
    points, channels, plates
        Those to write, by label or index; plates by index.
    units
        A unit of length to convert to. With "opensim" it applies to the TRC file.
    up_axis
        The lab's vertical, such as "z" or "auto", which TRC and MOT then turn onto OpenSim's y. By
        default nothing is turned, but "opensim" takes "auto".
    threshold, remove_baseline
        For the plates, as `ForcePlate.with_threshold` and `ForcePlate.zeroed`.
    left_body, right_body
        For "opensim": the model's bodies that get the loads. By default "calcn_l" and "calcn_r".

    Returns
    -------
    Vertical or None
        With "auto", the axis that was taken as up and why, as from `find_vertical`.

    Raises
    ------
    C3DError
        If the format is unknown or takes no such option, or the target is a C3D file or cannot be
        written.

    Warns
    -----
    C3DWarning
        If "auto" is not certain, a TRC or a MOT does not have y up, a MOT holds NaN or a plate's
        offset, a contact is not assigned to a foot, or the markers seem to be in metres under a
        POINT:UNITS of mm.

    Examples
    --------
    >>> c3dschema.export("walk.c3d", "heels.csv", points=["LHEE", "RHEE"])
    """
    name = format_name(target, format)
    options: dict[str, Any] = {"table": table, "points": points, "channels": channels}
    options |= {"plates": plates, "units": units, "up_axis": up_axis, "threshold": threshold}
    options |= {"remove_baseline": remove_baseline or None}
    options |= {"left_body": left_body, "right_body": right_body}
    check_options(name, [keyword for keyword, value in options.items() if value is not None])
    if name == "mot" and table is None and points is None and channels is None:
        table = "plates"
    if name == OPENSIM and not isinstance(target, str | os.PathLike):
        raise C3DError("the format opensim is several files, so it takes a path and no stream")
    for each in opensim_paths(target).values() if name == OPENSIM else [target]:
        check_not_source(each, trial)
        check_spares_c3d(each)
    with ExitStack() as trials:
        source = trials.enter_context(given_trial(trial))
        is_for_opensim = "up_axis" in FORMATS[name].options
        is_of_channels = table == "analog" or (is_for_opensim and channels is not None)
        if name != "json" and table != "events" and not is_of_channels:
            _warn_of_doubtful_units(document_of(source))
        # The OpenSim formats convert as they write.
        if units is not None and not is_for_opensim:
            source = trials.enter_context(source.convert_units(str(units)))
        excerpt = Excerpt(source, points, channels, plates, threshold, remove_baseline)
        up_axis = up_axis or ("auto" if name == OPENSIM else None)
        lab = OpenSimLab(document_of(source), up_axis) if is_for_opensim else None
        if lab and name == OPENSIM:
            _write_for_opensim(excerpt, target, lab, units, left_body, right_body)
        else:
            arguments: dict[str, Any] = {"units": units, "lab": lab} if lab else {}
            if "table" in FORMATS[name].options:
                arguments["table"] = table
            if isinstance(target, str | os.PathLike):
                with atomic_write(target) as stream:
                    _write(FORMATS[name], excerpt, stream, arguments)
            else:
                _write_stream(FORMATS[name], excerpt, target, arguments)
        inferred = lab.inferred if lab else None
        # Close while no plate is alive. Otherwise a small file would be read into memory for it.
        del excerpt
    return inferred


def _warn_of_doubtful_units(document: Document) -> None:
    if finding := doubtful_units(document):
        advice = either(
            "trial.parameters['POINT:UNITS'] = 'm'", "c3dschema params set FILE POINT:UNITS m"
        )
        warn(
            f"{finding.message} ({finding.rule}), so this export has them 1,000 times too small. "
            f"Correct the unit first, with {advice}"
        )


def check_options(name: str, keywords: Iterable[str]) -> None:
    for keyword in keywords:
        if keyword not in FORMATS[name].options:
            raise C3DError(f"{name.upper()} takes no option {option(keyword)}")


def opensim_paths(target: Any) -> dict[str, Path]:
    """The path of each part. A name such as `walk.01` is kept whole."""
    path = Path(target)
    stem = path.with_suffix("") if path.suffix.lower() in (".trc", ".mot") else path
    return {name: Path(f"{stem}.{name}") for name in _OPENSIM_PARTS}


def opensim_parts(trial: Contents) -> list[str]:
    """The parts that the trial has data for. The loads on the feet need markers and plates."""
    has = {"trc": trial.points.find("marker"), "mot": trial.force_plates and len(trial.analog)}
    return [name for name in _OPENSIM_PARTS if has.get(name, all(has.values()))]


def _write_for_opensim(
    excerpt: Excerpt, target: Any, lab: OpenSimLab, units: str | None, *bodies: str | None
) -> None:
    paths, parts = opensim_paths(target), opensim_parts(excerpt.trial)
    if not parts:
        raise C3DError("there are no markers and no force plates to write for OpenSim")
    if left := [path.name for part, path in paths.items() if part not in parts]:
        lacked = "force plates" if "trc" in parts else "markers"
        warn(f"there are no {lacked}, so {left[0]} is not written, and no external loads either")
    texts = {
        "trc": trc_text(excerpt, units, lab),
        "mot": mot_text(excerpt, None, lab),  # OpenSim reads a TRC's unit, but takes a MOT as SI.
        "feet.mot": feet_text(excerpt, lab),
        "loads.xml": loads_xml(paths["feet.mot"].name, *bodies),
    }
    # No file takes its place until all are written.
    with ExitStack() as files:
        for part in parts:
            stream = files.enter_context(atomic_write(paths[part]))
            for piece in texts[part]:
                stream.write(piece.encode())


def format_name(target: object, format: str | None) -> str:
    if isinstance(target, str | os.PathLike):
        path = output_path(target)
    else:
        path = str(getattr(target, "name", ""))
    name = str(unpacked_name(Path(path)).suffix if format is None else format).lower().lstrip(".")
    if name not in FORMATS or (name == OPENSIM and format is None):
        problem = (
            f"{name!r} is not an export format"
            if name
            else "the name has no suffix that gives the format"
        )
        raise C3DError(f"{problem}: use {', '.join(FORMATS)}")
    return name


def _write(chosen: _Format, excerpt: Excerpt, stream: IO[Any], options: dict[str, Any]) -> None:
    is_text_stream = isinstance(stream, io.TextIOBase)
    if chosen.text:
        for piece in chosen.text(excerpt, **options):
            stream.write(piece if is_text_stream else piece.encode())
    elif is_text_stream:
        raise C3DError("this format needs a binary stream: open the file with 'wb'")
    elif chosen.write:
        chosen.write(excerpt, stream, **options)


def _write_stream(chosen: _Format, excerpt: Excerpt, stream: Any, options: Any) -> None:
    if not hasattr(stream, "write") or getattr(stream, "closed", False):
        raise C3DError("export writes to a path or an open stream")
    if not isinstance(stream, io.TextIOBase | io.BufferedIOBase):
        stream = forward_only(stream)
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
