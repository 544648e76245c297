from __future__ import annotations

import textwrap
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from c3dschema import C3DError, Finding, Severity
from c3dschema._standard.findings import command_for, effect_of, fixes_of, grouped
from c3dschema._tools.validate import RULES, Rule, rule_named, validate
from c3dschema.cli._many import Runner
from c3dschema.cli._options import (
    AsJson,
    Jobs,
    Scheduler,
    files_argument,
    required_files,
)
from c3dschema.cli._output import (
    NEGATIVE,
    SEVERITY_STYLES,
    UNUSABLE,
    complain_of,
    plain,
    print_json,
    say,
    tally,
)

_MOST_OF_A_RULE = 10


def command(
    paths: Annotated[
        list[Path] | None,
        files_argument("PATH...", "C3D files, or folders or ZIPs of them."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="RULE", help="Leave a rule out. Repeat it, or split by commas."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Let warnings fail too.")] = False,
    explain: Annotated[
        str | None,
        typer.Option(metavar="RULE", help="Describe a rule, or 'all', and check no file."),
    ] = None,
    notes: Annotated[bool, typer.Option("--notes", help="List the notes too.")] = False,
    show_all: Annotated[
        bool,
        typer.Option("--all", help=f"List the notes, and more than {_MOST_OF_A_RULE} of a rule."),
    ] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Check files against the specification."""
    if explain is not None:
        return _explain(explain, as_json)
    if not paths:
        raise C3DError("give files or folders to check, or --explain RULE")
    ignored = [rule_named(name).name for each in ignore or () for name in each.split(",") if name]
    failing = {Severity.ERROR, Severity.WARNING} if strict else {Severity.ERROR}
    work = partial(validate, ignore=ignored)
    rows: list[dict[str, Any]] = []
    files = required_files(paths)
    for file, result in Runner(as_json, jobs, scheduler).each(work, files, "Validating"):
        if isinstance(result, C3DError):
            rows.append({"path": file, "passed": False, "findings": [], "error": str(result)})
            complain_of(file, result)
            continue
        passed = not any(finding.severity in failing for finding in result)
        findings = [plain(f) | {"clause": RULES[f.rule].clause} for f in result if as_json]
        rows.append({"path": file, "passed": passed, "findings": findings, "error": None})
        if not as_json:
            _show(file, result, passed, notes or show_all, show_all)
    passes = sum(row["passed"] for row in rows)
    if as_json:
        print_json({"files": rows, "passed": passes, "total": len(rows)})
    elif len(rows) > 1:
        say((f"{passes} of {len(rows)} files pass", "green" if passes == len(rows) else "red"))
    if passes < len(rows):
        raise typer.Exit(UNUSABLE if any(row["error"] for row in rows) else NEGATIVE)


def _show(file: Path, findings: list[Finding], passed: bool, notes: bool, show_all: bool) -> None:
    summary = tally(finding.severity for finding in findings)
    listed = [finding for finding in findings if notes or finding.severity != Severity.NOTE]
    hint = " (--notes lists them)" if len(listed) < len(findings) else ""
    say(
        (f"{file}: ", "bold"),
        (summary or "no findings", "green" if passed else "red"),
        (hint, "dim"),
    )
    for group in grouped(listed):
        shown, rule = group[: None if show_all else _MOST_OF_A_RULE], group[0].rule
        for finding in shown:
            severity = f"  {finding.severity:7} ", SEVERITY_STYLES[finding.severity]
            say(severity, f"byte {finding.offset}: {finding.message} ", (f"[{rule}]", "dim"))
        if more := len(group) - len(shown):
            say((f"  and {more} more of [{rule}], which --all shows", "dim"))
    if effect := effect_of(findings):
        is_explained = any(finding.programs for finding in listed)
        say(f"  {effect}{'' if is_explained else ', as the notes explain'}.")
    for command in fixes_of([*listed, *(finding for finding in findings if finding.programs)]):
        say(("  fix: ", "dim"), command_for(command, str(file)))


def _explain(name: str, as_json: bool) -> None:
    is_all = name.lower() == "all"
    rules: list[Rule] = list(RULES.values()) if is_all else [rule_named(name)]
    if as_json:
        return print_json(rules if is_all else rules[0])
    for rule in rules:
        say((f"{rule.name}: ", "bold"), (rule.severity, SEVERITY_STYLES[rule.severity]))
        for line in [*textwrap.wrap(rule.explanation, 78), f"Clause: {rule.clause}"]:
            say(f"  {line}")
        if rule.fix:
            say(f"  Fix: {rule.fix}")
