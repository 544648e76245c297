"""A 2 GB file: opening it, and the memory that commands take for it."""

import time
from functools import partial
from pathlib import Path

import c3dschema
from benchmarks import readers
from benchmarks.measuring import MB, Figure, best_times, peak_memory, table


def write_blocks(path: Path, blocks: int) -> None:
    block = readers.arrays(900)
    labels = {
        "point_labels": [f"P{n}" for n in range(60)],
        "analog_labels": [f"A{n}" for n in range(32)],
    }
    with c3dschema.Writer(path, point_rate=100, analog_rate=1000, **labels) as writer:
        for _ in range(blocks):
            writer.append(block["points"], block["analog"])


def _open(path: Path) -> int:
    with c3dschema.open(path) as trial:
        return trial.frame_count


_EDITS = """
with c3dschema.open({path!r}) as trial:
    for number in range(1000):
        column = number // 4 % 8
        if number % 4 == 0:
            trial.points[column] = trial.points[column] + 1
        elif number % 40 == 1:
            trial.analog[column % 4] = trial.analog[column % 4] * 0.5
        elif number % 4 == 2:
            trial = trial.shift_channels({{4 + column: 0.001}})
        else:
            trial.parameters["LAB:STEP"] = number
    trial.write({out!r})
"""
_CHANGED_BYTES = 900_000 * (8 * 16 + 2 * 10 * 4)
"""Eight points and two channels. Shifted channels take no memory."""


def run(folder: Path) -> list[Figure]:
    small, huge, out = (folder / f"{name}.c3d" for name in ("small", "huge", "out"))
    write_blocks(small, 1)
    write_blocks(huge, 1000)
    times = best_times(partial(_open, small), partial(_open, huge), rounds=101)
    sizes = [f"{path.stat().st_size / MB:,.0f} MB" for path in (small, huge)]
    table(
        ["`open` of", "ms", "Ratio"],
        ([s, t * 1e3, t / times[0]] for s, t in zip(sizes, times, strict=True)),
    )
    print()
    rows = []
    for options in (
        "convert --processor dec",
        "convert --storage int --frames 1:",
        "info",
        "roundtrip",
        "validate",
    ):
        name, *rest = options.split()
        words = [name, str(huge), *rest, *(["-o", str(out)] if name == "convert" else [])]
        peak = peak_memory(f"import c3dschema.cli; assert c3dschema.cli.main({words}) == 0")[1]
        rows.append([f"`{options}`", peak / MB])
    table([f"Command on {sizes[1]}", "Peak memory of the process, MB"], rows)
    start = time.perf_counter()
    peak = peak_memory(_EDITS.format(path=str(huge), out=str(out)))[1]
    print(
        f"\n1,000 edits and a write: {time.perf_counter() - start:.0f} s, and {peak / MB:.0f} MB "
        f"at the peak, with {_CHANGED_BYTES / MB:.0f} MB of changed columns"
    )
    beyond = (peak - _CHANGED_BYTES) / MB
    return [
        Figure("1,000 edits of an opened 2 GB file: MB beyond the changed columns", beyond, 300)
    ]
