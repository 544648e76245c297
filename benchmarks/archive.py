"""Indexing 10,000 files, beside a loop over ezc3d."""

from pathlib import Path

import c3dschema
from benchmarks import readers
from benchmarks.measuring import best_times, python, table

FILES = 10_000


def run(folder: Path) -> None:
    python("-m", "c3dschema", "demo", "-o", folder / "demo.bin")
    data = (folder / "demo.bin").read_bytes()
    paths = [folder / f"{number}.c3d" for number in range(FILES)]
    for path in paths:
        path.write_bytes(data)

    def loop() -> list[object]:
        return [readers.with_ezc3d(path)["parameters"]["POINT"]["LABELS"] for path in paths]

    one, two = best_times(*(lambda n=n: c3dschema.scan(folder, jobs=n) for n in (1, 2)), rounds=3)
    (peer,) = best_times(loop, rounds=1)
    times = {"`scan`, one worker": one, "`scan`, two workers": two, "A loop over ezc3d": peer}
    rows = ([name, seconds, FILES / seconds, peer / seconds] for name, seconds in times.items())
    table(
        [f"{FILES:,} files of {len(data) // 1000} kB", "Seconds", "Files a second", "Times ezc3d"],
        rows,
    )
