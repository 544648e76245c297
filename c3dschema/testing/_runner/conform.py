"""Running programs over the suite, or over any files."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

from c3dschema._errors import C3DError
from c3dschema._io.blocks import processor_count
from c3dschema._tools.file_search import Paths
from c3dschema.testing._runner.grading import Result, grade
from c3dschema.testing._runner.program import Caps, Command, Program, Role, program_of
from c3dschema.testing._runner.readings import checked_fields
from c3dschema.testing._runner.report import Conformance
from c3dschema.testing._runner.subjects import Subject, runs_of


def programs_of(**commands: Sequence[Command | None]) -> list[Program]:
    """The programs for the commands of each role."""
    programs = [
        program_of(role, command)
        for role in get_args(Role)
        for command in commands[role]
        if command is not None
    ]
    if not programs:
        raise C3DError(
            "name a reader or a rewriter, or a writer: c3dschema, ezc3d, py-c3d or a command"
        )
    return list(dict.fromkeys(programs))


def results_of(
    runs: Sequence[tuple[Program, Subject]], caps: Caps, ignore: frozenset[str], jobs: int | None
) -> Iterator[Result]:
    """Each program's result on its subject, in order."""
    if jobs is not None and jobs < 1:
        raise C3DError(f"jobs must be 1 or more, not {jobs}")
    with ThreadPoolExecutor(jobs or processor_count()) as pool:
        try:
            yield from pool.map(lambda run: grade(run[0], run[1], caps, ignore), runs)
        finally:
            # The programs have sessions of their own, so Ctrl-C does not reach them.
            caps.cancelled.set()


def conform(
    paths: Paths | None = None,
    *,
    reader: Command | None = None,
    rewriter: Command | None = None,
    writer: Command | None = None,
    only: Collection[str] | str = (),
    ignore: Collection[str] | str = (),
    timeout: float = Caps.seconds,
    memory: int = Caps.megabytes,
    jobs: int | None = None,
) -> Conformance:
    """Grade a reader, a rewriter or a writer, on the suite or on your own files.

    Parameters
    ----------
    paths
        Files and folders to use in place of the suite.
    reader, rewriter, writer
        "c3dschema", "ezc3d", "py-c3d" or a command, as a line or as a list of words. A reader's has
        `{file}` in it, a rewriter's `{in}` and `{out}`, and a writer's `{json}` and `{out}`.
    only
        Run only the cases that these names or patterns match.
    ignore
        Fields of the JSON protocol to leave out, such as "points.units".
    timeout, memory
        The seconds and megabytes that one run may take.
    jobs
        How many run at once, or None for one a processor.

    Returns
    -------
    Conformance

    Raises
    ------
    C3DError
        If no program is given, or one cannot be found.
    """
    runs = runs_of(programs_of(reader=[reader], rewriter=[rewriter], writer=[writer]), paths, only)
    return Conformance(tuple(results_of(runs, Caps(timeout, memory), checked_fields(ignore), jobs)))
