import runpy
from pathlib import Path

import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose

from data_loaders import Recording


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "lagged.py"))


def test_the_peers_are_mne_connectivitys(script):
    trials, (i, j) = np.random.default_rng(0).standard_normal((12, 5, 32)), np.triu_indices(5, 1)
    imcoh, wpli = spectral_connectivity_epochs(
        trials, method=["imcoh", "wpli"], sfreq=32, fmin=8, fmax=13, verbose="error"
    )
    ours = {name: parts.sum(axis=0).T for name, parts in script["peer_scores"](trials, 32).items()}
    assert_allclose(ours["imcoh"], -imcoh.get_data("dense")[j, i], atol=1e-5)
    assert_allclose(abs(ours["wPLI"]), wpli.get_data("dense")[j, i], atol=1e-5)


def test_a_hit_needs_the_right_direction(script):
    case = script["CASES"]["19 channels"]
    assert all(script["found"](0, 0.9, 90, case).values())
    assert not any(script["found"](0, 0.9, -90, case).values())


def test_every_hard_case_changes_the_data(script):
    cap = {"ch_names": [*script["CAP_19"], "PO8"], "n_trials": 12}
    for case in script["HARD_CASES"].values():
        plain = {"continuous": case.get("continuous", False)}
        a, b = (script["simulate"](0, None, 0, cap | options)[0] for options in (case, plain))
        assert not np.array_equal(a.tensor, b.tensor)


def test_a_channel_that_is_ahead_is_timed(script):
    X = np.random.default_rng(0).standard_normal((1, 100, 5)).repeat(5, axis=0)
    X[0] = np.roll(X[0], -2, axis=0)
    recording = Recording.from_array(X, ["Cz", "C3", "C4", "Fz", "Pz"], 100)
    assert script["ahead"](recording, "Cz") == 20
