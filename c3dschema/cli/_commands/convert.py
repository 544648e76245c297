from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import typer
from numpy.typing import NDArray

from c3dschema import C3DError, Processor, Storage, Trial
from c3dschema._edits.resample import whole_ratio
from c3dschema._edits.transform import checked_motion
from c3dschema._io.atomic import atomic_write
from c3dschema._lab.positions import DIRECTIONS, direction_named, turn_onto
from c3dschema._lab.vertical import (
    Vertical,
    described,
    named_axis,
    warn_if_doubtful,
)
from c3dschema._tools.tables import TABLE_SUFFIXES, Options, TableReader, is_table
from c3dschema._tools.vertical import find_vertical, has_directions, state_vertical
from c3dschema._wording import some
from c3dschema.cli import _selection as selecting
from c3dschema.cli._many import Facts, Job, Outputs, Runner, edit_target, plan_to_edit
from c3dschema.cli._options import (
    AsJson,
    AsPlates,
    ChannelsOnly,
    Columns,
    Decimal,
    Dialect,
    InPlace,
    Interpolate,
    Jobs,
    Rate,
    Scheduler,
    TableOptions,
    TextEncoding,
    files_argument,
    naming,
    possible_labels,
)
from c3dschema.cli._output import counted, say


def command(
    paths: Annotated[
        list[Path],
        files_argument("PATH...", "C3D, TRC, MOT, STO or CSV files, or folders."),
    ],
    output: Outputs = None,
    in_place: InPlace = False,
    processor: Annotated[
        Processor | None,
        typer.Option(case_sensitive=False, help="The byte order and float format."),
    ] = None,
    storage: Annotated[
        Storage | None, typer.Option(case_sensitive=False, help="16-bit integers or 32-bit floats.")
    ] = None,
    frames: selecting.Frames = None,
    start: selecting.Start = None,
    stop: selecting.Stop = None,
    points: selecting.PointLabels = None,
    missing: selecting.Missing = None,
    channels: selecting.Channels = None,
    kind: selecting.Kind = None,
    subject: selecting.Subject = None,
    units: selecting.Units = None,
    input_units: selecting.InputUnits = None,
    rename: selecting.Rename = None,
    strip_prefixes: selecting.StripPrefixes = False,
    axes: Annotated[
        str | None,
        typer.Option(metavar="X,Y,Z", help="The old axes that become x, y and z, such as x,z,-y."),
    ] = None,
    turn_up: Annotated[
        str | None, typer.Option(metavar="AXIS", help="Turn the lab so that this axis is up.")
    ] = None,
    up_axis: Annotated[
        str | None,
        typer.Option(
            metavar="AXIS",
            help="The axis that points up in the input, or auto. "
            "The output has y up, unless --turn-up names another.",
        ),
    ] = None,
    translate: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y,Z", help="Add this to every position, in the new axes and units."
        ),
    ] = None,
    point_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Resample to so many frames a second.")
    ] = None,
    analog_rate: Annotated[
        float | None,
        typer.Option(
            metavar="HZ", help="Resample the channels; by default to the nearest rate that fits."
        ),
    ] = None,
    first_frame: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=0, help="Renumber the frames from this one.")
    ] = None,
    source_suffix: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="SUFFIX",
            help="What to take from folders, such as trc. By default c3d, or else any table.",
        ),
    ] = None,
    rate: Rate = None,
    plates: AsPlates = False,
    channels_only: ChannelsOnly = False,
    decimal: Decimal = None,
    encoding: TextEncoding = None,
    dialect: Dialect = None,
    columns: Columns = None,
    interpolate: Interpolate = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Make C3D of a table, or change a file's encoding, signals, axes and rates.

    It cuts, selects, relabels, converts units, turns, resamples and renumbers, in this order. A
    table that states no unit of length is taken to be in --units, or else in mm.
    """
    selection = selecting.selection_of(
        *(frames, points, channels, kind, subject, units, rename, strip_prefixes),
        start=start,
        stop=stop,
        missing=missing,
        input_units=input_units,
        keeps_plates=plates,
    )
    wanted = possible_labels(channels)
    options = Options(
        rate, selection.table_units, channels_only, columns, interpolate, wanted, plates
    )
    tables = TableOptions(TableReader(options, decimal, encoding, dialect))
    turn = _checked_turn(axes, turn_up, up_axis, translate)
    suffixes = [(".c3d",), tuple(each for each in TABLE_SUFFIXES if each != ".txt")]
    if source_suffix is not None:
        suffixes = [(f".{source_suffix.lower().lstrip('*.')}",)]
    plan = plan_to_edit(paths, output, in_place, suffixes)
    tables.check_used([job.path for job in plan.jobs])
    edits = _Edits(selection, turn, point_rate, analog_rate, first_frame, processor, storage)
    work = partial(_convert, tables, edits, in_place)
    Runner(as_json, jobs, scheduler).run(work, plan, show_written, "Converting")


class _Turn(NamedTuple):
    rotation: NDArray[np.float64] | None
    up_axis: str | None
    new_up: str | None
    translation: list[float] | None

    def inferred(self, trial: Trial) -> Vertical | None:
        """The trial's vertical, if it is needed and the user has not named it."""
        if self.new_up is None or self.up_axis or not has_directions(trial):
            return None
        found = find_vertical(trial)
        warn_if_doubtful(found)
        return found

    def applied(self, trial: Trial, inferred: Vertical | None) -> Trial:
        old_up = inferred.axis if inferred else self.up_axis
        if self.new_up and old_up and has_directions(trial):
            turned = trial.transform(turn_onto(old_up, self.new_up), self.translation)
            state_vertical(turned, self.new_up)
            return turned
        if self.rotation is None and self.translation is None:
            return trial.copy()
        return trial.transform(self.rotation, self.translation)


