"""What goes into a figure: one frame in space, or signals over time in panels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import Integer
from c3dschema._document.frame_ranges import xyz_in
from c3dschema._errors import C3DError, OutOfRangeError
from c3dschema._groups.event import Event
from c3dschema._groups.plate import computable, loads_in
from c3dschema._groups.point import PointKind
from c3dschema._lab.positions import placed
from c3dschema._lab.reactions import noise_on
from c3dschema._lab.vertical import described, named_axis, vertical_of
from c3dschema._standard.units import MILLIMETRES, length_symbol
from c3dschema._wording import option, safe
from c3dschema.model import AXES, Excerpt, document_of, picked

_LONGEST = 40


def literal(text: str) -> str:
    """Short printable text that Matplotlib does not take for a formula."""
    shown = safe(text)
    shown = shown if len(shown) <= _LONGEST else shown[: _LONGEST - 3] + "..."
    return shown.replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    return f"{literal(name)} ({literal(unit)})" if unit else literal(name)


if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_LABELS = 40
_MAX_PLATES = 64
_MILLIMETRES_PER_NEWTON = 1.0


def draw_scene(figure: Figure, excerpt: Excerpt, frame: Integer, up_axis: str | None) -> None:
    trial = excerpt.trial
    if not isinstance(frame, int | np.integer):
        raise C3DError(f"a frame is chosen by index, not by {frame!r}")
    if not -trial.frame_count <= frame < trial.frame_count:
        raise OutOfRangeError(f"there is no frame index {frame}: the trial has {trial.frame_count}")
    run = range(trial.frame_count)[frame:][:1]
    labels, xyz = _markers(excerpt, run)
    outlines, arrows = _plates(excerpt, run)
    everything = np.concatenate([xyz, *outlines.values(), *arrows])
    if not len(everything):
        raise C3DError(f"frame index {frame} has no markers or force plates to plot")

    figure.set_size_inches(8, 7)
    axes: Any = figure.add_subplot(projection="3d", computed_zorder=False)
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

    for name, corners in outlines.items():
        axes.add_collection3d(Poly3DCollection([corners], fc="lightsteelblue", ec="slategray"))
        axes.text(*corners.mean(axis=0), name, color="slategray", fontsize="small")
    for arrow in arrows:
        axes.plot(*arrow.T, color="crimson", marker="o", markevery=[0], markersize=4)
    axes.scatter(*xyz.T, s=14, color="black", depthshade=False, zorder=3)
    if len(labels) <= _MAX_LABELS:
        for label, position in zip(labels, xyz, strict=True):
            axes.text(*position, f"  {literal(label)}", fontsize="xx-small", color="dimgray")
    if (up := named_axis(up_axis)) is None:
        found = vertical_of(document_of(trial))
        up = found.axis
        if not found.is_certain:
            doubt = f"Drawn with {described(found)}. {option('up_axis')} names another axis."
            figure.supxlabel(doubt, fontsize="small", color="dimgray", wrap=True)
    _fit_view(axes, everything, up, trial.points.units)
    time = f", {document_of(trial).times(1, run)[0]:.3f} s" if trial.points.rate else ""
    axes.set_title(f"Frame {trial.first_frame + run.start} (index {run.start}){time}")


def _markers(excerpt: Excerpt, run: range) -> tuple[list[str], NDArray[np.float64]]:
    """The markers that are seen in the frame."""
    points, indices = excerpt.trial.points, excerpt.points
    if excerpt.point_keys is None:
        indices = [at for at, kind in enumerate(points.kinds) if kind == PointKind.MARKER]
    xyz = placed(xyz_in(document_of(excerpt.trial), run, indices)[0])
    seen = np.flatnonzero(np.isfinite(xyz).all(axis=1)).tolist()
    return picked(picked(points.unique_labels, indices), seen), xyz[seen]


def _plates(excerpt: Excerpt, run: range) -> tuple[dict[str, Any], list[NDArray[Any]]]:
    """Each plate's corners, and the two ends of each force."""
    plates, arrows = excerpt.plates[:_MAX_PLATES], []
    if excerpt.plate_indices is None:
        plates = computable(plates)
    millimetres = MILLIMETRES[length_symbol(excerpt.trial.points.units) or "mm"]
    for plate in plates:
        force, _, cop, _ = loads_in(plate, run)[:, :1]
        arrow = np.concatenate([cop, cop + force * _MILLIMETRES_PER_NEWTON / millimetres])
        is_known = arrow.size and np.isfinite(arrow).all()
        if is_known and np.linalg.norm(force) > noise_on(document_of(excerpt.trial), plate):
            arrows.append(arrow)
    return {str(plate.index + 1): plate.corners for plate in plates}, arrows


def _fit_view(axes: Any, positions: NDArray[np.float64], up: str, unit: str) -> None:
    """One scale on all three axes, with the vertical upright."""
    low, high = positions.min(axis=0), positions.max(axis=0)
    longest = max((high - low).max(), np.abs(positions).max() * 1e-3) or 1.0
    half = np.maximum(high - low, 0.4 * longest) * 0.55
    for name, middle, reach in zip(AXES, (low + high) / 2, half, strict=True):
        axes.set(**{f"{name}lim": (middle - reach, middle + reach)})
        axes.set(**{f"{name}label": with_unit(name, unit)})
    axes.locator_params(nbins=5)
    elevation, roll = (18, 0) if up[0] == "+" else (-18, 180)
    axes.view_init(elevation, -60, roll, vertical_axis=up[1])
    axes.set_box_aspect(half, zoom=0.9)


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
