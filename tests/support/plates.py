"""Forward models: the channels that a plate of each type records under a known load."""

from dataclasses import dataclass

import numpy as np

from c3dschema import Trial

FRAMES, SAMPLES = 20, 3
CENTER = np.array([700.0, -300.0, 25.0])
A, B, DEPTH = 120.0, 200.0, -45.0
SENSORS = np.array([(A, B, 0), (-A, B, 0), (-A, -B, 0), (A, -B, 0)])
MATRIX_SHAPES = {4: (6, 6), 5: (6, 8), 6: (12, 12), 7: (8, 8)}


def _tilted_axes():
    """Turned about the vertical, tilted a little, and with z downward."""
    z = np.array([0.1, -0.2, -1]) / np.linalg.norm([0.1, -0.2, -1])
    x = np.cross([0.5, 0.8, 0], z)
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])


AXES = _tilted_axes()
CORNERS = (
    CENTER + np.array([(200, 300, 0), (-200, 300, 0), (-200, -300, 0), (200, -300, 0)]) @ AXES.T
)


@dataclass
class Load:
    """A force at a point of the surface and a torque about its normal, in plate axes."""

    force: np.ndarray
    point: np.ndarray
    torque: np.ndarray

    @classmethod
    def random(cls):
        rng, shape = np.random.default_rng(3), (FRAMES * SAMPLES, 3)
        return cls(
            rng.uniform((-150, -150, -900), (150, 150, -200), shape),
            rng.uniform((-150, -250, 0), (150, 250, 0), shape),
            rng.uniform((0, 0, -8000), (0, 0, 8000), shape),
        )

    def moment_about(self, origin):
        return np.cross(self.point - origin, self.force) + self.torque

    def check(self, plate, factor=1.0):
        """Assert that a plate gives this load back, with its lengths times `factor`."""
        close = np.testing.assert_allclose
        close(plate.force, self.force @ AXES.T, atol=2e-3)
        close(plate.cop / factor, self.point @ AXES.T + CENTER, atol=0.01)
        close(plate.moment / factor, self.moment_about(0) @ AXES.T, atol=1)
        close(plate.free_moment / factor, self.torque @ AXES.T, atol=1)


def _sensor_forces(load):
    """(samples, 4, 3) forces that the four sensors carry, from their static balance."""
    balance = np.hstack([np.vstack([np.eye(3), np.cross(at, np.eye(3)).T]) for at in SENSORS])
    wrench = np.hstack([load.force, load.moment_about([0, 0, -DEPTH])])
    return (wrench @ np.linalg.pinv(balance).T).reshape(-1, 4, 3)


def recorded(type, load):
    """The channels, ORIGIN and CAL_MATRIX of a plate."""
    origin = np.array([A, B, DEPTH] if type in (3, 6, 7) else [3.0, -2.0, DEPTH])
    x, y, z = _sensor_forces(load).transpose(2, 1, 0)
    if type == 1:
        signals = np.column_stack([load.force, load.point[:, :2], load.torque[:, 2]])
    elif type in (3, 7):
        signals = np.column_stack([x[0] + x[1], x[2] + x[3], y[0] + y[3], y[1] + y[2], *z])
    elif type == 6:
        signals = _sensor_forces(load).reshape(-1, 12)
    else:
        signals = np.hstack([load.force, load.moment_about(-origin)])
    if type not in MATRIX_SHAPES:
        return signals, origin, None
    shape = MATRIX_SHAPES[type]
    matrix = np.eye(*shape) + np.random.default_rng(type).uniform(-0.1, 0.1, shape)
    matrix *= np.abs(signals).max(axis=0)[:, None]
    return signals @ np.linalg.pinv(matrix).T, origin, matrix


def plate_trial(*types, load=None, **options):
    """A trial with one marker, and a plate of each type under the same load."""
    load = load or Load.random()
    plates = [recorded(type, load) for type in types]
    analog = np.hstack([signals for signals, _, _ in plates])
    xyz = np.full((FRAMES, 1, 3), 500.0)
    trial, first = Trial.from_arrays(points=xyz, point_rate=100, analog=analog, **options), 0
    for type, (signals, origin, matrix) in zip(types, plates, strict=True):
        channels = range(first, first := first + signals.shape[1])
        trial.force_plates.add(
            type=type, corners=CORNERS, channels=channels, origin=origin, cal_matrix=matrix
        )
    return trial
