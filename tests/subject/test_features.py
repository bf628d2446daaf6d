from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegsyglasso import CouplingFeatures, InputError, Settings, analyze, simulate_head

CAP = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"]
PAIRS = np.triu_indices(len(CAP), 1)


def head(seed, couplings=(), **options):
    options = {"ch_names": CAP, "n_trials": 30, "sfreq": 64, "subject": f"s{seed}"} | options
    return simulate_head(couplings, seed=seed, **options)[0]


@pytest.fixture(scope="module")
def two():
    return [head(0), head(1)]


@pytest.mark.parametrize("kind", ["direct", "total", "lagged"])
def test_a_row_is_the_coupling_of_its_own_recording(two, kind):
    result = analyze(two[1], preset="study")
    features = CouplingFeatures(kind).fit(two)
    assert_array_equal(features.transform(two)[1], result.coupling(kind)[PAIRS])
    assert_array_equal(features.transform([result, two[1]]), features.transform([two[1], result]))


def test_it_follows_scikit_learns_conventions(two):
    features = CouplingFeatures("total", settings={"band": "beta"})
    with pytest.raises(NotFittedError):
        features.transform(two)
    assert clone(features).get_params() == {"kind": "total", "settings": {"band": "beta"}}
    table = features.set_output(transform="pandas").fit_transform(two)
    assert table.shape == (2, 66)
    expected = analyze(two[0], preset="study", band="beta").coupling("total")
    assert table["F3-P4"][0] == expected[CAP.index("F3"), CAP.index("P4")]


def test_a_pipeline_finds_a_planted_difference_under_cross_validation():
    y = np.arange(8) % 2
    X = [
        head(seed, [("F3", "P4", 0.9, 0)] * coupled, amplitude=2) for seed, coupled in enumerate(y)
    ]
    features = CouplingFeatures("total", settings={"tol": 1e-2})
    model = make_pipeline(features, StandardScaler(), LogisticRegression())
    assert cross_val_score(model, X, y, cv=2, scoring="roc_auc", error_score="raise").min() == 1


def test_every_container_gives_the_same_rows(two, small_cohort):
    expected = CouplingFeatures().fit_transform(two)
    array = np.empty(2, object)
    array[:] = two
    for X in (array, [recording.to_epochs() for recording in two]):
        assert_allclose(CouplingFeatures().fit_transform(X), expected, atol=1e-6)
    raw = head(2, continuous=True).to_raw()
    assert CouplingFeatures().fit(two).transform([raw]).shape == (1, 66)
    assert CouplingFeatures().fit_transform(small_cohort(n_times=128)).shape == (2, 91)


@pytest.mark.parametrize("kind", ["direct", "lagged"])
def test_channels_in_another_order_are_aligned(two, remake, kind):
    turned = remake(two[0].tensor[::-1], [name.upper() for name in CAP[::-1]], 64)
    rows = CouplingFeatures(kind).fit_transform([two[0], turned])
    assert_allclose(rows[1], rows[0], atol=1e-5)


@pytest.mark.parametrize("gain", [0, 300e-6], ids=["flat", "noisy"])
def test_an_unusable_channel_is_rebuilt_wherever_it_comes(two, remake, gain):
    tensor = two[0].tensor.copy()
    tensor[CAP.index("Cz")] = gain * np.random.default_rng(0).standard_normal(tensor.shape[1:])
    spoilt = remake(tensor, CAP, 64)
    with pytest.warns(UserWarning, match="interpolated the unusable Cz"):
        first, last = (
            CouplingFeatures("total").fit_transform(X) for X in ([spoilt, two[0]], [two[0], spoilt])
        )
    assert_array_equal(first, last[::-1])
    assert np.corrcoef(first)[0, 1] > 0.9


def test_other_channels_are_an_error_that_the_settings_can_mend(two, remake):
    X = [two[0], remake(two[1].tensor[:-1], CAP[:-1], 64, subject="short")]
    with pytest.raises(InputError, match=r"short has other channels.*lacks Oz"):
        CouplingFeatures().fit_transform(X)
    with pytest.raises(InputError, match="also has Oz"):
        CouplingFeatures().fit_transform(X[::-1])
    assert CouplingFeatures(settings={"picks": CAP[:5]}).fit_transform(X).shape == (2, 10)
    assert CouplingFeatures(settings={"interpolate": "Oz"}).fit_transform(X[::-1]).shape == (2, 66)


def test_bad_requests_are_refused(two):
    for X in (two[0], two[0].to_epochs(), [], iter(two), np.zeros((2, 3)), "folder"):
        with pytest.raises(InputError, match="CouplingFeatures"):
            CouplingFeatures().fit(X)
    with pytest.raises(InputError, match="no coupling 'partial'"):
        CouplingFeatures("partial").fit(two)
    with pytest.raises(InputError, match="no total coupling"):
        CouplingFeatures("total", settings=Settings()).fit(two)
    with pytest.raises(InputError, match="needs a band"):
        CouplingFeatures("lagged", settings={"band": None}).fit_transform(two)


def test_an_unfinished_fit_warns(two, result):
    with pytest.warns(ConvergenceWarning, match="s0"):
        CouplingFeatures(settings={"max_iter": 1}).fit_transform(two[:1])
    with pytest.warns(ConvergenceWarning, match=result.subject):
        CouplingFeatures().fit_transform([replace(result, converged=False)])
