"""ezc3d as a reader (`FILE`), a rewriter (`IN OUT`) and a writer (`--write JSON OUT`)."""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

ezc3d: Any = importlib.import_module("ezc3d")
TYPES = {-1: "char", 1: "byte", 2: "int", 4: "float"}


def parameters(file: Any) -> dict[str, Any]:
    entries = {}
    for group in file.c3d_swig.parameters().groups():
        for declared in group.parameters():
            entry = file["parameters"][group.name()][declared.name()]
            value, shape = entry["value"], declared.dimension()[1:]
            # Texts come as a flat list, whatever their dimensions.
            if TYPES[entry["type"]] == "char" and len(value) == np.prod(shape):
                value = np.reshape(value, shape, order="F")
            entries[f"{group.name()}:{declared.name()}"] = {
                "type": TYPES[entry["type"]],
                "value": value,
                "description": entry["description"],
                "locked": entry["is_locked"],
            }
    return entries


def joined(file: Any, group: str, name: str) -> list[Any]:
    """A list and its continuations, which ezc3d leaves apart except for labels."""
    members, entries = file["parameters"].get(group, {}), []
    for suffix in ("", *range(2, len(members) + 1)):
        entries += list(members.get(f"{name}{suffix}", {}).get("value", []))
    return entries


def events(file: Any) -> list[dict[str, Any]]:
    table = file["header"]["events"]
    # ezc3d gives all 18 slots, and a slot in use has a label.
    slots = zip(table["events_label"], table["events_time"], strict=True)
    found = [{"label": label, "time": time} for label, time in slots if label.strip()]
    if "TIMES" in file["parameters"].get("EVENT", {}):
        times = np.reshape(file["parameters"]["EVENT"]["TIMES"]["value"], (2, -1))
        used = int(np.ravel(joined(file, "EVENT", "USED"))[0])
        rows = [{"time": 60 * minutes + seconds} for minutes, seconds in times.T[:used]]
        for field in ("label", "context", "subject", "description"):
            for row, text in zip(rows, joined(file, "EVENT", f"{field.upper()}S"), strict=False):
                row[field] = text
        found += rows
    return found


def read(file: Any) -> dict[str, Any]:
    header, data, swig = file["header"], file["data"], file.c3d_swig
    xyz, analog = data["points"][:3].T, data["analogs"][0].T
    residuals = data["meta_points"]["residuals"][0].T
    return {
        "frame_count": swig.data().nbFrames(),
        "first_frame": header["points"]["first_frame"] + 1,
        "points": {
            "rate": header["points"]["frame_rate"],
            "labels": swig.pointNames()[: xyz.shape[1]],
            "units": next(iter(joined(file, "POINT", "UNITS")), ""),
            "xyz": xyz,
            "residuals": np.where(residuals < 0, np.nan, residuals),
            "cameras": data["meta_points"]["camera_masks"].T @ (1 << np.arange(7)),
        },
        "analog": {
            "rate": header["analogs"]["frame_rate"],
            "labels": swig.channelNames()[: analog.shape[1]],
            "units": joined(file, "ANALOG", "UNITS")[: analog.shape[1]],
            "values": analog,
        },
        "events": events(file),
        "parameters": parameters(file),
        "rotations": {
            "rate": header["rotations"]["frame_rate"],
            "labels": joined(file, "ROTATION", "LABELS"),
            "matrices": data["rotations"].transpose(3, 2, 0, 1),
        },
    }


def write(given: dict[str, Any], target: str) -> None:
    file, points, analog = ezc3d.c3d(), given["points"], given["analog"]
    groups, data, frames = file["parameters"], file["data"], given["frame_count"]
    file["header"]["points"]["first_frame"] = given["first_frame"] - 1
    groups["POINT"]["RATE"]["value"] = [points["rate"]]
    groups["POINT"]["LABELS"]["value"] = points.get("labels", [])
    groups["POINT"]["UNITS"]["value"] = [points.get("units", "mm")]
    data["points"] = np.array(points["xyz"], float).reshape(frames, -1, 3).T
    if "residuals" in points:
        residuals = np.nan_to_num(np.array(points["residuals"], float), nan=-1)
        cameras = np.array(points["cameras"])[..., None] >> np.arange(7) & 1
        data["meta_points"]["residuals"] = residuals.T[None]
        data["meta_points"]["camera_masks"] = cameras.T.astype(bool)
    if analog["values"]:
        groups["ANALOG"]["RATE"]["value"] = [analog["rate"]]
        groups["ANALOG"]["LABELS"]["value"] = analog["labels"]
        groups["ANALOG"]["UNITS"]["value"] = analog["units"]
        data["analogs"] = np.array(analog["values"], float).T[None]
    for event in given["events"]:
        texts = {name: event[name] for name in ("label", "context", "subject", "description")}
        file.add_event(divmod(event["time"], 60), **texts)
    for key, entry in given.get("parameters", {}).items():
        group, name = key.split(":")
        file.add_parameter(group, name, 0, entry["description"])
        value = np.atleast_1d(entry["value"])
        groups[group][name]["value"] = value.tolist() if entry["type"] == "char" else value
        groups[group][name]["type"] = {name: code for code, name in TYPES.items()}[entry["type"]]
    file.write(target)


if __name__ == "__main__":
    if sys.argv[1] == "--write":
        write(json.loads(Path(sys.argv[2]).read_bytes()), sys.argv[3])
    elif len(sys.argv) > 2:
        ezc3d.c3d(sys.argv[1]).write(sys.argv[2])
    else:
        print(json.dumps(read(ezc3d.c3d(sys.argv[1])), default=lambda array: array.tolist()))
