"""One command on one file or on a whole study: where each result goes, and what is said of it."""

from __future__ import annotations

import os
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar

import typer

from c3dschema import C3DError, C3DWarning
from c3dschema._errors import access_error, warn
from c3dschema._io.archives import unpacked_name
from c3dschema._io.atomic import sparing_existing_files
from c3dschema._io.paths import is_url
from c3dschema._tools.batch import run_batch
from c3dschema._tools.file_search import FoundFile, Walker, each_once, search, wildcard_matches
from c3dschema._tools.targets import FORMATS_BY_SUFFIX, identity_of, is_within, real_path
from c3dschema._wording import at_command_line, counted, some
from c3dschema.cli._options import destination, naming, output_option
from c3dschema.cli._output import UNUSABLE, complain, complain_of, print_json, say, with_progress

_Result = TypeVar("_Result")
Facts: TypeAlias = dict[str, Any]
_Suffixes: TypeAlias = Sequence[tuple[str, ...]]
_C3D: _Suffixes = ((".c3d",),)
_RECORDING_SUFFIXES = (".c3d", ".trc", ".mot", ".csv")
"""The formats that we write, and that a lab's own programs record in too."""
Outputs = Annotated[
    str | None, output_option("The file to write, or the folder for several.", metavar="PATH")
]


class Job(NamedTuple):
    found: FoundFile
    target: Path | None = None
    makes_folders: bool = False
    extra: Any = None
    """What a command has worked out for this file alone."""
    spares_target: bool = False
    """Whether a file that is at the target may be a recording, and not an earlier result."""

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
    folders: Sequence[Path] = ()
    """The folders that were searched."""


def plan_to_read(
    paths: list[Path],
    suffixes: _Suffixes = _C3D,
    *,
    in_place: bool = False,
    output: str | None = None,
) -> Plan:
    """Folders are searched for each of the `suffixes` in turn, until there are files.

    What an earlier run may have left in the folder `output` does not end the search.
    """
    walker, files = Walker(in_place=in_place), list[FoundFile]()
    for each in suffixes:
        found = search(paths, each, walker)
        if any(output is None or not _lies_in_output(file, Path(output)) for file in found):
            files = found
            break
        files = files or found
    walker.warn_of_links()
    if not files:
        raise C3DError(f"no {suffixes[0][0]} files under {', '.join(map(str, paths))}")
    given = [match for path in paths for match in wildcard_matches(path) or [path]]
    folders = list(filter(os.path.isdir, given))
    is_many = len(given) > 1 or files[0].path != given[0] or bool(folders)
    return Plan(list(map(Job, each_once(files) if in_place else files)), is_many, folders)


def plan_to_write(plan: Plan, output: str, suffix: str) -> Plan:
    """The results of several files mirror their tree."""
    folder = Path(output)
    if not (plan.is_many or names_folder(output)):
        return Plan([plan.jobs[0]._replace(target=folder)], is_many=False)
    is_file_name = folder.suffix.lower() in FORMATS_BY_SUFFIX or output == "-" or folder.exists()
    if is_file_name and not names_folder(output):
        raise C3DError(f"for several files -o takes a folder, and {output} names a file")
    files = [job.found for job in plan.jobs]
    # A file of the output's format may be the result of an earlier run, and not an input.
    earlier = {f for f in files if _has_suffix(f.path, suffix) and _lies_in_output(f, folder)}
    if len(earlier) == len(files):
        earlier = set()
    is_among_recordings = suffix in _RECORDING_SUFFIXES and (
        any(is_within(each, folder) for each in {file.path.parent for file in files})
        or (suffix == ".c3d" and any(is_within(folder, each) for each in plan.folders))
    )
    jobs = []
    for file in (file for file in files if file not in earlier):
        below = file.below
        if not _has_suffix(below, suffix) and below.name:
            below = unpacked_name(below).with_suffix(suffix)
        target = folder / below
        # A link in the folder may lead to a file that the user did not mean.
        spares = is_among_recordings or (target.exists() and not is_within(target, folder))
        jobs.append(Job(file, target, makes_folders=True, spares_target=spares))
    _check_apart(jobs)
    results = {identity_of(job.target) for job in jobs if job.target and earlier}
    if left := [f.path for f in files if f in earlier and identity_of(f.path) not in results]:
        warn(f"files in the output folder are not taken as input: {some(left, 3)}")
    return Plan(jobs, plan.is_many)


