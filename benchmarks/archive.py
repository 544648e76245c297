"""Indexing 10,000 files, beside the first release and a loop over ezc3d."""

import shutil
import subprocess
from pathlib import Path

import c3dschema
from benchmarks import readers
from benchmarks.measuring import Figure, best_times, python, table
from c3dschema._tools.demo import demo_trial

FILES = 10_000
FIRST_RELEASE = "2b7f5e4"
_SCAN = "import sys; sys.path.insert(0, {0!r}); import c3dschema; c3dschema.scan({1!r})"


def _first_release(folder: Path) -> Path | None:
    """Its package, if this is a clone with its history."""
    command = ["git", "archive", "-o", folder / "release.tar", FIRST_RELEASE, "c3dschema"]
    project = Path(__file__).parents[1]
    if not shutil.which("git") or subprocess.run(command, cwd=project).returncode:
        return None
    shutil.unpack_archive(folder / "release.tar", folder / "release")
    return folder / "release"


def run(folder: Path) -> list[Figure]:
    data = demo_trial().select(points=range(10)).to_bytes()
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
    if (release := _first_release(folder)) is None:
        return []
    codes = [
        _SCAN.format(str(at), str(folder)) for at in (release, Path(c3dschema.__file__).parents[1])
    ]
    old, new = best_times(*(lambda code=code: python("-c", code) for code in codes), rounds=5)
    return [Figure("`scan`, times the rate of release 0.1.0", old / new, 2, is_lower_better=False)]
