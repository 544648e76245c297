"""Signals over time, in panels that share the time axis and the events."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError
from c3dschema._groups.event import Event
from c3dschema._tools.plot._text import literal, with_unit
from c3dschema.model import AXES, Excerpt, computable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PANELS = 24
_MAX_LEGEND = 10
_MAX_EVENT_LABELS = 40
_BINS = 4000
_SIDE_COLOURS = {"left": "firebrick", "right": "seagreen"}


class _Panel(NamedTuple):
    title: str
    times: NDArray[np.float64]
    lines: dict[str, NDArray[Any]]


def draw_timeline(figure: Figure, excerpt: Excerpt) -> None:
    keys = excerpt.point_keys, excerpt.channel_keys, excerpt.plate_indices
    if all(each is None for each in keys):
        excerpt = _overview(excerpt)
    panels = [*_point_panels(excerpt), *_channel_panels(excerpt), *_plate_panels(excerpt)]
    if not panels:
        raise C3DError("there are no points, channels or force plates to plot")
    if len(panels) > _MAX_PANELS:
        raise C3DError(f"{len(panels)} panels do not fit a figure: the most is {_MAX_PANELS}")
    figure.set_size_inches(10, 1.4 + 1.9 * len(panels))
    rows = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(rows, panels, strict=True):
        lines = [axes.plot(*_thinned(panel.times, v), lw=1)[0] for v in panel.lines.values()]
        names = list(map(literal, panel.lines))[:_MAX_LEGEND]
        more = f"{_MAX_LEGEND} of {len(lines)}" if len(lines) > _MAX_LEGEND else None
        legend = axes.legend(
            lines[:_MAX_LEGEND],
            # Matplotlib drops a name that starts with an underscore.
            [f" {name}" if name.startswith("_") else name for name in names],
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize="x-small" if len(names) > 6 else "small",
            labelspacing=0.2,
            frameon=False,
        )
        legend.set_title(more or "", prop={"size": "x-small"})
        axes.set_ylabel(panel.title)
        axes.grid(alpha=0.25)
    start = excerpt.trial.points.times[0]
    rows[-1].set(xlabel="Time (s)", xlim=(start, start + excerpt.trial.duration))
    _mark_events(list(rows), excerpt.trial.events.find())


def _overview(excerpt: Excerpt) -> Excerpt:
    """The first points, and the first plates or else the first channels."""
    trial = excerpt.trial
    plates = [plate.index for plate in computable(trial.force_plates[:6])]
    return replace(
        excerpt,
        point_keys=(trial.points.find("marker") or list(trial.points))[:2],
        channel_keys=range(0 if plates else min(len(trial.analog), 6)),
        plate_indices=plates,
    )


def _point_panels(excerpt: Excerpt) -> Iterator[_Panel]:
    points = excerpt.trial.points
    labels, units = points.unique_labels, points.all_units
    for index in excerpt.points if excerpt.point_keys is not None else ():
        lines = dict(zip(AXES, points[index].T, strict=True))
        yield _Panel(with_unit(labels[index], units[index]), points.times, lines)


def _channel_panels(excerpt: Excerpt) -> Iterator[_Panel]:
    """Channels of one unit share a panel."""
    analog, by_unit = excerpt.trial.analog, dict[str, dict[str, NDArray[Any]]]()
    labels, units = analog.unique_labels, analog.units
    for index in excerpt.channels if excerpt.channel_keys is not None else ():
        by_unit.setdefault(units[index], {})[labels[index]] = analog[index]
    for unit, lines in by_unit.items():
        name = next(iter(lines)) if len(lines) == 1 else "Analog"
        yield _Panel(with_unit(name, unit), analog.times, lines)


def _plate_panels(excerpt: Excerpt) -> Iterator[_Panel]:
    for plate in excerpt.plates if excerpt.plate_indices is not None else ():
        lines = {f"F{axis}": values for axis, values in zip(AXES, plate.force.T, strict=True)}
        yield _Panel(f"Plate {plate.index + 1} (N)", plate.times, lines)


def _thinned(times: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """A long signal as the least and greatest value of each short run, which looks the same."""
    values = np.where(np.isfinite(values), values, np.nan).astype(np.float64)
    if len(values) <= 4 * _BINS:
        return times, values
    starts = np.linspace(0, len(values), _BINS, endpoint=False).astype(int)
    ends = [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
    return np.repeat(times[starts], 2), np.column_stack(ends).ravel()


def _mark_events(rows: list[Axes], events: list[Event]) -> None:
    start, stop = rows[0].get_xlim()
    events = [event for event in events if start <= event.time <= stop]
    colours = [_SIDE_COLOURS.get(event.context.lower(), "dimgray") for event in events]
    for axes in rows if events else ():
        times, along = [event.time for event in events], axes.get_xaxis_transform()
        axes.vlines(times, 0, 1, colors=colours, linestyles="dashed", lw=0.8, transform=along)
    for event, colour in zip(events, colours, strict=True):
        if len(events) <= _MAX_EVENT_LABELS:
            name = literal(f"{event.context} {event.label}".strip())
            style: dict[str, Any] = {"color": colour, "fontsize": "x-small", "rotation": 90}
            along = rows[0].get_xaxis_transform()
            rows[0].text(event.time, 1.03, name, transform=along, ha="center", va="bottom", **style)
