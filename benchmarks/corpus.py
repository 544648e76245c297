"""Reading the real files that all three libraries read correctly."""

import json
import os
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from benchmarks import readers
from benchmarks.measuring import best_times, table

ROOT = Path(os.environ.get("C3D_CORPUS") or Path(__file__).parents[2] / "shared" / "corpus")


def common_files() -> list[str]:
    """Those that both peers read correctly; none without the corpus."""
    index = ROOT / "expected.json"
    expected = json.loads(index.read_text("utf-8")) if index.exists() else {}
    return [name for name, entry in expected.items() if len(entry["agrees_with"]) == 2]


def run(folder: Path) -> None:
    if not (names := common_files()):
        print(f"Skipped: no corpus at {ROOT}. Set C3D_CORPUS.")
        return
    libraries = readers.ours, readers.with_ezc3d, readers.with_py_c3d
    # Each library reads all the files in a row, as a user's loop would.
    best = best_times(*(partial(read, ROOT / name) for read in libraries for name in names))
    times = {name: best[index :: len(names)] for index, name in enumerate(names)}
    ratios = {name: min(peers) / own for name, (own, *peers) in times.items()}
    means = [geometric_mean(column) * 1e3 for column in zip(*times.values(), strict=True)]
    rows = [[f"Geometric mean of {len(times)} files", *means, geometric_mean(ratios.values())]]
    for title, pick in (("Least ahead", min), ("Most ahead", max)):
        name = pick(ratios, key=ratios.__getitem__)
        rows.append([f"{title}: {Path(name).name}", *(t * 1e3 for t in times[name]), ratios[name]])
    for path in ROOT.rglob("bigparlove.c3d"):
        own, peer = best_times(*(partial(read, path) for read in libraries[:2]))
        rows.append([path.name, own * 1e3, peer * 1e3, "fails", peer / own])
    table(["Files", "c3dschema, ms", "ezc3d, ms", "py-c3d, ms", "Times the faster peer"], rows)
