"""What a notebook shows of a trial. No frames are read for it."""

from __future__ import annotations

from c3dschema._html import table
from c3dschema._wording import some
from c3dschema.model._contents import Contents

_MOST_NAMES = 60


def trial_html(trial: Contents) -> str:
    points, analog = trial.points, trial.analog
    events = [" ".join(filter(None, (e.context, e.label, f"{e.time:g} s"))) for e in trial.events]
    span = f"from {trial.first_frame} at {points.rate:g} Hz, {trial.duration:g} s"
    rows = [
        ("Frames", trial.frame_count, span),
        ("Points", len(points), some(points.labels, _MOST_NAMES)),
        ("Point unit", "", points.units),
        ("Channels", len(analog), some(analog.labels, _MOST_NAMES)),
        ("Channel rate", "", f"{analog.rate:g} Hz" if len(analog) else ""),
        ("Force plates", len(trial.force_plates), ""),
        ("Events", len(events), some(events, _MOST_NAMES)),
        ("Subjects", len(trial.subjects), some(trial.subjects)),
        ("Parameters", len(trial.parameters), some(list(trial.parameters.groups), _MOST_NAMES)),
        ("Findings", len(trial.findings), some([finding.rule for finding in trial.findings])),
        ("Writer", "", trial.writer),
    ]
    heads = ["Trial", "", f"{trial.processor} {trial.storage}"]
    return table(heads, [row for row in rows if row[1] != 0 and any(row[1:])])
