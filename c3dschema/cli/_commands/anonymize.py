from __future__ import annotations

import re
from collections import Counter
from contextlib import ExitStack
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

import c3dschema
from c3dschema import C3DError, Remark
from c3dschema._errors import warn
from c3dschema._io.atomic import atomic_write, remove_unfinished
from c3dschema._io.urls import output_path
from c3dschema._tools.anonymize import (
    UNMATCHED,
    Everybody,
    Key,
    Options,
    Risk,
    Study,
    anonymized,
    digest,
    people_in,
    renamed_paths,
)
from c3dschema._tools.file_search import find_files
from c3dschema._tools.targets import check_spares_c3d, check_suffix, is_within
from c3dschema._wording import some
from c3dschema.cli._many import (
    Facts,
    Job,
    Outputs,
    Plan,
    Runner,
    edit_target,
    plan_to_edit,
)
from c3dschema.cli._options import AsJson, Files, InPlace, Jobs, Scheduler, naming
from c3dschema.cli._output import complain, counted, say


def command(
    paths: Files,
    output: Outputs = None,
    in_place: InPlace = False,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--name", metavar="NAME[=ALIAS]", help="Another name to replace, or the alias for one."
        ),
    ] = None,
    keep_names: Annotated[
        list[str] | None,
        typer.Option(
            "--keep-name",
            metavar="NAME",
            help="A text that only looks like a name; * is a wildcard.",
        ),
    ] = None,
    key: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv",
            parser=output_path,
            help="Save who is who, and which file became which. An existing key is extended.",
        ),
    ] = None,
    rename_files: Annotated[
        bool,
        typer.Option("--rename-files", help="Replace names and ids in the files' paths too."),
    ] = False,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="GROUP[:NAME]", help="Parameters to leave alone; * is a wildcard."),
    ] = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="GROUP[:NAME]", help="Parameters to delete; * is a wildcard."),
    ] = None,
    keep_dates: Annotated[
        bool, typer.Option("--keep-dates", help="Keep dates, other than of birth.")
    ] = False,
    drop_text: Annotated[
        bool, typer.Option("--drop-text", help="Clear all free text and descriptions.")
    ] = False,
    drop_sections: Annotated[
        bool, typer.Option("--drop-sections", help="Remove sections of unknown content.")
    ] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Take names, dates and other personal details out.

    It lists what it changed, and what it left for you to judge. The frames are not touched. One
    person gets one pseudonym in all the files.
    """
    plan = plan_to_edit(paths, output, in_place)
    pairs = (word.partition("=") for word in names or ())
    aliases = {name.strip(): alias.strip() or None for name, _, alias in pairs}
    options = Options.checked(
        aliases, keep_names or (), keep or (), drop or (), keep_dates, drop_text, drop_sections
    )
    if rename_files and not plan.jobs[0].makes_folders:
        raise C3DError("--rename-files needs -o FOLDER: the originals keep their names")
    runner, record = Runner(as_json, jobs, scheduler), _read_key(key, output, plan)
    everybody, stated = Everybody({}), dict[str, str]()
    if plan.is_many or key is not None or rename_files:
        study = Study(record, aliases, options.keep_names, in_place=in_place)
        plan, stated = _with_pseudonyms(runner, plan, options, study)
        everybody = study.everybody()
        options = options._replace(names={name: aliases[name] for name in stated})
    if rename_files:
        plan = _renamed(plan, Path(output or ""), stated, everybody, record)
    # The key is written first: after an edit in place, nothing else says who is who.
    if key is not None:
        record.write(key)
    remove_unfinished(job.target for job in plan.jobs if job.target)
    work = partial(_anonymize, options, stated, everybody, in_place)
    conclude = partial(_conclude, list(aliases), plan.is_many and not as_json)
    runner.run(work, plan, (lambda _: None) if plan.is_many else _show, "Anonymizing", conclude)


def _read_key(key: Path | None, output: str | None, plan: Plan) -> Key:
    if key is None:
        return Key()
    check_suffix(key, ".csv")
    check_spares_c3d(key)
    for shared in plan.folders if output is None else [Path(output)]:
        # The key may be a link, and an archive of the folder would follow it.
        if is_within(key, shared) or is_within(key.parent, shared):
            message = f"--key {key} would be shared with the files in {shared}: keep it apart"
            if output is not None:
                raise C3DError(message)
            warn(message)
    with naming(f"--key {key}"):
        return Key.read(key) if key.is_file() else Key()


def _people(options: Options, job: Job) -> Facts:
    with c3dschema.open(job.path) as trial:
        return {"people": people_in(trial, options)}


def _with_pseudonyms(
    runner: Runner, plan: Plan, options: Options, study: Study
) -> tuple[Plan, dict[str, str]]:
    """Give each job its people, in a first pass. The second pass reports a file that fails here.

    Also gives the pseudonyms of the names to look for in every file.
    """
    outcomes = runner.outcomes(partial(_people, options), plan, "Finding names")
    found = [facts if isinstance(facts, C3DError) else facts["people"] for _, facts, _ in outcomes]
    people, stated = study.pseudonyms_for([[] if isinstance(f, C3DError) else f for f in found])
    jobs = [
        job._replace(extra=outcome if isinstance(outcome, C3DError) else own)
        for job, outcome, own in zip(plan.jobs, found, people, strict=True)
    ]
    return plan._replace(jobs=jobs), stated


def _renamed(
    plan: Plan, folder: Path, stated: dict[str, str], everybody: Everybody, key: Key
) -> Plan:
    """The plan with new names for its results."""
    files = {j.found.below: j.extra for j in plan.jobs if not isinstance(j.extra, C3DError)}
    paths, renamed = renamed_paths(files, stated, everybody, key.files), []
    for job in plan.jobs:
        below = paths.get(job.found.below, job.found.below)
        target = folder / below
        # A link in the folder may lead to a file that the user did not mean.
        spares = job.spares_target or (target.exists() and not is_within(target, folder))
        renamed.append(
            job._replace(found=job.found._replace(below=below), target=target, spares_target=spares)
        )
    if folder.is_dir() and (left := key.unrecorded(file.below for file in find_files(folder))):
        warn(f"{folder} also holds files under names that may be private: {some(left, 3)}")
    if all(new == old for old, new in paths.items()):
        warn("no file is renamed, since no path has a known name in it: --name adds a name")
    return plan._replace(jobs=renamed)


def _anonymize(
    options: Options, stated: dict[str, str], everybody: Everybody, in_place: bool, job: Job
) -> Facts:
    if isinstance(job.extra, C3DError):
        raise job.extra
    shared_path = job.found.below.as_posix() if job.makes_folders or in_place else ""
    # Close the input before it is replaced, which some network drives require.
    with ExitStack() as writing, c3dschema.open(job.path) as trial:
        result, items = anonymized(
            trial, options, stated | (job.extra or {}), everybody, shared_path
        )
        with result:
            target = edit_target(job, in_place)
            result.write(writing.enter_context(atomic_write(target)))
    # A name that only the path held has not gone unmatched.
    in_path = {n for n, new in stated.items() if re.search(rf"{re.escape(new)}(?!\d)", shared_path)}
    to_review = [
        r for r in result.to_review if UNMATCHED not in r.message or r.place not in in_path
    ]
    return {
        "path": target,
        "changes": result.changes,
        "to_review": to_review,
        "items": items,
    }


def _show(facts: Facts) -> None:
    if facts["changes"]:
        say(("Changed", "bold"))
    for remark in facts["changes"]:
        say("  ", (remark.place, "cyan"), f"  {remark.message}")
    _show_review([facts])
    changed = counted(len(facts["changes"]), "place")
    say(f"Wrote {facts['path']}: {changed} changed. The file's own name is yours to choose.")


def _unmatched(done: list[Facts]) -> list[Remark]:
    """The names and patterns that no file has."""
    counts = Counter(r for facts in done for r in facts["to_review"] if UNMATCHED in r.message)
    return [remark for remark, count in counts.items() if count == len(done)]


def _show_review(done: list[Facts]) -> None:
    lines = list(digest((str(facts["path"]), facts["items"]) for facts in done))
    if (unmatched := _unmatched(done)) or lines:
        say(("Left to review", "bold"), (" (--json has every item in full)", "dim"))
    for remark in unmatched:
        say("  ", (remark.place, "cyan"), f"  {remark.message}")
    for risk, group in groupby(lines, lambda line: line.risk):
        say((risk.value, "bold"))
        for _, kind, examples, files in group:
            count = f"{counted(len(files), 'file'):>11}" if len(done) > 1 else ""
            where = f"  first in {files[0]}" if len(done) > 1 and risk != Risk.PATH else ""
            say(f"{count}  ", (kind, "cyan"), f" {examples}", (where, "dim"))


def _conclude(names: list[str], lists_review: bool, done: list[Facts]) -> None:
    """What is left to review is listed once for the study, and not for each file."""
    if lists_review:
        changed = sum(bool(facts["changes"]) for facts in done)
        say(f"Took details out of {counted(changed, 'file')}.")
        _show_review(done)
    for remark in _unmatched(done):
        if remark.place in names:
            complain(f"--name {remark.place!r} matched nothing", label="warning")
