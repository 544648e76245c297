"""Timing, peak memory and tables."""

import gc
import math
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

MB = 1e6
_PEAK = """
import re, numpy, c3dschema
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak()
{code}
print(before, peak())
"""


class Figure(NamedTuple):
    """A row of the table of targets."""

    work: str
    measured: float
    target: float
    is_lower_better: bool = True

    def row(self) -> list[object]:
        is_met = (
            self.measured <= self.target if self.is_lower_better else self.measured >= self.target
        )
        bound = f"{self.target:g} at {'most' if self.is_lower_better else 'least'}"
        return [self.work, bound, self.measured, "Met" if is_met else "**Missed**"]


def best_times(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """The shortest time of each. They take turns, so that a slow spell hits all alike."""
    best = [math.inf] * len(works)
    for _ in range(rounds):
        gc.collect()
        for index, work in enumerate(works):
            start = time.perf_counter()
            result = work()
            best[index] = min(best[index], time.perf_counter() - start)
            del result
    return best


def python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def peak_memory(code: str) -> tuple[int, int]:
    """Peak resident bytes of a new process after its imports, and after `code`. Linux only."""
    before, after = python("-c", _PEAK.format(code=code)).split()[-2:]
    return int(before), int(after)


def table(heads: list[str], rows: Iterable[Iterable[object]]) -> None:
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for row in rows:
        cells = (
            f"{cell:.3g}"
            if isinstance(cell, float) and cell < 999
            else f"{cell:,.0f}"
            if isinstance(cell, float)
            else str(cell)
            for cell in row
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    models = (
        [line for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    model = models[0].partition(":")[2].strip() if models else platform.processor()
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "construct", "sqzc3d", "ezc3d", "c3d")
    )
    return f"{os.cpu_count()} x {model}; Python {platform.python_version()}, {versions}"
