"""The demo's walker, or a figure that stands, with any loads on any plates."""

import numpy as np

from c3dschema import Trial
from c3dschema._tools.demo import demo_trial

TIMES = np.arange(2000) / 1000


def rectangle(x, y=(-300, 300)):
    """The corners of a plate on the floor, with its z downward."""
    return [(x[1], y[0], 0), (x[0], y[0], 0), (x[0], y[1], 0), (x[1], y[1], 0)]


def walker():
    """The left foot lands at 0.25 and 1.25 s, and the right at 0.75 s, each for 0.6 s."""
    points = demo_trial().points
    return Trial.from_arrays(points.xyz, point_labels=points.labels, point_rate=100)


def stander():
    """The left foot is at y = 100 mm and the right at -100 mm, from x = 0 to 200."""
    places = {"HEE": (0, 0, 30), "TOE": (200, 0, 30), "ANK": (50, 40, 80), "ASI": (120, 20, 950)}
    xyz = {
        side + name: (x, sign * (100 + y), z)
        for side, sign in (("L", 1), ("R", -1))
        for name, (x, y, z) in places.items()
    }
    frames = np.tile(list(xyz.values()), (200, 1, 1))
    return Trial.from_arrays(frames, point_labels=list(xyz), point_rate=100)


def step(strike, heel=None):
    """The (3, samples, 3) force, centre of pressure and torque of one of the walker's steps."""
    x, y = heel or (520 + 1200 * (strike - 0.25), 90 if strike % 1 == 0.25 else -90)
    stance = np.clip((TIMES - strike) / 0.6, 0, 1)
    wave, zero = np.sin(np.pi * stance).round(9), np.zeros_like(stance)
    force = np.column_stack([-90 * wave * np.cos(np.pi * stance), 30 * wave, 800 * wave])
    cop = np.column_stack([x + 10 + 190 * stance, y + zero, zero])
    return np.stack([force, cop, np.column_stack([zero, zero, 3000 * wave])])


def weight(newtons, y):
    """A steady load between the heels and the toes of `stander`."""
    return np.tile([[(0.0, 0, newtons)], [(90, y, 0)], [(0, 0, 0)]], (1, len(TIMES), 1))


def together(*loads):
    """What one plate measures under several loads."""
    force, cop, torque = np.stack(loads, axis=1)
    share = force[..., 2:] / np.maximum(force[..., 2:].sum(axis=0), 1e-9)
    common = (share * cop).sum(axis=0)
    twist = np.cross(cop - common, force) + torque
    return np.stack([force.sum(axis=0), common, twist.sum(axis=0)])


def on_plates(trial, *plates):
    """Add a plate for each pair of corners and loads."""
    for corners, loads in plates:
        trial.force_plates.add_reaction(*loads, corners=corners)
    return trial


def two_steps():
    """The left foot on the first plate, and the right on the second."""
    left, right = rectangle((400, 900)), rectangle((1000, 1500))
    return on_plates(walker(), (left, step(0.25)), (right, step(0.75)))


def in_turn():
    """The left and then the right foot of `stander` on one plate."""
    loads = together(step(0.2, (0, 100)), step(1.0, (0, -100)))
    return on_plates(stander(), (rectangle((-200, 400)), loads))


def across_two_plates():
    """One left step, whose heel is on one plate and whose toes are on the next."""
    heel, toes, share = step(0.25), step(0.25), np.clip((TIMES - 0.4) / 0.2, 0, 1)[:, None]
    for loads, part, x in ((heel, 1 - share, 550), (toes, share, 700)):
        loads[0], loads[2], loads[1, :, 0] = loads[0] * part, loads[2] * part, x
    return on_plates(walker(), (rectangle((200, 620)), heel), (rectangle((620, 1000)), toes))
