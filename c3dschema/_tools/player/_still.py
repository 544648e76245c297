"""A small picture of a trial, for wherever the page's script may not run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WIDTH, _HEIGHT, _MARGIN = 640, 280, 20
_COLOURS = {"left": "#ff7a6b", "right": "#3ddcb0", "": "#dfe6f2"}
_MOST_STROKES = 400


def still_of(
    xyz: NDArray[np.float64],
    sides: Sequence[str],
    bones: Sequence[tuple[int, int]],
    up: NDArray[np.float64],
    curve: NDArray[Any],
) -> str:
    """An SVG element: (dots, 3) positions, and beside them the samples of a curve."""
    has_figure = bool(np.isfinite(xyz).any())
    shapes = [*(_figure(xyz, sides, bones, up) if has_figure else ())]
    if np.isfinite(curve).any():
        shapes.append(_curve(curve, _HEIGHT if has_figure else _MARGIN))
    return (
        f'<svg id="still" width="{_WIDTH}" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'stroke-linecap="round"><rect width="100%" height="100%" rx="8" fill="#12171f"/>'
        f"{''.join(shapes)}</svg>"
    )


def _figure(
    xyz: NDArray[np.float64],
    sides: Sequence[str],
    bones: Sequence[tuple[int, int]],
    up: NDArray[np.float64],
) -> Iterator[str]:
    # Seen askew, so that left and right do not cover each other.
    across = 0.8 * np.roll(up, 1) + 0.6 * np.cross(up, np.roll(up, 1))
    flat = xyz @ np.array([across, -up]).T
    low, high = np.fmin.reduce(flat), np.fmax.reduce(flat)
    scale = (_HEIGHT - 2 * _MARGIN) / ((high - low).max() or 1)
    pixels = (flat - (low + high) / 2) * scale + _HEIGHT / 2
    dots = [(at, at) for at in range(len(xyz))]
    for a, b in [*bones[:_MOST_STROKES], *dots[:_MOST_STROKES]]:
        if np.isfinite(ends := pixels[[a, b]]).all():
            path = "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*ends.ravel())
            colour = _COLOURS[sides[a] if sides[a] == sides[b] else ""]
            yield f'<path d="{path}" stroke="{colour}" stroke-width="{6 if a == b else 1.5}"/>'


def _curve(samples: NDArray[Any], left: int) -> str:
    values = samples[:: len(samples) // _MOST_STROKES + 1].astype(float)
    low, high = float(np.nanmin(samples)), float(np.nanmax(samples))
    xs = np.linspace(left, _WIDTH - _MARGIN, len(values))
    ys = _MARGIN + (high - values) / (high - low or 1) * (_HEIGHT - 2 * _MARGIN)
    path = "".join(
        f"{'L' if at and np.isfinite(ys[at - 1]) else 'M'}{xs[at]:.0f} {ys[at]:.0f}"
        for at in np.flatnonzero(np.isfinite(ys))
    )
    return f'<path d="{path}" fill="none" stroke="#74b3ff"/>'
