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


def pytest_collection_modifyitems(items):
    """OpenSim is among the longer checks, which are run on request."""
    if "OPENSIM_PYTHON" not in os.environ:
        items[:] = [item for item in items if not item.get_closest_marker("opensim")]


@pytest.fixture(params=corpus.FILES or ["absent"])
def corpus_name(request):
    """The path of each real file within the corpus."""
    if not corpus.FILES:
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


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as local:
        yield local
