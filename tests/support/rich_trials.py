"""Generated trials with several subjects, kinds, units, plates and code pages."""

import numpy as np

import c3dschema
from c3dschema import Event, Trial
from tests.support.handmade import ENCODINGS
from tests.support.plates import CORNERS, Load, recorded

RATE, FRAMES, SAMPLES = 100, 20, 3
KINDS = {"angle": ("deg", "rad"), "force": ("N", "kN"), "moment": ("Nmm", "Nm"), "power": ("W",)}
STAND_IN = "~~"
"""Two bytes that become a letter in UTF-8, or two letters in Windows-1252."""


def pick(rng, options):
    return options[rng.integers(len(options))]


def rich_trial(seed, tag="", **options):
    """`tag` goes into every label and name, so that two such trials can be merged."""
    rng = np.random.default_rng(seed)
    names = [f"Ann{STAND_IN}{tag}", f"Bob {tag}x"][: rng.integers(0, 3)]
    prefixes = [pick(rng, ["", f"{name}:"]) if name == names[0] else f"{name}:" for name in names]
    in_labels = [prefix.replace(" ", "_") for prefix in prefixes] or [""]
    stems = [f"{stem}{tag}" for stem in ("Hip", "Toe", *KINDS)]
    stems += [f"Foot{tag}.{part}" for part in "FMP"]
    labels = [prefix + stem for prefix in in_labels for stem in stems] + [f"*{tag}1"]
    plates = [recorded(type, _load(rng)) for type in rng.integers(1, 8, rng.integers(0, 3))]
    analog = np.hstack([*(p[0] for p in plates), rng.uniform(-5, 5, (FRAMES * SAMPLES, 2))])
    analog += rng.uniform(-1e-3, 1e-3, analog.shape[1]) * np.abs(analog).max(axis=0)
    xyz = rng.uniform(-1500, 1500, (FRAMES, len(labels), 3))
    xyz[rng.random(xyz.shape[:2]) < 0.1] = np.nan
    processor, storage = pick(rng, ENCODINGS)
    settings = {"first_frame": pick(rng, [1, 301]), "processor": processor, "storage": storage}
    trial = Trial.from_arrays(
        xyz,
        point_labels=labels,
        point_rate=RATE,
        residuals=rng.integers(0, 4, xyz.shape[:2]) * pick(rng, [0.3, 1.1]),
        cameras=rng.integers(0, pick(rng, [1 << 7, 1 << 12]), xyz.shape[:2]),
        analog=analog,
        analog_labels=[f"C{tag}{number}" for number in range(analog.shape[1])],
        analog_descriptions=[f"Kan{STAND_IN}l {tag}{n}" for n in range(analog.shape[1])],
        **(_poses(rng, tag) | settings | options),
    )
    _add_plates(trial, rng, plates)
    trial.parameters.update(_lists(rng, trial, names, prefixes, in_labels, tag))
    _add_events(trial, rng, names, tag)
    letters = pick(rng, ["ä".encode(), "äß".encode("cp1252")])
    data, start = trial.to_bytes(), trial.layout.frames_start
    start = min([start, *trial.layout.section_starts.values()])
    trial = c3dschema.read(data[:start].replace(STAND_IN.encode(), letters) + data[start:])
    return trial.convert_units("m") if rng.random() < 0.3 else trial


def _load(rng):
    load = Load.random()
    load.force *= rng.uniform(0.8, 1.2)
    return load


def _poses(rng, tag):
    if rng.random() < 0.7:
        return {}
    poses = np.tile(np.eye(4), (FRAMES, 1, 1, 1))
    poses[..., :3, 3] = rng.uniform(-900, 900, (FRAMES, 1, 3))
    poses[3] = np.nan
    return {"rotations": poses, "rotation_labels": [f"pelvis{tag}"]}


def _add_plates(trial, rng, plates):
    first = 0
    for signals, origin, matrix in plates:
        channels = range(first, first := first + signals.shape[1])
        has_sensors = origin[0] > 100
        by_shape = {None: 3 if has_sensors else 2, (6, 6): 4, (6, 8): 5, (12, 12): 6, (8, 8): 7}
        type = by_shape[None if matrix is None else matrix.shape]
        is_type_1 = type == 2 and np.abs(signals[:, 3]).max() < 200
        trial.force_plates.add(
            type=1 if is_type_1 else type,
            corners=CORNERS + rng.uniform(-500, 500, 3),
            channels=channels,
            origin=origin,
            cal_matrix=matrix,
        )
    if not plates:
        return
    count = len(plates)
    lists = {
        "ZERO": pick(rng, [(0, 0), (1, 4), (0, 10), (15, 20)]),
        "LABELS": [f"FP{number}" for number in rng.integers(0, 99, count)],
        "TRANSLATION": np.array([plate.center for plate in trial.force_plates]).T,
        "OWN_LIST": rng.integers(1, 99, count),
    }
    if rng.random() < 0.3:
        lists["ZEROS"] = np.sort(rng.integers(1, FRAMES, (2, count)), axis=0)
    if rng.random() < 0.5 and "FORCE_PLATFORM:CAL_MATRIX" in trial.parameters:
        matrices = trial.parameters["FORCE_PLATFORM:CAL_MATRIX"].value
        lists |= {"MATRIX_STORE": "BYROW", "CAL_MATRIX": matrices.swapaxes(0, 1)}
    trial.parameters.update({f"FORCE_PLATFORM:{name}": value for name, value in lists.items()})


def _lists(rng, trial, names, prefixes, in_labels, tag):
    count = len(trial.analog)
    lists = {
        "ANALOG:OWN_LIST": rng.integers(1, 99, count),
        "EMG:SIDE": [pick(rng, "LR") for _ in range(count - rng.integers(0, 2) * (count > 2))],
    }
    # Some writers list a point with its subject's prefix, and some without.
    listed = pick(rng, [[""], in_labels])
    lists["POINT:REACTIONS"] = [f"{prefix}Foot{tag}" for prefix in listed]
    for kind, units in KINDS.items():
        lists[f"POINT:{kind}S"] = [f"{prefix}{kind}{tag}" for prefix in listed]
        lists[f"POINT:{kind}_UNITS"] = pick(rng, units)
    if names:
        sets = [f"set of {name}" for name in names]
        of_subjects = {"USED": len(names), "NAMES": names, "LABEL_PREFIXES": prefixes}
        lists |= {f"SUBJECTS:{k}": v for k, v in (of_subjects | {"MARKER_SETS": sets}).items()}
    return lists


def _add_events(trial, rng, names, tag):
    count = rng.integers(0, 5)
    times = (trial.first_frame - 1 + rng.uniform(-0.4, FRAMES - 0.6, count)) / RATE
    trial.events = [
        Event(
            pick(rng, ["Foot Strike", "Foot Off", "Go"]), time, "Left", pick(rng, ["", *names]), tag
        )
        for time in times.tolist()
    ]
    if count:
        trial.parameters["EVENT:ICON_IDS"] = rng.integers(0, 9, count)
        trial.parameters["EVENT:GENERIC_FLAGS"] = rng.integers(0, 2, count)
