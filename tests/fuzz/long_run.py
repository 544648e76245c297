"""python -m tests.fuzz.long_run [--minutes 20] [--seed N] [--out DIR] [--no-atheris]

Mutates files under a 2 GB memory cap, guided by coverage if Atheris is installed. The first input
of each kind of fault is saved, and the exit status is 1 if there was any.
"""

import argparse
import contextlib
import os
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import zlib
from pathlib import Path

MEMORY_CAP = 2 << 30
SLOW_SECONDS = 1
COVERAGE_OVERHEAD = 5
HUNG_SECONDS = 60
EDIT_EVERY = 4
"""Edits take most of the time, so only one input in so many gets them."""


class Run:
    def __init__(self, mutation, options, is_guided):
        self.slow_seconds = SLOW_SECONDS * (COVERAGE_OVERHEAD if is_guided else 1)
        self.mutation, self.out = mutation, options.out
        self.deadline = time.monotonic() + 60 * options.minutes
        self.inputs, self.accepted, self.slowest, self.faults = 0, 0, 0.0, set()

    def attempt(self, data):
        self.inputs += 1
        signal.alarm(HUNG_SECONDS)
        try:
            start = time.process_time()
            for step in self.mutation.steps(data, with_edits=zlib.crc32(data) % EDIT_EVERY == 0):
                seconds = time.process_time() - start
                self.accepted += step == "read"
                self.slowest = max(self.slowest, seconds)
                if seconds > self.slow_seconds:
                    self.record(f"slow {step}", data, f"{seconds:.1f} s")
                start = time.process_time()
        except Exception as error:
            last = traceback.extract_tb((error.__cause__ or error).__traceback__)[-1]
            place = f"{type(error).__name__} {Path(last.filename).stem} {last.lineno}"
            self.record(place, data, traceback.format_exc())
        if time.monotonic() > self.deadline:
            print(
                f"{self.inputs} inputs, {self.accepted} read, slowest step {self.slowest:.2f} s, "
                f"{len(self.faults)} kinds of fault",
                flush=True,
            )
            os._exit(bool(self.faults))  # libFuzzer has no other way to stop with a summary.

    def record(self, kind, data, details):
        if kind not in self.faults:
            self.faults.add(kind)
            (path := self.out / f"{kind.replace(' ', '-')}.c3d").write_bytes(data)
            print(f"FAULT {path}\n{details}", flush=True)


def hung(*_):
    raise TimeoutError(f"no answer in {HUNG_SECONDS} s")


def guided(atheris, run, seeds, seed):
    def mutator(data, max_size, number):
        rng = random.Random(number)
        if rng.random() < 0.3:
            return atheris.Mutate(data, max_size)
        offsets = range(min(len(data), 2048) + 1)
        with contextlib.suppress(Exception):
            offsets = run.mutation.targets(data) or offsets
        return run.mutation.mutate(data, offsets, rng)[:max_size]

    folder = Path(tempfile.mkdtemp(dir=run.out, prefix="inputs-"))
    for number, data in enumerate(seeds):
        (folder / str(number)).write_bytes(data)
    flags = [f"-seed={seed + 1}", "-timeout=0", "-verbosity=0", "-rss_limit_mb=0"]
    flags.append(f"-artifact_prefix={folder}-")
    atheris.Setup([sys.argv[0], *flags, str(folder)], run.attempt, custom_mutator=mutator)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--no-atheris", action="store_true")
    options = parser.parse_args()
    options.out = options.out or Path(tempfile.mkdtemp(prefix="c3d-fuzz-"))
    options.out.mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    signal.signal(signal.SIGALRM, hung)
    atheris = None
    if not options.no_atheris:
        with contextlib.suppress(ImportError):
            import atheris
    with atheris.instrument_imports(["c3dschema"]) if atheris else contextlib.nullcontext():
        from tests.fuzz import mutation

        seeds = mutation.seeds()
        mutation.exercise(seeds[0])
    run = Run(mutation, options, bool(atheris))
    if atheris:
        guided(atheris, run, seeds, options.seed)
    rng, aimed = random.Random(options.seed), [(data, mutation.targets(data)) for data in seeds]
    while True:
        run.attempt(mutation.mutate(*rng.choice(aimed), rng))


if __name__ == "__main__":
    main()
