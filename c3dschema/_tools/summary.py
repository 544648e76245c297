"""A trial at a glance."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from c3dschema._arrays.points import native_words, valid_of
from c3dschema._groups.plate import ForcePlate
from c3dschema._tools.rules.catalogue import all_findings
from c3dschema.model import Contents, document_of


def gap_counts(trial: Contents) -> list[int]:
    """The invalid frames of each point, counted without holding the frames in memory."""
    document, encoding = document_of(trial), trial.layout.encoding
    gaps = np.zeros(encoding.point_count, np.int64)
    if encoding.point_count:
        gaps += sum(
            document.scan(
                lambda frames, _: (~valid_of(native_words(frames["points"], encoding))).sum(0)
            )
        )
    return list(map(int, gaps))


def _plate_facts(plate: ForcePlate) -> dict[str, Any]:
    corners = plate.corners.tolist()
    return {
        "type": plate.type,
        "size": [math.dist(corners[0], corners[1]), math.dist(corners[0], corners[3])],
        "corners": corners,
        "origin": plate.origin.tolist(),
        "channels": plate.channel_labels,
    }


def summary(trial: Contents) -> dict[str, Any]:
    """What `info` shows, as plain data."""
    points, analog = trial.points, trial.analog
    return {
        "writer": trial.writer,
        "processor": trial.processor,
        "storage": trial.storage,
        "parameters_only": trial.is_parameters_only,
        "frames": trial.frame_count,
        "first_frame": trial.first_frame,
        "duration": trial.duration,
        "points": {
            "count": len(points),
            "rate": points.rate,
            "units": points.units,
            "labels": points.labels,
            "kinds": points.kinds,
            "gaps": gap_counts(trial),
        },
        "analog": {
            "count": len(analog),
            "rate": analog.rate,
            "samples_per_frame": analog.samples_per_frame,
            "labels": analog.labels,
            "units": analog.units,
        },
        "events": [asdict(event) for event in trial.events],
        "force_plates": [_plate_facts(plate) for plate in trial.force_plates],
        "subjects": trial.subjects,
        "parameters": len(trial.parameters),
        "groups": list(trial.parameters.groups),
        "sections": list(trial.sections),
        "findings": [asdict(finding) for finding in all_findings(document_of(trial))],
    }
