"""Recordings of a drop test, with planted latencies and clock errors."""

import numpy as np

from c3dschema import Trial

GRAVITY, HEIGHT = 9810.0, 600.0
FALL = (2 * HEIGHT / GRAVITY) ** 0.5
PULSES = {
    "step": lambda t: 1.0 * (t < 0.05),
    "half sine": lambda t: np.sin(np.pi * t / 0.02) * (t < 0.02),
    "ring": lambda t: -np.sin(2 * np.pi * 130 * t) * np.exp(-t / 0.01),
    "decay": lambda t: np.exp(-t / 0.004),
}


def contacts(landing, restitution):
    """The time and the relative speed of the landing and of each bounce."""
    time, speed = landing, 1.0
    while speed > 0.03:
        yield time, speed
        speed *= restitution
        time += 2 * FALL * speed


def heights(times, landings, restitution):
    """A ball that is lifted for a second, held, let go, and left to bounce."""
    z = np.zeros_like(times)
    for landing in landings:
        since = times - (landing - FALL)
        lift = HEIGHT * (0.5 - 0.5 * np.cos(np.pi * np.clip(since + 1.5, 0, 1)))
        z += np.maximum(lift - GRAVITY / 2 * np.maximum(since, 0) ** 2, 0)
        for time, speed in contacts(landing, restitution):
            t = np.maximum(times - time, 0)
            z += np.maximum(GRAVITY * t * (FALL * speed * restitution - t / 2), 0)
    return z + 20


def drop_trial(
    latencies, landings=(1.2345,), *, rate=60, true_rate=None, samples=20, restitution=0.6,
    pulse="half sine", noise=0.01, jitter=0.3, up=(0, 0, 1), seed=0, **options,
):  # fmt: skip
    """The marker BALL, and a channel for each latency; one of None has only noise."""
    rng, frames = np.random.default_rng(seed), round((landings[-1] + 2) * rate)
    z = heights(np.arange(frames) / (true_rate or rate), landings, restitution)
    xyz = np.outer(z, up) + 100 + rng.normal(0, jitter, (frames, 3))
    times = np.arange(frames * samples) / (rate * samples)
    analog = 2 + rng.normal(0, noise, (len(times), len(latencies)))
    for channel, latency in enumerate(latencies.values()):
        for landing in landings if latency is not None else ():
            for time, speed in contacts(landing, restitution):
                after = times >= time + latency
                analog[after, channel] += speed * PULSES[pulse](times[after] - time - latency)
    return Trial.from_arrays(
        xyz[:, None],
        point_labels=["BALL"],
        point_rate=rate,
        analog=analog,
        analog_labels=list(latencies),
        **options,
    )
