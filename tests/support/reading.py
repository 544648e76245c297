import warnings

import c3dschema
from c3dschema._standard.reading_rules import READING_RULES
from c3dschema.structs import C3DFile


def recovered(data, *rules):
    """Read bytes that break exactly these rules, and check what every recovery promises."""
    data = bytes(data)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trial = c3dschema.read(data)
    assert {finding.rule for finding in trial.findings} == set(rules)
    assert bool(caught) == any(READING_RULES[rule].affects_data for rule in rules)
    assert trial.to_bytes() == data == C3DFile.build(C3DFile.parse(data))
    return trial


def reread(trial):
    """A trial written and read back, which has to be free of findings."""
    return recovered(trial.to_bytes())
