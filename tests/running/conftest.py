from functools import partial

import numpy as np
import pytest

from data_loaders import Recording
from eegsyglasso import run_cohort
from eegsyglasso.report import figures


@pytest.fixture
def quick(monkeypatch):
    """Run in this process without drawing, which takes far longer than these small fits."""
    monkeypatch.setattr(figures, "cohort_figures", lambda comparison: [])
    return partial(run_cohort, jobs=1, figures=False)


@pytest.fixture(scope="session")
def noise(recording):
    """Return a function that gives a simulated subject whose channels share one source."""

    def noise(seed, names=recording.ch_names, sfreq=48, seconds=1.0, n_trials=12, **facts):
        shape = (len(names) + 1, round(sfreq * seconds), n_trials)
        samples = np.random.default_rng(seed).normal(0, 1e-5, shape)
        return Recording.from_array(samples[1:] + samples[0], names, sfreq, simulated=True, **facts)

    return noise
