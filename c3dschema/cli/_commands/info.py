from __future__ import annotations

import math
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from c3dschema import C3DError, Severity, Trial
from c3dschema._tools.summary import summary
from c3dschema.cli._many import Facts, Job, Runner, noting_warnings, plan_to_read
from c3dschema.cli._options import AsJson, Files, Jobs, Scheduler
from c3dschema.cli._output import SEVERITY_STYLES, counted, safe, say, tally
from c3dschema.model import load

_HEADING_WIDTH = 12
_MAX_FINDINGS = 6


def command(
    paths: Files, as_json: AsJson = False, jobs: Jobs = None, scheduler: Scheduler = None
) -> None:
    """Summarise each file on one screen."""
    plan = plan_to_read(paths)
    show = partial(_show, is_followed=plan.is_many)
    Runner(as_json, jobs, scheduler).run(_summary, plan, show, "Reading")


def _summary(job: Job) -> Facts:
    with load(job.path, lazy=True) as trial:
        return {"path": job.path, **summary(trial), "contacts": _contacts(trial)}


def _contacts(trial: Trial) -> list[dict[str, Any]]:
    """Without warnings or errors: the findings say what is wrong with a plate or a rate."""
    with noting_warnings(), suppress(C3DError):
        return [contact._asdict() for contact in trial.force_plates.contacts()]
    return []


def _show(facts: Facts, is_followed: bool) -> None:
    say((str(facts["path"]), "bold"))
    width = max(shutil.get_terminal_size((100, 24)).columns - _HEADING_WIDTH, 40)
    for heading, text in _rows(facts, width):
        say((heading.ljust(_HEADING_WIDTH), "bold"), text)
    findings = facts["findings"]
    say(
        ("Findings".ljust(_HEADING_WIDTH), "bold"),
        tally([f["severity"] for f in findings]) or "none",
    )
    faults = [finding for finding in findings if finding["severity"] != Severity.NOTE]
    for finding in faults[:_MAX_FINDINGS]:
        severity = finding["severity"]
        label = f"  {severity}".ljust(_HEADING_WIDTH), SEVERITY_STYLES[severity]
        say(label, finding["message"], (f" [{finding['rule']}]", "dim"))
    if len(faults) > _MAX_FINDINGS:
        say(" " * _HEADING_WIDTH, f"and {len(faults) - _MAX_FINDINGS} more: see c3dschema validate")
    if is_followed:
        say()


def _listed(items: Sequence[str], width: int) -> str:
    """As many items as fit on a line."""
    shown: list[str] = []
    for item in (safe(item) or '""' for item in items):
        later = len(items) - len(shown) - 1
        rest = f", and {later} more" if later else ""
        if shown and len(", ".join([*shown, item]) + rest) > width:
            return ", ".join(shown) + f", and {len(items) - len(shown)} more"
        shown.append(item)
    return ", ".join(shown)


def _rows(facts: dict[str, Any], width: int) -> Iterator[tuple[str, str]]:
    yield "Writer", facts["writer"] or "not stated"
    if facts["parameters_only"]:
        yield "Encoding", f"{facts['processor']}, parameters only"
    else:
        yield "Encoding", f"{facts['processor']} {facts['storage']}"
        yield from _data_rows(facts, width)
    if plates := facts["force_plates"]:
        lead = f"{len(plates):,}: "
        names = [_plate(plate, facts["points"]["units"]) for plate in plates]
        yield "Plates", lead + _listed(names, width - len(lead))
        yield "Contacts", _listed(list(map(_contact, facts["contacts"])), width) or "none"
    if events := facts["events"]:
        yield "Events", _listed([_event(event) for event in events], width)
    if facts["sections"]:
        yield "Sections", _listed(facts["sections"], width)
    lead = f"{facts['parameters']:,} in "
    groups = _listed(facts["groups"], width - len(lead))
    yield "Parameters", lead + groups if groups else "none"


def _plate(plate: dict[str, Any], unit: str) -> str:
    x, y = plate["size"]
    size = f"{x:.4g} x {y:.4g} {unit}".rstrip() if 0 < x * y < math.inf else "size unknown"
    return f"type {plate['type']} ({size})"


def _contact(contact: dict[str, Any]) -> str:
    span = f"{contact['start']:.2f} to {contact['stop']:.2f} s"
    return f"{contact['side'] or 'Unknown foot'} on plate {contact['plate'] + 1} ({span})"


def _event(event: dict[str, Any]) -> str:
    time = f"{event['time']:g} s" if math.isfinite(event["time"]) else "(no time)"
    return " ".join(filter(None, (event["context"], event["label"], time)))


def _data_rows(facts: dict[str, Any], width: int) -> Iterator[tuple[str, str]]:
    frames, first, points, analog = (
        facts[k] for k in ("frames", "first_frame", "points", "analog")
    )
    numbered = f" ({first} to {first + frames - 1})" if frames else ""
    rate = f"{points['rate']:g} Hz"
    yield "Duration", f"{facts['duration']:.3f} s: {counted(frames, 'frame')}{numbered} at {rate}"
    units = f", in {points['units']}" if points["units"] else ""
    kinds = Counter(kind.replace("_", " ") for kind in points["kinds"])
    if kinds.keys() - {"marker"}:
        units += ": " + _listed([counted(n, kind) for kind, n in kinds.items()], width - 16)
    yield "Points", f"{points['count']:,}{units}" if points["count"] else "none"
    if points["count"]:
        yield "", _listed(points["labels"], width)
        yield "Gaps", _gaps(points, frames, width)
    each = counted(analog["samples_per_frame"], "sample")
    channels = f"{counted(analog['count'], 'channel')} at {analog['rate']:g} Hz, {each} a frame"
    yield "Analog", channels if analog["count"] else "none"
    if analog["count"]:
        yield "", _listed(analog["labels"], width)


def _gaps(points: dict[str, Any], frames: int, width: int) -> str:
    if not (total := sum(points["gaps"])):
        return "none"
    ranked = sorted(zip(points["gaps"], points["labels"], strict=True), key=lambda pair: -pair[0])
    samples = frames * points["count"]
    lead = f"{total:,} of {samples:,} samples ({total / samples:.1%}): "
    return lead + _listed([f"{label} {gaps}" for gaps, label in ranked if gaps], width - len(lead))
