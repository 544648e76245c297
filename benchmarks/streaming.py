"""A 2 GB file: opening it, and the memory that commands take for it."""

from functools import partial
from pathlib import Path

import c3dschema
from benchmarks import readers
from benchmarks.measuring import MB, best_times, peak_memory, table


def _write(path: Path, blocks: int) -> None:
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


def run(folder: Path) -> None:
    small, huge, out = (folder / f"{name}.c3d" for name in ("small", "huge", "out"))
    _write(small, 1)
    _write(huge, 1000)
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
