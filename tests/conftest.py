import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.harness import private_postgres
from tests.support import Station

gc.set_threshold(200_000)  # as the command does
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in ("PYRANOD_CONFIG", "PYRANOD_DATABASE_URL", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def postgres():
    with private_postgres() as server:
        yield server


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path)


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, tmp_path):
    """A station on each database in turn."""
    return Station(
        tmp_path, request.getfixturevalue("postgres").new_database() if request.param != "sqlite" else None
    )
