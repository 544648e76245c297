"""The loads on each foot as a MOT, and the ExternalLoads file that applies them to a model."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError, warn
from c3dschema._groups.subjects import Subjects
from c3dschema._lab.contacts import Step, steps_on
from c3dschema._lab.feet import subject_of
from c3dschema._standard.units import length_factor
from c3dschema._tools.export._opensim import VECTORS, OpenSimLab, marker_indices, reactions_text
from c3dschema._wording import counted, either, option
from c3dschema.model import Excerpt, document_of, picked

_SUFFIXES = {"Left": "l", "Right": "r"}
_MOST_WARNINGS = 20


def feet_text(excerpt: Excerpt, lab: OpenSimLab) -> Iterator[str]:
    plates = {plate.index: plate for plate in excerpt.computable_plates}
    steps, each = _assigned(excerpt, lab), excerpt.trial.analog.samples_per_frame

    def on_foot(own: list[Step], frames: range) -> NDArray[np.float64]:
        samples = np.arange(frames.start * each, frames.stop * each)
        # OpenSim fits splines to the columns, so a foot in the air keeps a point near its step.
        later = np.searchsorted([step.samples.stop for step in own[:-1]], samples, "right")
        idle = np.array([plates[step.plate].center for step in own] or [np.zeros(3)])[later]
        parts = []
        for step in own:
            if step.samples.start <= samples[-1] and step.samples.stop > samples[0]:
                is_during = (samples >= step.samples.start) & (samples < step.samples.stop)
                loads = lab.reaction(plates[step.plate], frames)
                parts.append(np.where(is_during[:, None, None], loads, 0))
        return _combined(np.reshape(parts, (len(parts), len(samples), 3, 3)), idle, lab.up)

    by_side = [[s for s in steps if s.foot and s.foot.side == side] for side in _SUFFIXES]
    factor = length_factor(excerpt.trial.points.units, "m")
    yield from reactions_text(
        lab, list(_SUFFIXES.values()), factor, lambda run: [on_foot(own, run) for own in by_side]
    )


def _combined(
    parts: NDArray[np.float64], idle: NDArray[np.float64], up: NDArray[np.float64]
) -> NDArray[np.float64]:
    """One force, point and torque with the same effect as (plates, samples, 3, 3) loads."""
    force, point, torque = np.moveaxis(parts, 2, 0)
    weight = np.abs(force @ up)[..., None]
    total = weight.sum(axis=0)
    common = np.where(total == 0, idle, (weight / total * point).sum(axis=0))
    twist = (np.cross(point - common, force) + torque).sum(axis=0)
    return np.stack([force.sum(axis=0), common, twist], axis=1)


def _assigned(excerpt: Excerpt, lab: OpenSimLab) -> list[Step]:
    """The steps of the subject whose markers are exported. Each other contact gets a warning."""
    document = document_of(excerpt.trial)
    steps, subjects = (
        steps_on(document, excerpt.computable_plates, lab.up),
        Subjects(document.table),
    )
    labels = picked(excerpt.trial.points.labels, marker_indices(excerpt))
    exported = {subject_of(subjects, label) for label in labels}
    stepping = exported & {step.foot.subject for step in steps if step.foot}
    assigned, left = [], []
    for step in steps:
        if step.foot is None:
            left.append((step, "both feet are on the plate, or the markers do not show which is"))
        elif step.foot.subject not in stepping:
            left.append((step, "another subject makes it"))
        elif len(stepping) > 1:
            choose = either("one subject's points", "one with --subject")
            left.append((step, f"several subjects step on the plates, so choose {choose}"))
        else:
            assigned.append(step)
    for step, reason in left[:_MOST_WARNINGS]:
        each = document.encoding.samples_per_frame
        start, stop = (lab.time_of(at / each) for at in (step.samples.start, step.samples.stop))
        warn(
            f"the contact on force plate {step.plate + 1} from {start:.3f} to {stop:.3f} s is "
            f"not assigned to a foot, so the external loads lack it: {reason}"
        )
    if more := len(left[_MOST_WARNINGS:]):
        listing = either("force_plates.contacts()", "c3dschema info --json")
        warn(f"the external loads lack {counted(more, 'later contact')} too: see {listing}")
    if not steps:
        warn("the force plates have no contacts, so the external loads are 0")
    return assigned


def loads_xml(data_file: str, left_body: str | None, right_body: str | None) -> Iterator[str]:
    """OpenSim looks for `data_file` beside this file."""
    document = ElementTree.Element("OpenSimDocument", Version="40000")
    loads = ElementTree.SubElement(document, "ExternalLoads", name="ground_reactions")
    objects = ElementTree.SubElement(loads, "objects")
    for (side, suffix), body in zip(_SUFFIXES.items(), (left_body, right_body), strict=True):
        if body is not None and not (isinstance(body, str) and body.isprintable() and body.strip()):
            keyword = option(f"{side.lower()}_body")
            raise C3DError(f"{keyword} is the name of a body in the model, not {body!r}")
        settings = {
            "applied_to_body": f"calcn_{suffix}" if body is None else body.strip(),
            "force_expressed_in_body": "ground",
            "point_expressed_in_body": "ground",
        }
        for name, vector in zip(("force", "point", "torque"), VECTORS, strict=True):
            settings[f"{name}_identifier"] = vector.format(suffix)
        force = ElementTree.SubElement(objects, "ExternalForce", name=side.lower())
        for tag, text in settings.items():
            ElementTree.SubElement(force, tag).text = text
    ElementTree.SubElement(loads, "datafile").text = data_file
    ElementTree.indent(document, "\t")
    yield f'<?xml version="1.0" encoding="UTF-8" ?>\n{ElementTree.tostring(document, "unicode")}\n'
