"""c3dschema as a reader (`FILE`), a rewriter (`IN OUT`) and a writer (`--write JSON OUT`)."""

import json
import sys
from pathlib import Path

import numpy as np

import c3dschema
from c3dschema.testing._runner.readings import Reading, as_json, floats_of, reading_of


def trial_of(given: Reading) -> c3dschema.Trial:
    points, analog, rotations = given["points"], given["analog"], given.get("rotations", {})
    arrays = {}
    if points.get("labels"):
        arrays["points"] = floats_of(given, "points.xyz")
        arrays["residuals"] = np.nan_to_num(floats_of(given, "points.residuals"))
        arrays["cameras"] = np.array(points.get("cameras", 0), object)
    if analog.get("labels"):
        arrays["analog"] = floats_of(given, "analog.values")
    if rotations.get("labels"):
        arrays["rotations"] = floats_of(given, "rotations.matrices")
    trial = c3dschema.Trial.from_arrays(
        point_labels=points.get("labels"),
        point_rate=points["rate"],
        point_units=points.get("units", "mm"),
        analog_labels=analog.get("labels"),
        analog_rate=analog.get("rate"),
        analog_units=analog.get("units"),
        rotation_labels=rotations.get("labels"),
        events=[c3dschema.Event(**event) for event in given["events"]],
        first_frame=given["first_frame"],
        **arrays,  # type: ignore[arg-type]
    )
    for key, entry in given.get("parameters", {}).items():
        trial.parameters.set(key, **entry, force=True)
    for name, digits in given.get("sections", {}).items():
        trial.sections[name] = bytes.fromhex(digits)
    return trial


if __name__ == "__main__":
    if sys.argv[1] == "--write":
        trial_of(json.loads(Path(sys.argv[2]).read_bytes())).write(sys.argv[3])
    elif len(sys.argv) > 2:
        c3dschema.read(sys.argv[1]).write(sys.argv[2])
    else:
        print(json.dumps(as_json(reading_of(c3dschema.read(sys.argv[1])))))
