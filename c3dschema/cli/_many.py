"""One command on one file or on a whole study: where each result goes, and what is said of it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias

import typer

from c3dschema import C3DError, C3DWarning
from c3dschema._errors import access_error
from c3dschema._system.packing import unpacked_name
from c3dschema._tools.batch import run_batch
from c3dschema._tools.finding import FoundFile, find_files, wildcard_matches
from c3dschema._tools.targets import FORMATS_BY_SUFFIX, has_c3d_signature
from c3dschema._wording import at_command_line, counted
from c3dschema.cli._options import destination, naming, output_option
from c3dschema.cli._output import UNUSABLE, complain, complain_of, print_json, say, with_progress

Facts: TypeAlias = dict[str, Any]
Outputs = Annotated[
    str | None, output_option("The file to write, or the folder for several.", metavar="PATH")
]


class Job(NamedTuple):
    found: FoundFile
    target: Path | None = None
    makes_folders: bool = False
    extra: Any = None
    """What a command has worked out for this file alone."""

    @property
    def path(self) -> Path:
        return self.found.path

    def checked(self) -> Job:
        self.found.checked()
        return self

    def absolute(self) -> Job:
        target = self.target and self.target.absolute()
        return self._replace(found=self.found.absolute(), target=target)

    def prepared_target(self) -> Path:
        """To be called once the input has been read, so that a bad one leaves no empty folder."""
        assert self.target is not None
        if self.makes_folders:
            try:
                self.target.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise access_error("make the folder", self.target.parent, error) from error
        return self.target


class Plan(NamedTuple):
    jobs: list[Job]
    is_many: bool
    """Whether the user asked for several files, however many there turn out to be."""


def plan_to_read(paths: list[Path], suffixes: Sequence[tuple[str, ...]] = ((".c3d",),)) -> Plan:
    """Folders are searched for each of the `suffixes` in turn, until there are files."""
    files = next(filter(None, (find_files(paths, each) for each in suffixes)), None)
    if not files:
        raise C3DError(f"no {suffixes[0][0]} files under {', '.join(map(str, paths))}")
    given = [match for path in paths for match in wildcard_matches(path) or [path]]
    is_folder = files[0].path != given[0] or os.path.isdir(given[0])  # noqa: PTH112
    return Plan(list(map(Job, files)), len(given) > 1 or is_folder)


def plan_to_write(plan: Plan, output: str, suffix: str | None) -> Plan:
    """The results of several files mirror their tree. With no `suffix`, they keep their own."""
    folder = Path(output)
    if not (plan.is_many or names_folder(output)):
        return Plan([plan.jobs[0]._replace(target=folder)], is_many=False)
    is_file_name = folder.suffix.lower() in FORMATS_BY_SUFFIX or output == "-" or folder.exists()
    if is_file_name and not names_folder(output):
        raise C3DError(f"for several files -o takes a folder, and {output} names a file")
    # What an earlier run has put into a folder among the inputs is no input.
    earlier = [job for job in plan.jobs if _is_earlier_result(job.found, folder)]
    jobs = []
    for job in plan.jobs if len(earlier) == len(plan.jobs) else _without(plan.jobs, earlier):
        below = job.found.below
        if suffix is not None and unpacked_name(below).suffix.lower() != suffix and below.name:
            below = unpacked_name(below).with_suffix(suffix)
        jobs.append(Job(job.found, folder / below, makes_folders=True))
    _check_apart(jobs)
    return Plan(jobs, plan.is_many)


def plan_to_edit(plan: Plan, output: str | None, in_place: bool) -> Plan:
    """For results that are C3D files. Only --in-place overwrites an input."""
    if in_place == (output is not None):
        raise C3DError("give either -o OUTPUT or --in-place")
    if output is None:
        # A file that is reached twice, by a link, must not be edited twice.
        once = {os.path.realpath(job.path): job for job in reversed(plan.jobs)}
        kept = {job.path for job in once.values()}
        return plan._replace(jobs=[j._replace(target=j.path) for j in plan.jobs if j.path in kept])
    plan = plan_to_write(plan, output, ".c3d")
    if not plan.is_many:
        destination(plan.jobs[0].path, plan.jobs[0].target, in_place)
    return plan


def edit_target(job: Job, in_place: bool) -> Path:
    """Where a job's C3D file goes, if it may."""
    destination(job.path, None if in_place else job.target, in_place)
    return job.prepared_target()


