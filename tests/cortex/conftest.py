from dataclasses import replace

import numpy as np
import pytest

from data_loaders import electrodes
from data_loaders.channels import template_positions
from eegsyglasso import analyze, compare_groups, locate, simulate_head
from eegsyglasso.cortex._head import signal_space, template_head

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def head_under(labels):
    space = signal_space(np.eye(len(labels))[None], [None] * len(labels))
    return template_head(labels, template_positions(labels), space)


@pytest.fixture(scope="session")
def ten_twenty():
    return TEN_TWENTY


@pytest.fixture(scope="session")
def head():
    return head_under(TEN_TWENTY)


@pytest.fixture(scope="session")
def dense_head():
    return head_under(list(electrodes.UCI_SCALP_CHANNELS))


@pytest.fixture(scope="session")
def fit_head():
    """Return a function that fits a simulated sphere with a coupling from under F3 to under P4."""

    def fit(strength=0.8, ch_names=TEN_TWENTY, settings=None, **options):
        couplings = [("F3", "P4", strength, 90)]
        recording, _ = simulate_head(couplings, ch_names=ch_names, amplitude=1.5, **options)
        return analyze(recording, preset="study", lagged=False, clean=False, **(settings or {}))

    return fit


@pytest.fixture(scope="session")
def coupled(fit_head):
    return fit_head()


@pytest.fixture(scope="session")
def two_groups(fit_head):
    """Eight coupled people in the group "a", and eight uncoupled ones in "b"."""
    return [
        fit_head(0.8 * (seed < 8), subject=f"s{seed:02}", group="ab"[seed // 8], seed=seed)
        for seed in range(16)
    ]


@pytest.fixture(scope="session")
def located(two_groups):
    return locate(two_groups, compare_groups(two_groups, n_permutations=199))


@pytest.fixture(scope="session")
def electrodes_above():
    """Return a function that names the 10-20 electrodes nearest to the ends of each pair."""
    points = electrodes.to_mni(template_positions(TEN_TWENTY))

    def above(couplings):
        ends = [couplings[[f"{axis}_{end}" for axis in "xyz"]].dropna().to_numpy() for end in "ab"]
        nearest = [np.linalg.norm(own[:, None] - points, axis=2).argmin(axis=1) for own in ends]
        return [(TEN_TWENTY[a], TEN_TWENTY[b]) for a, b in zip(*nearest, strict=True)]

    return above


@pytest.fixture(scope="session")
def remixed():
    """Return a function that gives a result's spectra as if its channels had been mixed."""

    def remix(result, matrix):
        spectra = result.spectra
        names = ("cross_spectrum", "block_cross_spectra")
        mixed = {name: matrix @ getattr(spectra, name) @ matrix.conj().T for name in names}
        return replace(result, spectra=replace(spectra, **mixed))

    return remix