def _checked_turn(
    axes: str | None, turn_up: str | None, up_axis: str | None, translate: str | None
) -> _Turn:
    rotation, new_up, translation = None, None, None
    if turn_up is not None or up_axis is not None:
        if axes is not None:
            raise C3DError("give either --axes, or --turn-up and --up-axis")
        new_up = direction_named(turn_up or "y", "--turn-up")
        up_axis = named_axis(up_axis)
    if axes is not None:
        names = [direction_named(name, "each of --axes") for name in axes.split(",")]
        if sorted(name[1] for name in names) != ["x", "y", "z"]:
            raise C3DError(f"--axes names each of x, y and z once, as in x,z,-y, not {axes!r}")
        with naming(f"--axes {axes}"):
            rotation = checked_motion([DIRECTIONS[name] for name in names], None).rotation
    if translate is not None:
        try:
            x, y, z = map(float, translate.split(","))
        except ValueError:
            raise C3DError(
                f"--translate takes three numbers, as in 0,0,-40, not {translate!r}"
            ) from None
        translation = [x, y, z]
    return _Turn(rotation, up_axis, new_up, translation)


class _Edits(NamedTuple):
    selection: selecting.Selection
    turn: _Turn
    point_rate: float | None
    analog_rate: float | None
    first_frame: int | None
    processor: Processor | None
    storage: Storage | None

    def steps(self, vertical: Vertical | None) -> Iterator[Callable[[Trial], Trial]]:
        yield self.selection.applied
        yield lambda trial: self.turn.applied(trial, vertical)
        # Renumbering before resampling too keeps a trial that starts at frame 0 whole.
        yield self._renumbered
        if self.point_rate is not None or self.analog_rate is not None:
            yield self._resampled
            yield self._renumbered
        yield lambda trial: trial.convert(self.processor, self.storage)

    def _resampled(self, trial: Trial) -> Trial:
        if self.analog_rate is None:
            return trial.resample(self.point_rate, "nearest")
        return trial.resample(self.point_rate, self.analog_rate)

    def _renumbered(self, trial: Trial) -> Trial:
        renumbered = trial.copy()
        if self.first_frame is not None:
            with naming("--first-frame"):
                renumbered.first_frame = self.first_frame
        return renumbered


