"""Tests that need something from outside the project: real files, a browser or another library."""

import os

import pytest


def skip(message):
    """Skip the test for want of it. `.ci/run` sets C3D_NO_SKIPS where all should be at hand."""
    (pytest.fail if os.environ.get("C3D_NO_SKIPS") else pytest.skip)(message)
