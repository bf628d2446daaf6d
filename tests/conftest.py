import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from data_loaders import Recording
from eegsyglasso import analyze, simulate_cohort


@pytest.fixture(scope="session")
def shared():
    """Return a function that finds a real file; skip when no folder of them is given."""
    folder = os.environ.get("EEGSYGLASSO_SHARED")
    if not folder:
        pytest.skip("EEGSYGLASSO_SHARED does not name the folder of real data")

    def find(relative):
        path = Path(folder).resolve() / relative
        assert path.exists(), f"{path} is missing"
        return path

    return find


CHANNELS = ("Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "Oz", "O2")


@pytest.fixture(scope="session")
def small_cohort():
    """Return a function that simulates subjects small enough to fit in a blink."""

    def simulate(n_per_group=1, **options):
        options = {"ch_names": CHANNELS, "n_times": 48, "n_trials": 16} | options
        return simulate_cohort(n_per_group, **options)

    return simulate


@pytest.fixture(scope="session")
def recording(small_cohort):
    return small_cohort()["sim01"]


@pytest.fixture(scope="session")
def remake(recording):
    """Return a function that gives the simulated recording other samples, names or facts."""

    def remake(tensor=recording.tensor, ch_names=CHANNELS, sfreq=recording.sfreq, **facts):
        return Recording.from_array(tensor, ch_names, sfreq, **facts)

    return remake


@pytest.fixture(scope="session")
def result(recording):
    return analyze(recording)


@pytest.fixture(scope="session")
def results(small_cohort):
    return [analyze(recording) for recording in small_cohort(5).values()]


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """Keep parallel test processes from competing for cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def cache_folder(tmp_path_factory, worker_id):
    """Keep the template head out of the home folder, and share it between workers."""
    root = tmp_path_factory.getbasetemp()
    folder = (root if worker_id == "master" else root.parent) / "cache"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGSYGLASSO_CACHE", os.environ.get("EEGSYGLASSO_CACHE", str(folder)))
        yield