def _convert(tables: TableOptions, edits: _Edits, in_place: bool, job: Job) -> Facts:
    if in_place and is_table(job.path):
        raise C3DError("--in-place would put a C3D file in the place of a table: give -o")
    # Close the input before it is replaced, which some network drives require.
    with ExitStack() as writing, ExitStack() as trials:
        given, table = tables.opened(job.path)
        trial = trials.enter_context(edits.selection.restated(trials.enter_context(given)))
        was_float = trial.storage == Storage.FLOAT
        # The whole trial gives the best evidence of the vertical.
        vertical = edits.turn.inferred(trial)
        for step in edits.steps(vertical):
            trial = trials.enter_context(step(trial))
        target = edit_target(job, in_place)
        trial.write(writing.enter_context(atomic_write(target)))
        turn = {"vertical": vertical and vertical._asdict(), "turned_onto": edits.turn.new_up}
        facts = facts_of_written(target, trial, edits.selection) | _errors_of(trial, was_float)
        return facts | turn | _choices(edits, given, table, trial)


def _choices(edits: _Edits, given: Trial, table: Facts | None, result: Trial) -> Facts:
    """Where the unit came from, and the old analog rate if the user left the new one to us."""
    facts: Facts = {"table": table}
    if unit := edits.selection.input_units:
        if table is None:
            facts |= {"input_units": unit, "stated_units": given.points.units}
        elif table["units"]:
            facts["table"] = table | {"units": unit, "units_from": "--input-units"}
    has_new_rate = result.analog and whole_ratio(result.analog.rate, given.analog.rate) != 1
    if has_new_rate and edits.analog_rate is None:
        facts["analog_rate_before"] = given.analog.rate
    return facts


def facts_of_written(target: Path, trial: Trial, selection: selecting.Selection) -> Facts:
    points = trial.points
    facts: Facts = {
        **{"path": target, "processor": trial.processor, "storage": trial.storage},
        **{"frames": trial.frame_count, "points": len(points), "channels": len(trial.analog)},
        **{"rate": points.rate, "analog_rate": trial.analog.rate, "units": points.units},
    }
    if selection.fills_gaps:
        facts["never_seen"] = list(compress(points, points.valid.sum(axis=0) == 0))
    return facts


def _errors_of(trial: Trial, was_float: bool) -> Facts:
    errors = trial.conversion
    assert errors is not None
    by_channel = dict(zip(trial.analog.unique_labels, errors.channel_errors, strict=True))
    worst = {"points": errors.point_error, "residuals": errors.residual_error}
    losses = []
    if was_float and trial.storage == Storage.INT:
        losses.append(f"Worst point error: {errors.point_error:.3g} {trial.points.units}".rstrip())
        if by_channel:
            label = max(by_channel, key=by_channel.__getitem__)
            unit = trial.analog.units[trial.analog.index(label)]
            amount = f"{errors.analog_error:.3g} {unit}".rstrip()
            losses.append(f"Worst analog error: {amount} in {label}")
    return {"worst_errors": {**worst, "channels": by_channel}, "losses": losses}


def show_written(facts: Facts) -> None:
    counts = (counted(facts[f"{noun}s"], noun) for noun in ("frame", "point", "channel"))
    units = f", in {facts['units']}" if facts["points"] and facts["units"] else ""
    say(
        f"Wrote {facts['path']}: {facts['processor']} {facts['storage']}, {', '.join(counts)}"
        f", at {facts['rate']:g} Hz{units}"
    )
    if table := facts.get("table"):
        taken = [
            f"dialect {table['dialect']} from {table['dialect_from']}",
            f"{table['rate']:.7g} Hz from {table['rate_from']}",
            *([f"{table['units']} from {table['units_from']}"] if table["units"] else []),
        ]
        say(f"Took {', '.join(taken)}")
    if "input_units" in facts:
        stated = facts["stated_units"] or "none"
        say(f"Took {facts['input_units']} from --input-units, where the file states {stated}")
    if labels := facts.get("never_seen"):
        say(f"Never seen: {some(labels, 8)}")
    if before := facts.get("analog_rate_before"):
        say(
            f"Took {facts['analog_rate']:.7g} Hz for the channels, "
            f"the nearest rate to their {before:.7g} Hz that fits the frames"
        )
    if vertical := facts.get("vertical"):
        is_up = vertical["axis"] == facts["turned_onto"]
        done = "so nothing was turned" if is_up else f"and turned it onto {facts['turned_onto']}"
        say(f"Took {described(Vertical(**vertical))}, {done}")
    for line in facts.get("losses", ()):
        say(line)
