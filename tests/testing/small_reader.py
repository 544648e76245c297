"""A reader of conforming frames that shares no code with c3dschema: `FILE [BUG]`."""

import json
import math
import struct
import sys
from pathlib import Path


def read(data, bug=None):
    start = (data[0] - 1) * 512
    processor = data[start + 3]
    order = ">" if processor == 86 else "<"

    def numbers(code, source, at, count):
        if code != "f" or processor != 85:
            return list(struct.unpack_from(f"{order}{count}{code}", source, at))
        words = numbers("H", source, at, 2 * count)
        swapped = struct.pack(f">{2 * count}H", *words)
        divisor = 2 if bug == "dec-exponent" else 4
        return [value / divisor for value in struct.unpack(f">{count}f", swapped)]

    groups, records, at = {}, {}, start + 4
    while data[at]:
        length, group = struct.unpack_from("bb", data, at)
        link = at + 2 + abs(length)
        name, (offset,) = data[at + 2 : link].decode(), numbers("H", data, link, 1)
        if group < 0:
            groups[-group] = name
        else:
            size, rank = struct.unpack_from("bB", data, link + 2)
            first = link + 4 + rank
            records[group, name] = data[first:][: abs(size) * math.prod(data[link + 4 : first])]
        if not offset:
            break
        at = link + offset
    stored = {f"{groups[group]}:{name}": value for (group, name), value in records.items()}

    def values(code, key):
        joined = b"".join(stored.get(f"{key}{suffix}", b"") for suffix in ("", 2, 3))
        return numbers(code, joined, 0, len(joined) // struct.calcsize(code))

    points, per_frame, first, last = numbers("H", data, 2, 4)
    (scale,), (block, samples) = numbers("f", data, 12, 1), numbers("H", data, 16, 2)
    integer = "H" if stored.get("ANALOG:FORMAT") == b"UNSIGNED" else "h"
    offsets, scales = values(integer, "ANALOG:OFFSET"), values("f", "ANALOG:SCALE")
    general, channels = values("f", "ANALOG:GEN_SCALE"), len(scales)
    size, at = 4 if scale < 0 else 2, (block - 1 - (bug == "pointer")) * 512
    if bug == "little-endian":
        order = "<"
    xyz, residuals, cameras, analog = [], [], [], []
    last -= bug == "last-frame"
    for _ in range(first, last + 1):
        for rows in (xyz, residuals, cameras):
            rows.append([])
        samples_at = at if bug == "analog-first" else at + 4 * size * points
        points_at = at + size * per_frame if bug == "analog-first" else at
        stored = numbers("f" if scale < 0 else "h", data, points_at, 4 * points)
        for point in range(points):
            *coordinates, word = (
                stored[point::points] if bug == "planar" else stored[4 * point :][:4]
            )
            high, low = divmod(int(word), 256)
            if bug == "mask-and-residual":
                high, low = low, high
            times = (scale > 0) + (bug == "scale-twice") - (bug == "no-scale")
            physical = [value * scale**times for value in coordinates]
            xyz[-1].append(None if word < 0 and bug != "gaps-as-zeros" else physical)
            residuals[-1].append(low * abs(scale))
            cameras[-1].append(high)
        raw = numbers("f" if scale < 0 else integer, data, samples_at, per_frame)
        at += (4 * points + per_frame) * size
        for sample in range(samples):
            row = raw[sample::samples] if bug == "transposed" else raw[sample * channels :]
            zeros = [0] * channels if bug == "offset" else offsets
            analog.append([(row[c] - zeros[c]) * scales[c] * general[0] for c in range(channels)])
    return {
        "frame_count": last - first + 1,
        "points": {"xyz": xyz, "residuals": residuals, "cameras": cameras},
        "analog": {"values": analog},
    }


if __name__ == "__main__":
    print(json.dumps(read(Path(sys.argv[1]).read_bytes(), *sys.argv[2:])))
