"""py-c3d as a reader (`FILE`), a rewriter (`IN OUT`) and a writer (`--write JSON OUT`)."""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

c3d: Any = importlib.import_module("c3d")
TYPES = {-1: ("char", "string"), 1: ("byte", "int8"), 2: ("int", "int16"), 4: ("float", "float")}


def value_of(parameter: Any) -> Any:
    """py-c3d has an accessor for each type, and gives arrays with their dimensions reversed."""
    accessor = TYPES[parameter.bytes_per_element][1]
    if len(parameter.dimensions) > (accessor == "string"):
        return getattr(parameter, f"{accessor}_array").T
    return getattr(parameter, f"{accessor}_value")


def parameters(reader: Any) -> dict[str, Any]:
    entries = {}
    for group_name, group in reader.group_items():
        for name, parameter in group.param_items():
            try:
                value = value_of(parameter)
            except (ValueError, KeyError):
                # Values are decoded on demand, so one that fails costs only itself.
                continue
            type = TYPES[parameter.bytes_per_element][0]
            entry = {"type": type, "value": value, "description": parameter.desc}
            entries[f"{group_name}:{name}"] = entry
    return entries


def joined(entries: dict[str, Any], key: str) -> list[Any]:
    """A list and its continuations, which py-c3d leaves apart."""
    keys = (f"{key}{suffix}" for suffix in ("", *range(2, len(entries) + 1)))
    parts = (np.ravel(entries[key]["value"], order="F") for key in keys if key in entries)
    return [entry for part in parts for entry in part.tolist()]


def events(reader: Any, entries: dict[str, Any]) -> list[dict[str, Any]]:
    slots = zip(reader.header.event_labels, reader.header.event_timings, strict=True)
    times = np.reshape(joined(entries, "EVENT:TIMES"), (-1, 2))
    used = next(iter(joined(entries, "EVENT:USED")), 0)
    rows = [{"time": 60 * minutes + seconds} for minutes, seconds in times[:used]]
    for field in ("label", "context", "subject", "description"):
        for row, text in zip(rows, joined(entries, f"EVENT:{field.upper()}S"), strict=False):
            row[field] = text
    return [{"label": label, "time": time} for label, time in slots] + rows


def read(reader: Any) -> dict[str, Any]:
    frames, entries = list(reader.read_frames()), parameters(reader)
    points = np.reshape([frame[1] for frame in frames], (len(frames), reader.point_used, 5))
    samples = [frame[2].T for frame in frames if frame[2].size]
    is_gap = points[..., 3] < 0
    return {
        "frame_count": len(frames),
        "first_frame": reader.first_frame,
        "points": {
            "rate": reader.point_rate,
            "labels": joined(entries, "POINT:LABELS")[: reader.point_used],
            "units": next(iter(joined(entries, "POINT:UNITS")), ""),
            "xyz": np.where(is_gap[..., None], np.nan, points[..., :3]),
            "residuals": np.where(is_gap, np.nan, points[..., 3]),
            "cameras": np.where(is_gap, 0, points[..., 4]).astype(int),
        },
        "analog": {
            "rate": reader.analog_rate,
            "labels": joined(entries, "ANALOG:LABELS")[: reader.analog_used],
            "units": joined(entries, "ANALOG:UNITS")[: reader.analog_used],
            "values": np.concatenate(samples) if samples else [],
        },
        "events": events(reader, entries),
        "parameters": entries,
    }


def rewrite(reader: Any, target: Path) -> None:
    # A shallow copy is the only one that py-c3d offers for other processors.
    writer = reader.to_writer("copy" if reader.proc_type == "INTEL" else "shallow_copy")
    with target.open("wb") as output:
        writer.write(output)


def set_parameter(writer: Any, key: str, type: str, value: Any, description: str = "") -> None:
    group, name = key.split(":")
    editable = writer.get_create(group)
    if type == "char":
        text, width = writer.pack_labels(value)
        editable.set_str(name, description, text, width, *np.shape(value))
    else:
        dtype = {"byte": np.int8, "int": np.int16, "float": np.float32}[type]
        array = np.array(value, dtype)
        editable.set(name, description, array.itemsize, "", array.tobytes("F"), *array.shape)


def write(given: dict[str, Any], target: Path) -> None:
    points, analog, frames = given["points"], given["analog"], given["frame_count"]
    writer = c3d.Writer(
        points["rate"], analog.get("rate", 0), point_units=points.get("units", "mm")
    )
    writer.set_start_frame(given["first_frame"])
    xyz = np.array(points["xyz"], float).reshape(frames, -1, 3)
    residuals = np.where(np.isnan(xyz[..., 0]), -1, np.array(points.get("residuals", 0), float))
    rows = np.dstack([xyz, residuals, np.broadcast_to(points.get("cameras", 0), residuals.shape)])
    samples = np.empty((frames, 0, 0))
    if points["xyz"]:
        writer.set_point_labels(points["labels"])
    if analog["values"]:
        samples = np.reshape(analog["values"], (frames, -1, len(analog["labels"]))).swapaxes(1, 2)
        writer.set_analog_labels(analog["labels"])
        writer.set_analog_scales([1] * len(analog["labels"]))
        writer.set_analog_offsets([0] * len(analog["labels"]))
        set_parameter(writer, "ANALOG:UNITS", "char", analog["units"])
    # Given as lists, a frame with as many points as channels is taken for one array.
    pairs = np.empty((frames, 2), object)
    for index, pair in enumerate(zip(rows, samples, strict=True)):
        pairs[index, 0], pairs[index, 1] = pair
    writer.add_frames(pairs)
    if found := given["events"]:
        set_parameter(writer, "EVENT:USED", "int", len(found))
        times = np.transpose([divmod(event["time"], 60) for event in found])
        set_parameter(writer, "EVENT:TIMES", "float", times)
        for field in ("label", "context", "subject", "description"):
            texts = [event[field] or " " for event in found]
            set_parameter(writer, f"EVENT:{field.upper()}S", "char", texts)
    for key, entry in given.get("parameters", {}).items():
        set_parameter(writer, key, entry["type"], entry["value"], entry["description"])
    with target.open("wb") as output:
        writer.write(output)


if __name__ == "__main__":
    if sys.argv[1] == "--write":
        write(json.loads(Path(sys.argv[2]).read_bytes()), Path(sys.argv[3]))
    else:
        with Path(sys.argv[1]).open("rb") as stream:
            if len(sys.argv) > 2:
                rewrite(c3d.Reader(stream), Path(sys.argv[2]))
            else:
                print(json.dumps(read(c3d.Reader(stream)), default=lambda array: array.tolist()))
