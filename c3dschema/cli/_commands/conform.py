from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from c3dschema import C3DError
from c3dschema._io.atomic import atomic_write
from c3dschema._tools.targets import check_spares_c3d, check_suffix
from c3dschema.cli._options import AsJson, Jobs, files_argument, output_option, split_labels
from c3dschema.cli._output import (
    NEGATIVE,
    UNUSABLE,
    complain_of,
    counted,
    print_json,
    safe,
    say,
    with_progress,
)

if TYPE_CHECKING:
    from c3dschema.testing import Conformance
    from c3dschema.testing._runner.grading import Result
    from c3dschema.testing._runner.program import Program
    from c3dschema.testing._runner.search import Search

_SHOWN_CASES = 10
_TITLE_WIDTH = 32
_ADAPTERS = "Or c3dschema, ezc3d or py-c3d. Repeat it to compare."


def _repeatable(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help)


def command(
    paths: Annotated[
        list[Path] | None,
        files_argument("PATH", "C3D files or folders; by default the suite."),
    ] = None,
    reader: Annotated[
        list[str] | None, _repeatable("'CMD {file}'", f"A command that prints JSON. {_ADAPTERS}")
    ] = None,
    rewriter: Annotated[
        list[str] | None, _repeatable("'CMD {in} {out}'", f"A command that saves. {_ADAPTERS}")
    ] = None,
    writer: Annotated[
        list[str] | None,
        _repeatable("'CMD {json} {out}'", f"A command that makes a file from JSON. {_ADAPTERS}"),
    ] = None,
    only: Annotated[
        list[str] | None,
        _repeatable("PATTERN", "Run a folder, feature or case: core, gaps, dec-*."),
    ] = None,
    ignore: Annotated[
        list[str] | None, _repeatable("FIELD", "Do not compare a field, such as points.cameras.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Cap for one case.")] = 30,
    memory: Annotated[int, typer.Option(metavar="MB", help="Cap for one case.")] = 2048,
    jobs: Jobs = None,
    search: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Try N random trials; save the smallest that fails."),
    ] = None,
    seed: Annotated[int, typer.Option(help="For --search.")] = 0,
    features: Annotated[
        list[str] | None, _repeatable("NAME,...", "For --search: what trials may have, or all.")
    ] = None,
    processor: Annotated[
        list[str] | None, _repeatable("NAME,...", "For --search: intel, dec or mips.")
    ] = None,
    storage: Annotated[list[str] | None, _repeatable("NAME", "For --search: int or float.")] = None,
    output: Annotated[
        Path | None,
        output_option("For --search: the folder or .c3d file to save to."),
    ] = None,
    junit: Annotated[
        Path | None, output_option("Write JUnit XML.", "--junit", metavar="FILE")
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List every fault, with standard error.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Test any C3D reader, writer or rewriter.

    Each case runs in a process of its own, without a shell. A reader is compared with the expected
    values. A writer is given those, and its file must hold them and be valid. A rewriter is graded
    byte-identical, equivalent, lossy or failed.
    """
    from c3dschema.testing import Conformance
    from c3dschema.testing._runner.conform import programs_of, results_of
    from c3dschema.testing._runner.program import Caps
    from c3dschema.testing._runner.readings import checked_fields
    from c3dschema.testing._runner.subjects import runs_of

    programs = programs_of(reader=reader or [], rewriter=rewriter or [], writer=writer or [])
    caps = Caps(timeout, memory)
    ignored, saved = checked_fields(split_labels(ignore, ()) or ()), None
    if junit is not None:
        _check_report_path(junit)
    if search is None and (features or processor or storage or output):
        raise C3DError("--features, --processor, --storage and -o go with --search")
    if search is not None and (paths or only):
        raise C3DError("--search makes its own files: give it no PATH and no --only")
    if search is None:
        runs = runs_of(programs, paths or None, split_labels(only, ()) or ())
        results = list(with_progress(results_of(runs, caps, ignored, jobs), len(runs), "Running"))
    else:
        from c3dschema.testing._runner.search import Search

        options = (split_labels(option, ()) for option in (features, processor, storage))
        hunt = Search(caps, ignored, search, seed, *options)
        results, saved = _search(hunt, programs, output or Path())
    _conclude(Conformance(tuple(results)), saved, junit, as_json, verbose or search is not None)


def _search(hunt: Search, programs: list[Program], target: Path) -> tuple[list[Result], list[Path]]:
    from c3dschema.testing._suite import write_case

    is_file = target.suffix.lower() == ".c3d"
    if is_file and (len(programs) > 1 or not target.parent.is_dir()):
        raise C3DError("-o takes a folder, or for one program a .c3d file in a folder that exists")
    results, saved = [], []
    for program in with_progress(programs, len(programs), "Searching"):
        tried, smallest = hunt.run(program)
        results += tried
        if smallest is not None:
            if is_file:
                smallest.write(target)
            saved.append(target if is_file else write_case(smallest, target))
    return results, saved


def _conclude(
    report: Conformance, saved: list[Path] | None, junit: Path | None, as_json: bool, verbose: bool
) -> None:
    if junit is not None:
        with atomic_write(junit) as file:
            file.write(report.to_junit())
    unusable = {r.case: r.details[0] for r in report.results if r.verdict == "unusable"}
    for case, reason in unusable.items():
        complain_of(case, C3DError(reason))
    if as_json:
        print_json(report.to_json() | ({} if saved is None else {"saved": saved}))
    elif any(result.case not in unusable for result in report.results):
        _show_faults(report, verbose)
        _show_remarks(report)
        _show_matrix(report)
        for path in saved or ():
            say(f"Saved the smallest failing trial as {path}, with its values beside it.")
    if not report:
        raise typer.Exit(UNUSABLE if unusable else NEGATIVE)


def _check_report_path(path: Path) -> None:
    """Find out now, and not after a long run."""
    if path.is_dir() or not path.parent.is_dir() or path.suffix.lower() == ".c3d":
        raise C3DError(f"--junit takes the name of an XML file in a folder that exists, not {path}")
    check_suffix(path, ".xml")
    check_spares_c3d(path)


def _show_faults(report: Conformance, verbose: bool) -> None:
    for program in report.programs:
        faults = [result for result in report.of(program).negative if result.verdict != "unusable"]
        if not faults:
            continue
        say((f"{program.role} {program.name}", "bold"))
        shown = faults if verbose or len(faults) <= _SHOWN_CASES else _one_a_feature(faults)
        for result in shown:
            first, *rest = result.details
            more = f" (and {len(rest)} more)" if rest and not verbose else ""
            say("  ", (result.verdict, "red"), f" {result.case}: {first}{more}")
            for line in (*(rest if verbose else ()), *result.explanation):
                say(f"      {line}")
            for line in result.stderr.expandtabs().splitlines() if verbose else ():
                say(("      | ", "dim"), line)
        if hidden := len(faults) - len(shown):
            say(f"  and {counted(hidden, 'more case')}, which --verbose lists")
        say()


def _show_remarks(report: Conformance) -> None:
    for program in report.programs:
        own = report.of(program)
        if lines := [*_untested(own), *_warnings(own), *_other_readers(own)]:
            say((f"Also of note for {program.role} {program.name}", "bold"))
            for line in lines:
                say(f"  {line}")
            say()


def _untested(report: Conformance) -> Iterator[str]:
    from c3dschema.testing._runner.grading import IGNORED, NOT_REPORTED, NOT_WRITTEN

    reasons = {
        NOT_REPORTED: "the reader does not print it",
        NOT_WRITTEN: "the writer leaves it out",
        IGNORED: "--ignore names it",
    }
    for line, features in report.untested.items():
        field, _, reason = line.partition(": ")
        needing = f" Only it shows a fault in {', '.join(features)}." if features else ""
        yield f"Not tested: {field}, since {reasons[reason]}.{needing}"


def _warnings(report: Conformance) -> Iterator[str]:
    """Once for each rule: the warnings on a writer's files that did not fail their case."""
    by_rule: dict[str, dict[str, str]] = defaultdict(dict)
    for result in report.results:
        for finding in result.findings if result.verdict != "failed" else ():
            if finding.severity == "warning":
                by_rule[finding.rule].setdefault(result.case, finding.message)
    for rule, messages in by_rule.items():
        case, message = next(iter(messages.items()))
        yield f"Warning on {counted(len(messages), 'file')}, first {case}: {message} [{rule}]"


def _other_readers(report: Conformance) -> Iterator[str]:
    for reader, by_rule in report.other_readers.items():
        for rule, cases in by_rule.items():
            yield f"{reader} would fail on {counted(len(cases), 'file')}, first {cases[0]} [{rule}]"


def _one_a_feature(faults: list[Result]) -> list[Result]:
    firsts: dict[str, Result] = {}
    for result in faults:
        firsts.setdefault(result.feature, result)
    return list(firsts.values())


def _show_matrix(report: Conformance) -> None:
    programs = report.programs
    table = [[("feature", "bold")]]
    for number, program in enumerate(programs, 1):
        title = f"{program.role} {program.name}"
        if len(title) > _TITLE_WIDTH:
            title = f"{program.role} {number}"
            say(f"{title} is {program.name}")
        table[0].append((title, "bold"))
    for feature, row in (*report.matrix.items(), ("total", report)):
        cells = (row.of(program) for program in programs)
        table.append([(feature, ""), *((str(cell), "green" if cell else "red") for cell in cells)])
    widths = [max(len(safe(text)) for text, _ in column) + 2 for column in zip(*table, strict=True)]
    for line in table:
        cells_and_widths = zip(line, [*widths[:-1], 0], strict=True)
        say(*((safe(text).ljust(width), style) for (text, style), width in cells_and_widths))
