"""Every name, argument, command and flag of a release is still there.

`surface.txt` is the record of 0.2.0, which has all of 0.1.0.
"""

from pathlib import Path

import pytest

from tests.support import surface

RELEASED = Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines()


def split(arguments):
    """The names that may be given by position, in order; all names; and those with no default."""
    words = [word for word in arguments.strip(")").split(", ") if word not in ("", "/")]
    by_position = words[: words.index("*")] if "*" in words else words
    needed = {word for word in words if not word.endswith("=") and not word.startswith("*")}
    return [w.strip("=") for w in by_position], {w.strip("=") for w in words} - {"*"}, needed


def keeps(old, new):
    """Whether every call that fitted the old arguments fits the new ones."""
    (old_order, old_names, old_needed), (order, names, needed) = split(old), split(new)
    return order[: len(old_order)] == old_order and old_names <= names and needed <= old_needed


def test_nothing_released_is_gone_or_takes_other_arguments():
    today = dict(line.partition("(")[::2] for line in (*surface.names(), *surface.flags()))
    released = [line.partition("(")[::2] for line in RELEASED]
    assert [name for name, _ in released if name not in today] == []
    assert [name for name, old in released if old and not keeps(old, today[name])] == []


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        ("a, b=, d=, *, c=, e=)", True),
        ("b=, a=, *, c=)", False),
        ("a, *, b=, c=)", False),
        ("a, b, *, c=)", False),
        ("a, b=, *, c=, e)", False),
        ("a, b=)", False),
    ],
)
def test_a_change_of_arguments_is_judged_by_the_calls_that_it_breaks(new, is_kept):
    assert keeps("a, b=, *, c=)", new) == is_kept
