"""Finding the one wrong field of a damaged file, by the evidence that the rest of it holds.

Where the evidence gives the right value, the result is a `Correction`, and the file is read as if
it held that. Where it only contradicts the field, the result is a finding.
"""
