"""What a notebook shows of a trial and of its parameters. No frames are read for it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from c3dschema._html import folded, table
from c3dschema._wording import counted, some

if TYPE_CHECKING:
    from c3dschema.model._contents import Contents
    from c3dschema.model._looked_up import Parameter
    from c3dschema.model._parameters import Parameters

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


def parameters_html(parameters: Parameters) -> str:
    heads = ["Name", "Type", "Value", "Description"]
    groups = (
        folded(
            f"{name}: {counted(len(group.parameters), 'parameter')}",
            table(heads, [_parameter_row(each) for each in group.parameters.values()]),
        )
        for name, group in parameters.groups.items()
    )
    return "".join(groups) or table(["No parameters"], [])


def _parameter_row(parameter: Parameter) -> tuple[str, str, str, str]:
    if not parameter.readable:
        return parameter.name, "unreadable", "", parameter.description
    shape = ", ".join(map(str, parameter.dimensions))
    type = parameter.type.name.lower() + (f" ({shape})" if shape else "")
    entries = np.ravel(parameter.record_value, order="F")
    texts = [each if isinstance(each, str) else f"{each:g}" for each in entries.tolist()]
    return parameter.name, type, some(texts, _MOST_NAMES), parameter.description
