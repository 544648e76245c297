"""Everything but the samples, as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from c3dschema._parameters.table import ParameterTable
from c3dschema._parameters.values import entries_of
from c3dschema._tools.summary import summary
from c3dschema.model import Excerpt, document_of


def json_text(excerpt: Excerpt) -> Iterator[str]:
    trial = excerpt.trial
    facts = summary(trial)
    points = trial.points
    facts["points"] |= {"all_units": points.all_units, "subjects": points.subjects}
    facts["points"]["descriptions"] = points.descriptions
    facts["analog"]["descriptions"] = trial.analog.descriptions
    facts["parameters"] = _parameters(document_of(trial).table)
    loose = json.dumps(facts, default=lambda array: array.tolist())
    # JSON has no NaN or infinity, so reading the text again turns them into null.
    yield json.dumps(json.loads(loose, parse_constant=lambda _: None), indent=2) + "\n"


def _parameters(table: ParameterTable) -> dict[str, Any]:
    """Each record's values in their declared shape; None for one that is unreadable."""
    records = {key: table.record(key) for key in table.positions}
    return {key: record and entries_of(table, key, record) for key, record in records.items()}