def plan_to_edit(
    paths: list[Path], output: str | None, in_place: bool, suffixes: _Suffixes = _C3D
) -> Plan:
    """For results that are C3D files. Only --in-place overwrites an input."""
    plan = plan_to_read(paths, suffixes, in_place=in_place, output=output)
    if in_place == (output is not None):
        raise C3DError("give either -o OUTPUT or --in-place")
    if output is None:
        return plan._replace(jobs=[job._replace(target=job.path) for job in plan.jobs])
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


def _has_suffix(path: Path, suffix: str) -> bool:
    return unpacked_name(path).suffix.lower() == suffix


def _lies_in_output(found: FoundFile, folder: Path) -> bool:
    if found.is_named or is_url(found.path):
        return False
    return os.path.isdir(folder) and is_within(found.path, folder)  # noqa: PTH112


def _check_apart(jobs: list[Job]) -> None:
    """Many drives take no notice of the case of letters, or of how an accent is encoded."""
    inputs = {identity_of(job.path) for job in jobs}
    sources: dict[str, Path] = {}
    for job in jobs:
        assert job.target is not None
        if identity_of(job.target) in inputs:
            raise C3DError(f"{job.target} is an input: choose another folder, or use --in-place")
        name = unicodedata.normalize("NFC", str(real_path(job.target))).casefold()
        if (other := sources.setdefault(name, job.path)) != job.path:
            raise C3DError(f"{other} and {job.path} would both be written to {job.target}")


def _refusal(job: Job, existing: Path) -> C3DError:
    return C3DError(
        f"{existing} would be replaced by what is made of {job.path.name}, and may be a recording: "
        "choose a folder apart from the input, or delete the file if it is an earlier result"
    )


@contextmanager
def noting_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", C3DWarning)
        yield caught


class UnusedRenamesWarning(C3DWarning):
    """Entries of --rename that a file has no use for. Another file of the same run may."""

    def __init__(self, labels: Sequence[str], where: str = "") -> None:
        super().__init__(f"--rename: nothing is labelled {', '.join(map(repr, labels))}{where}")
        self.labels = list(labels)


def _warn_of_unused_renames(done: list[Facts]) -> None:
    first, *others = (facts.get("unused_renames", ()) for facts in done)
    unused = set(first).intersection(*others)
    if labels := [label for label in first if label in unused]:
        where = f" in the {counted(len(done), 'file')} done"
        complain(str(UnusedRenamesWarning(labels, where)), label="warning")


def _attempted(
    work: Callable[[Job], Facts], is_many: bool, job: Job
) -> tuple[Facts | C3DError, list[str]]:
    """Run one job and collect its warnings, since it may run in a process that nobody sees."""
    token = at_command_line.set(True)
    care = sparing_existing_files(partial(_refusal, job)) if job.spares_target else nullcontext()
    with noting_warnings() as caught, care:
        try:
            outcome: Facts | C3DError = work(job)
        except (C3DError, OSError, MemoryError) as error:
            outcome = C3DError(str(error) or "there is not enough memory")
        finally:
            at_command_line.reset(token)
    messages = []
    for warning in (each.message for each in caught):
        if not (is_many and isinstance(warning, UnusedRenamesWarning)):
            messages.append(str(warning))
        elif not isinstance(outcome, C3DError):
            outcome["unused_renames"] = warning.labels
    return outcome, list(dict.fromkeys(messages))


def _exists(target: Path | None) -> bool:
    return target is not None and os.path.lexists(target)


class Runner(NamedTuple):
    as_json: bool = False
    jobs: int | None = None
    scheduler: str | None = None

    def each(
        self, work: Callable[[Any], _Result], files: Sequence[FoundFile | Job], doing: str
    ) -> Iterator[tuple[Path, _Result | C3DError]]:
        """Each file's path with its result or its error, in order. `work` must pickle."""
        results = run_batch(work, files, jobs=self.jobs, scheduler=self.scheduler)
        shown = with_progress(results, len(files), doing)
        return zip((file.path for file in files), shown, strict=True)

    def outcomes(
        self, work: Callable[[Job], Facts], plan: Plan, doing: str
    ) -> Iterator[tuple[Job, Facts | C3DError, list[str]]]:
        """Each job with its result or its error, and its warnings. `work` must pickle."""
        results = self.each(partial(_attempted, work, plan.is_many), plan.jobs, doing)
        for job, (_, result) in zip(plan.jobs, results, strict=True):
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
        if done:
            _warn_of_unused_renames(done)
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
