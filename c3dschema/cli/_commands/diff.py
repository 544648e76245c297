from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from c3dschema import C3DError
from c3dschema._io.urls import path_or_url
from c3dschema._tools.anonymize import Key
from c3dschema._tools.diff import Difference, diff
from c3dschema._tools.file_search import FoundFile
from c3dschema._tools.targets import is_within
from c3dschema.cli._many import Facts, Job, Plan, Runner, plan_to_read
from c3dschema.cli._options import AsJson, Jobs, Scheduler, file_argument, naming
from c3dschema.cli._output import NEGATIVE, UNUSABLE, complain_of, counted, print_json, say
from c3dschema.model import Trial, load

_Compare: TypeAlias = Callable[[Trial, Trial], list[Difference]]
_STYLES = {"added": "green", "removed": "red", "changed": "yellow"}


def command(
    first: Annotated[Path, file_argument("A", "A C3D file, or a folder or ZIP of them.")],
    second: Annotated[Path, file_argument("B", "The file or the folder to compare it with.")],
    tolerance: Annotated[
        float | None,
        typer.Option(help="The largest difference to let pass, in physical units."),
    ] = None,
    point_tolerance: Annotated[float | None, typer.Option(help="The same for points.")] = None,
    analog_tolerance: Annotated[float | None, typer.Option(help="The same for channels.")] = None,
    relative_tolerance: Annotated[
        float, typer.Option(help="A further allowance, as a share of the value.")
    ] = 0.0,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave out a name or a pattern, such as 'SUBJECTS:*'."),
    ] = None,
    by_bytes: Annotated[
        bool, typer.Option("--bytes", help="List the fields whose bytes differ instead.")
    ] = False,
    data_only: Annotated[
        bool,
        typer.Option(
            "--data-only",
            help="Compare only coordinates, residuals, samples, plates and events' times.",
        ),
    ] = False,
    key: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv", parser=path_or_url, help="Pair the files that anonymize renamed."
        ),
    ] = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare two files or two folders, by meaning or field by field."""
    compare = partial(
        diff,
        tolerance=tolerance,
        point_tolerance=point_tolerance,
        analog_tolerance=analog_tolerance,
        relative_tolerance=relative_tolerance,
        ignore=ignore or (),
        bytes=by_bytes,
        data_only=data_only,
    )
    equal = "byte for byte" if by_bytes else "in their data" if data_only else "in meaning"
    plans = plan_to_read([first]), plan_to_read([second])
    with naming(f"--key {key}"):
        record = Key() if key is None else Key.read(key)
    # A ZIP file with one trial counts as that trial.
    if any(plan.folders or len(plan.jobs) > 1 for plan in plans):
        for plan in (plan for plan in plans if not plan.is_many):
            _opened(plan.jobs[0].path).close()  # Perhaps it does not exist.
            raise C3DError(f"give two files or two folders: {plan.jobs[0].path} is a file")
        # A wrong option is reported here, and not once for each file.
        compare(Trial.parameters_only(), Trial.parameters_only())
        rows = _compare_folders(compare, *plans, record, Runner(as_json, jobs, scheduler))
        return _conclude(first, second, rows, equal, as_json)
    facts = _compare(compare, Job(plans[0].jobs[0].found, extra=plans[1].jobs[0].found))
    differences = facts["differences"]
    if as_json:
        print_json({"a": first, "b": second, **facts})
    elif differences:
        _show(differences)
        say((counted(len(differences), "difference"), "bold"))
    else:
        say((f"The files are equal {equal}", "green"))
    if differences:
        raise typer.Exit(NEGATIVE)


def _compare(compare: _Compare, job: Job) -> Facts:
    with _opened(job.path) as a, _opened(job.extra.checked()) as b:
        differences = compare(a, b)
    return {"equal": not differences, "differences": differences}


def _own_files(plan: Plan, other: Plan) -> list[FoundFile]:
    """The files of a folder, without those of the other folder if that lies within it."""
    inner = [
        b for a in plan.folders for b in other.folders if is_within(b, a) and not is_within(a, b)
    ]
    return [job.found for job in plan.jobs if not any(is_within(job.path, each) for each in inner)]


def _compare_folders(
    compare: _Compare, first: Plan, second: Plan, key: Key, runner: Runner
) -> list[Facts]:
    """A row for each pair of files, and for each file that has no partner."""
    old, new = _own_files(first, second), _own_files(second, first)
    partners = key.partners([file.below for file in old], [file.below for file in new])
    pairs = [Job(old[index], extra=new[twin].absolute()) for index, twin in partners.items()]
    outcomes = runner.outcomes(partial(_compare, compare), Plan(pairs, is_many=True), "Comparing")
    unequal: Facts = {"error": None, "equal": False, "differences": []}
    rows = []
    for (job, outcome, _), twin in zip(outcomes, partners.values(), strict=True):
        facts = {"error": str(outcome)} if isinstance(outcome, C3DError) else outcome
        rows.append({"a": job.path, "b": new[twin].path, **unequal, **facts})
    paired = set(partners.values())
    rows += [{"a": f.path, "b": None, **unequal} for at, f in enumerate(old) if at not in partners]
    return rows + [
        {"a": None, "b": f.path, **unequal} for at, f in enumerate(new) if at not in paired
    ]


def _show(differences: list[Difference], indent: str = "") -> None:
    for difference in differences:
        place = "" if difference.offset is None else f"byte {difference.offset}: "
        say(indent, place, (str(difference), _STYLES[difference.kind]))


def _conclude(first: Path, second: Path, rows: list[Facts], equal: str, as_json: bool) -> None:
    failed = [row for row in rows if not row["equal"]]
    for row in failed:
        if row["error"]:
            complain_of(row["a"], C3DError(row["error"]))
        elif as_json:
            continue
        elif row["differences"]:
            say((f"{row['a']} -> {row['b']}", "bold"))
            _show(row["differences"], "  ")
        else:
            say(
                (f"{row['a'] or row['b']} has no partner in {second if row['a'] else first}", "red")
            )
    if as_json:
        print_json({"a": first, "b": second, "equal": not failed, "files": rows})
    else:
        verdict = f"{len(rows) - len(failed):,} of {counted(len(rows), 'file')} equal {equal}"
        say((verdict, "red" if failed else "green"))
    if failed:
        raise typer.Exit(UNUSABLE if any(row["error"] for row in failed) else NEGATIVE)


def _opened(file: Path) -> Trial:
    with naming(file):
        return load(file, lazy=True)
