"""python -m benchmarks [NAME ...]: each benchmark prints a table of ratios within its run."""

import argparse
import tempfile
import warnings
from pathlib import Path

from benchmarks import (
    app,
    archive,
    corpus,
    edits,
    large,
    phases,
    player,
    scaling,
    startup,
    streaming,
    study,
    tables,
)
from benchmarks.measuring import machine, table

BENCHMARKS = {
    "corpus": corpus.run,
    "drop-in": corpus.drop_in,
    "read": large.read,
    "phases": phases.run,
    "write": large.write,
    "memory": large.memory,
    "scaling": scaling.run,
    "edits": edits.run,
    "startup": startup.run,
    "streaming": streaming.run,
    "tables": tables.run,
    "archive": archive.run,
    "study": study.run,
    "player": player.run,
    "app": app.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"no benchmark {unknown[0]}: choose from {', '.join(BENCHMARKS)}")
    warnings.simplefilter("ignore")
    print(machine())
    figures = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            figures += BENCHMARKS[name](Path(folder)) or []
    if figures:
        print("\n## targets\n")
        table(["Work", "Target", "Measured", ""], (figure.row() for figure in figures))


if __name__ == "__main__":
    main()
