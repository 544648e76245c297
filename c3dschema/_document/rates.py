"""Rates as 32-bit floats, rounded so that other readers get the samples in a frame right.

ezc3d truncates the quotient of the two rates, and py-c3d demands that it is whole in float32.
"""

from __future__ import annotations

import numpy as np

_NEIGHBOURS = (0, 1, -1, 2, -2, 3, -3)


def analog_rate_for(point_rate: float, samples: int) -> float:
    """The first float32 at or above the product."""
    product = point_rate * samples
    with np.errstate(over="ignore"):
        rate = np.float32(product)
    return float(rate if float(rate) >= product else np.nextafter(rate, np.float32(np.inf)))


def has_whole_ratio(point_rate: float, analog_rate: float, samples: int) -> bool:
    """Whether the quotient is exactly `samples` in 32-bit floats."""
    with np.errstate(all="ignore"):
        return bool(np.float32(analog_rate) / np.float32(point_rate) == samples)


def rate_with_whole_ratio(point_rate: float, samples: int) -> float:
    """`point_rate`, moved by up to three steps of a float32 if that gives a whole quotient."""
    nearest = np.float32(point_rate)
    for steps in _NEIGHBOURS:
        rate = nearest + np.float32(steps) * np.spacing(nearest)
        if has_whole_ratio(float(rate), analog_rate_for(float(rate), samples), samples):
            return float(rate)
    return float(nearest)
