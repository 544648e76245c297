import os

import pytest
from hypothesis import HealthCheck, settings

from c3dschema.cli import main
from tests.support import corpus

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    max_examples=40,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=1000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(params=corpus.NAMES or ["absent"])
def corpus_name(request):
    """Each corpus file's key in expected.json."""
    corpus.require()
    return request.param


@pytest.fixture
def run(capsys):
    """Run the command line in this process; gives (status, stdout, stderr)."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