def names_folder(output: str) -> bool:
    return output.endswith(("/", os.sep)) or os.path.isdir(output)  # noqa: PTH112


def _is_earlier_result(found: FoundFile, folder: Path) -> bool:
    return not found.is_named and found.path.resolve().is_relative_to(folder.resolve())


def _without(jobs: list[Job], others: list[Job]) -> list[Job]:
    paths = {job.path for job in others}
    return [job for job in jobs if job.path not in paths]


def _check_apart(jobs: list[Job]) -> None:
    """In any case of letters, since many drives take no notice of it."""
    inputs = {os.path.realpath(job.path): job.path for job in jobs}
    sources: dict[str, Path] = {}
    for job in jobs:
        target = os.path.realpath(str(job.target))
        if target in inputs:
            raise C3DError(f"{job.target} is an input: choose another folder, or use --in-place")
        if _is_recording_beside(job):
            raise C3DError(
                f"{job.target} would be replaced by what is made of {job.path.name}: "
                "choose another folder"
            )
        if (other := sources.setdefault(target.casefold(), job.path)) != job.path:
            raise C3DError(f"{other} and {job.path} would both be written to {job.target}")


def _is_recording_beside(job: Job) -> bool:
    """`walk.c3d` beside `walk.trc` is likely to be the recording that the table came from."""
    assert job.target is not None
    both_exist = has_c3d_signature(job.target) and os.path.lexists(job.path)
    return both_exist and job.target.parent.samefile(job.path.parent)


@contextmanager
def noting_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", C3DWarning)
        yield caught


def _attempted(work: Callable[[Job], Facts], job: Job) -> tuple[Facts | C3DError, list[str]]:
    """This may run in another process, whose warnings nobody would see."""
    token = at_command_line.set(True)
    with noting_warnings() as caught:
        try:
            outcome: Facts | C3DError = work(job)
        except (C3DError, OSError, MemoryError) as error:
            outcome = C3DError(str(error) or "there is not enough memory")
        finally:
            at_command_line.reset(token)
    return outcome, list(dict.fromkeys(str(warning.message) for warning in caught))


def _exists(target: Path | None) -> bool:
    return target is not None and os.path.lexists(target)


class Runner(NamedTuple):
    as_json: bool = False
    jobs: int | None = None
    scheduler: str | None = None

    def outcomes(
        self, work: Callable[[Job], Facts], plan: Plan, doing: str
    ) -> Iterator[tuple[Job, Facts | C3DError, list[str]]]:
        """Each job with its result or its error, and its warnings. `work` must pickle."""
        attempt = partial(_attempted, work)
        results = run_batch(attempt, plan.jobs, jobs=self.jobs, scheduler=self.scheduler)
        shown = with_progress(results, len(plan.jobs), doing)
        for job, result in zip(plan.jobs, shown, strict=True):
            yield (job, result, []) if isinstance(result, C3DError) else (job, *result)

    def run(
        self,
        work: Callable[[Job], Facts],
        plan: Plan,
        show: Callable[[Facts], None],
        doing: str,
        conclude: Callable[[list[Facts]], None] | None = None,
    ) -> list[Facts]:
        """Do and report every job. A bad file stops no other, and makes the exit status 2."""
        rows, done, replaced = [], [], 0
        existing = {job.target for job in plan.jobs if job.makes_folders and _exists(job.target)}
        for job, outcome, messages in self.outcomes(work, plan, doing):
            for message in messages:
                complain(f"{job.path}: {message}", label="warning")
            if isinstance(outcome, C3DError):
                if not plan.is_many:
                    with naming(job.path):
                        raise outcome
                complain_of(job.path, outcome)
                rows.append({"input": job.path, "error": str(outcome)})
                continue
            done.append(outcome)
            replaced += job.target in existing
            rows.append({"input": job.path, "error": None, **outcome, "warnings": messages})
            if not self.as_json:
                show(outcome)
        if conclude:
            conclude(done)
        if self.as_json:
            print_json(
                {"files": rows, "done": len(done), "total": len(rows)} if plan.is_many else done[0]
            )
        elif plan.is_many:
            verdict = f"{len(done):,} of {counted(len(rows), 'file')} done"
            if replaced:
                verdict += f", {replaced:,} in the place of files that were there"
            say((verdict, "green" if len(done) == len(rows) else "red"))
        if len(done) < len(rows):
            raise typer.Exit(UNUSABLE)
        return done
