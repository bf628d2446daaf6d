from dataclasses import replace

import numpy as np
import pytest

from eegsyglasso import analyze


@pytest.fixture(scope="session")
def base(small_cohort):
    names = ["F3", "F4", "C3", "C4", "P3", "P4"]
    return analyze(small_cohort(ch_names=names, n_times=32)["sim01"], density=0.3)


@pytest.fixture
def make(base):
    """Return a function that gives a result whose F3–F4 has a chosen direct coupling.

    It may also be given its band power in dB at each electrode, and fields of its signal quality.
    """
    rng = np.random.default_rng(0)

    def make(subject, value, decibels=None, quality=None, **facts):
        weights = np.triu(rng.normal(size=(6, 6)), 1)
        weights[0, 1] = -value
        changes = {
            "group": None,
            "factors": base.factors | {"node": weights + weights.T},
            "diagonal": np.ones_like(base.diagonal),
            "signal_quality": replace(base.signal_quality, **(quality or {})),
            "spectra": None,
        }
        if decibels is not None:
            power = np.diag(10 ** (np.asarray(decibels) / 10))
            changes["spectra"] = replace(base.spectra, cross_spectrum=power)
        return replace(base, subject=subject, **(changes | facts))

    return make
