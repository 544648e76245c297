"""A writer that shares no code with c3dschema: `JSON OUT [OPTION ...]`.

The options are `int`, `mips` and `offsets`, which are sound choices, and the names of bugs.
"""

import json
import math
import struct
import sys
from pathlib import Path

TYPES = {"char": (-1, ""), "byte": (1, "b"), "int": (2, "H"), "float": (4, "f")}


def flat(nested):
    return [x for each in nested for x in flat(each)] if isinstance(nested, list) else [nested]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def shape_of(value):
    return [len(value), *(shape_of(value[0]) if value else [])] if isinstance(value, list) else []


def first_fastest(value):
    if len(shape_of(value)) < 2:
        return flat(value)
    return flat(transposed([first_fastest(row) for row in value]))


class Writer:
    def __init__(self, given, options):
        self.given, self.has = given, set(options).__contains__
        self.points, self.analog = given["points"], given["analog"]
        self.order = ">" if self.has("mips") or self.has("big-endian") else "<"
        self.frames, self.channels = given["frame_count"], len(self.analog.get("labels", []))
        self.samples = len(self.analog["values"]) // self.frames
        self.first = 1 if self.has("first-frame-ignored") else given["first_frame"]
        self.first -= self.has("frames-from-0")
        self.stated_frames = self.frames + self.has("one-more-frame")
        self.last = self.first + self.stated_frames - 1 + self.has("last-frame-excluded")

        peak = max((abs(x) for x in flat(self.points["xyz"]) if x), default=1)
        residual = max((x for x in flat(self.points.get("residuals", [])) if x), default=0)
        self.scale = 0.1 if self.has("fixed-scale") else max(peak / 32000, residual / 127)
        is_positive = self.has("int") != self.has("wrong-sign")
        self.signed_scale = self.scale if is_positive else -self.scale
        peaks = [max(map(abs, column)) or 1 for column in transposed(self.analog["values"])]
        self.gains = [peak / 30000 for peak in peaks]
        if self.has("one-analog-scale"):
            self.gains = [max(self.gains, default=1)] * self.channels
        self.offset = 2048 if self.has("offsets") else 0

    def pack(self, code, values, order=None):
        if code == "H":
            values = [round(value) & 0xFFFF for value in values]
        return struct.pack(f"{order or self.order}{len(values)}{code}", *values)

    def record(self, id, name, body=b"", description=""):
        body += bytes([len(description.encode())]) + description.encode()
        offset = len(body) + (0 if self.has("offset-excludes-itself") else 2)
        return struct.pack("bb", len(name), id) + name.encode() + self.pack("H", [offset]) + body

    def value(self, type, value):
        shape = shape_of(value)
        elements = flat(value) if self.has("row-major") else first_fastest(value)
        if type == "char":
            texts = [text.encode() for text in elements]
            width = 4 if self.has("short-labels") else max([1, *map(len, texts)])
            shape, data = [width, *shape], b"".join(text.ljust(width)[:width] for text in texts)
        else:
            data = self.pack(TYPES[type][1], elements)
        return struct.pack("bB", TYPES[type][0], len(shape)) + bytes(shape) + data

    def parameters(self, block):
        points, analog, labels = self.points, self.analog, self.points.get("labels", [])
        rate = points["rate"] * (1 if self.has("analog-rate") else self.samples)
        found = {
            "POINT:USED": ("int", len(labels)),
            "POINT:SCALE": ("float", self.signed_scale),
            "POINT:RATE": ("float", points["rate"]),
            "POINT:DATA_START": ("int", block),
            "POINT:FRAMES": ("int", self.short(self.stated_frames)),
            "POINT:UNITS": ("char", "mm" if self.has("always-mm") else points.get("units", "mm")),
            "ANALOG:USED": ("int", self.channels),
            "ANALOG:RATE": ("float", rate),
            "ANALOG:GEN_SCALE": ("float", 1),
            "FORCE_PLATFORM:USED": ("int", 0),
        }
        lists = {
            "POINT:LABELS": ("char", labels),
            "ANALOG:LABELS": ("char", analog.get("labels", [])),
            "ANALOG:UNITS": ("char", analog.get("units", [])),
            "ANALOG:SCALE": ("float", self.gains),
            "ANALOG:OFFSET": ("int", [self.offset] * self.channels),
        }
        for key, (type, entries) in lists.items():
            for start in range(0, 1 if self.has("no-labels2") else len(entries), 255):
                found[f"{key}{start // 255 + 1 if start else ''}"] = type, entries[start:][:255]
        if self.frames >= 0xFFFF and not self.has("counts-wrap"):
            found["POINT:LONG_FRAMES"] = "float", self.frames
        if self.has("no-rate-parameter"):
            del found["POINT:RATE"]
        given = {key: (e["type"], e["value"]) for key, e in self.given["parameters"].items()}
        return found | self.events() | given

    def short(self, count):
        return count if self.has("counts-wrap") else min(count, 0xFFFF)

    def events(self):
        if not (events := self.given["events"]) or self.has("no-events"):
            return {}
        times = [event["time"] for event in events]
        if self.has("event-frames"):
            times = [round(time * self.points["rate"]) + 1 for time in times]
        if self.has("events-from-crop"):
            times = [time - (self.first - 1) / self.points["rate"] for time in times]
        minutes = [0 if self.has("no-minutes") else time // 60 for time in times]
        found = {
            "EVENT:USED": ("int", len(events)),
            "EVENT:TIMES": ("float", [minutes, [time % 60 for time in times]]),
        }
        for name in "label", "context", "subject", "description":
            found[f"EVENT:{name.upper()}S"] = "char", [event[name] for event in events]
        return found

    def section(self, block):
        ids, data = {}, b""
        for key, (type, value) in self.parameters(block).items():
            group, name = key.split(":")
            if group not in ids:
                ids[group] = len(ids) + 1
                data += self.record(-ids[group], group)
            entry = self.given["parameters"].get(key, {})
            body = self.value(type, value)
            data += self.record(ids[group], name, body, entry.get("description", ""))
        count = math.ceil((len(data) + 6) / 512)
        start = bytes([1, 0x50, count, 86 if self.has("mips") else 84])
        return (start + data).ljust(count * 512, b"\0")

    def point(self, frame, index):
        xyz = self.points["xyz"][frame][index]
        if xyz[0] is None or (self.has("origin-as-gap") and not any(xyz)):
            return [0, 0, 0, 0 if self.has("gaps-as-zeros") else -1]
        word = 0
        if "residuals" in self.points:
            low = round(self.points["residuals"][frame][index] / self.scale)
            high = self.points["cameras"][frame][index]
            word = low * 256 + high if self.has("mask-and-residual") else high * 256 + low
        times = self.has("int") + self.has("scale-once-more") - self.has("no-scale")
        return [*(x / self.scale**times for x in xyz), word]

    def frame(self, index):
        points = [self.point(index, at) for at in range(len(self.points.get("labels", [])))]
        gains = [1] * self.channels if self.has("no-analog-scale") else self.gains
        offset = 0 if self.has("no-offset") else self.offset
        rows = [
            [value / gain + offset for value, gain in zip(row, gains, strict=True)]
            for row in self.analog["values"][index * self.samples : (index + 1) * self.samples]
        ]
        parts = [
            transposed(points) if self.has("planar") else points,
            transposed(rows) if self.has("channel-major") else rows,
        ]
        numbers = flat(parts[::-1] if self.has("analog-first") else parts)
        code = "H" if self.has("int") else "d" if self.has("doubles") else "f"
        data = self.pack(code, numbers, ">" if self.has("swapped-frames") else None)
        return data + bytes(-len(data) % 512) * self.has("padded-frames")

    def to_bytes(self):
        block = 2 + len(self.section(0)) // 512
        block += self.has("pointer-high") - self.has("pointer-from-0")
        counts = len(self.points.get("labels", [])), self.channels * self.samples
        header = bytes([1 if self.has("parameter-pointer-from-0") else 2, 0x50])
        header += self.pack("H", [*counts, self.first, self.short(self.last), 0])
        header += self.pack("f", [self.signed_scale]) + self.pack("H", [block, self.samples])
        header += self.pack("f", [self.points["rate"]])
        frames = b"".join(map(self.frame, range(self.frames)))
        return header.ljust(512, b"\0") + self.section(block) + frames + bytes(-len(frames) % 512)


if __name__ == "__main__":
    writer = Writer(json.loads(Path(sys.argv[1]).read_bytes()), sys.argv[3:])
    Path(sys.argv[2]).write_bytes(writer.to_bytes())
