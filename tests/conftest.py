import os
from pathlib import Path
from uuid import uuid4

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).parent.parent

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def one_thread_per_worker():
    """Parallel workers that each start a thread per core slow one another tenfold."""
    import scipy.linalg  # noqa: F401 - only a loaded BLAS can be limited

    with threadpool_limits(1 if "PYTEST_XDIST_WORKER" in os.environ else None):
        yield


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch):
    """No test sees where another, or a real run, has left a positioner."""
    monkeypatch.setenv(
        "CHAMBER_STATE", str(tmp_path_factory.getbasetemp() / f"state-{uuid4().hex}")
    )


@pytest.fixture(scope="session")
def reference_data():
    folder = Path(os.environ.get("CHAMBER_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no reference data: set CHAMBER_REFERENCE_DATA to their folder")
    return folder.resolve()
