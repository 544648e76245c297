"""Numbers as people type them. What could be read in two ways is refused."""

from __future__ import annotations

import re

import numpy as np

from c3dschema._errors import C3DError
from c3dschema.structs import ParameterType

_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([ED][+-]?[0-9]+)?", re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}(\.0{0,2})?")
"""Not 1.000, which is a thousand to many."""
_DECIMAL_COMMA = re.compile(r"[+-]?([0-9]*|[0-9]{1,3}(\.[0-9]{3})+),[0-9]+([eE][+-]?[0-9]+)?")


def _plain(text: str) -> str:
    return text.strip().replace("\N{MINUS SIGN}", "-")


def is_number(text: str) -> bool:
    """Whether `text` is meant as one number, with a point or a comma."""
    return any(pattern.fullmatch(_plain(text)) for pattern in (_REAL, _DECIMAL_COMMA))


def is_whole(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[0-9]+", _plain(text)))


def parse_number(text: str, type: ParameterType) -> float:
    """One number for a parameter of a type. Its range is checked when it is stored."""
    typed = _plain(text)
    if _DECIMAL_COMMA.fullmatch(typed):
        raise C3DError(
            f"{typed!r} has a decimal comma or a thousands separator: write 1234.5, not 1234,5"
        )
    if not _REAL.fullmatch(typed):
        raise C3DError(f"{typed!r} is not a number such as 12, -0.5 or 1.5E3")
    if type != ParameterType.FLOAT:
        if not _WHOLE.fullmatch(typed):
            raise C3DError(f"{typed} does not fit the type {type.name.lower()}: whole numbers only")
        return int(typed.partition(".")[0])
    digits, _, exponent = typed.upper().replace("D", "E").partition("E")
    number = float(f"{digits}E{exponent or 0}")
    with np.errstate(all="ignore"):
        stored = np.float32(number)
    if np.isinf(stored) or (stored == 0 and digits.strip("+-0.")):
        raise C3DError(f"{typed} does not fit a 32-bit float")
    return number


def split_numbers(text: str) -> list[str]:
    """The numbers in `1 2 3`, `1,2,3` or `[1,2]`. A bare `1,2` stays whole, to be refused."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1].replace(",", " ")
    numbers = []
    for word in text.split():
        word = word.removesuffix(",")
        numbers += [word] if _DECIMAL_COMMA.fullmatch(_plain(word)) else word.split(",")
    return numbers
