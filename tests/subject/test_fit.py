import subprocess
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import data_loaders
from data_loaders import kind_of
from eegsyglasso import InputError, Settings, analyze, prepare, simulate_head
from eegsyglasso.analysis.measures import dice
from eegsyglasso.models import n_edges, threshold
from eegsyglasso.subject import VIEWS, describe_fit
from eegsyglasso.subject._fit import fit, fit_of
from eegsyglasso.subject._penalties import densities, light_penalties

STUDY = Settings(preset="study")
CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]


@pytest.fixture(scope="module")
def head():
    """A long simulated recording, as a tensor at the band's rate."""
    return prepare(simulate_head(ch_names=CAP, n_trials=1600, sfreq=64)[0], STUDY).tensor


def view(tensor, kind="direct", settings=STUDY):
    model, notes = fit(tensor, settings)
    assert not notes
    return VIEWS[kind].from_fit(fit_of(model, settings))


def test_notes_name_their_mode_without_touching_the_warning_filters(recording, monkeypatch):
    tensor = prepare(recording).tensor[:3, :, :3]
    fit(tensor, Settings(refit=True))  # compiling does swap the filters
    with monkeypatch.context() as patch:
        patch.setattr(warnings, "catch_warnings", None)
        (note,) = fit(tensor, Settings(refit=True, density=(0.05, 0.5)))[1]
        (short,) = fit(tensor, Settings(max_iter=1))[1]
    assert note.startswith("Mode 1 (time) was not refitted")
    assert "stopped after" in short
    assert kind_of(note) == kind_of(short) == "fit"


@pytest.mark.parametrize(
    "options", [{}, {"solver": "coordinate", "max_iter": 30}, {"model": "exact"}]
)
def test_showing_progress_changes_nothing(head, options):
    seen, settings = [], Settings(alpha="light", **options)
    shown, plain = (fit(head[:5, :, :10], settings, hook)[0] for hook in (seen.append, None))
    assert (shown.factors_[0] == plain.factors_[0]).all()
    assert seen[-1].optimality < seen[0].optimality


def test_reading_a_result_loads_no_solver():
    code = (
        "import sys; from eegsyglasso import load_result; "
        "from eegsyglasso.models import threshold; assert not {'numba', 'sklearn'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("settings", [STUDY, Settings(), Settings(trial_graph=True)])
@pytest.mark.parametrize("fault", [1.0, np.nan])
def test_a_constant_or_missing_channel_is_refused(head, settings, fault):
    tensor = head[..., :8].copy()
    tensor[2] = fault
    with pytest.raises(InputError, match="cannot be fitted"):
        fit(tensor, settings)


@pytest.mark.parametrize("n_nodes", [4, 5, 19, 61, 256])
def test_the_automatic_density_is_a_mean_degree_of_three(n_nodes):
    node, time = densities(STUDY, (n_nodes, 32, 60))
    assert 2 * n_edges(n_nodes, node) == pytest.approx(3 * n_nodes, abs=1)
    assert n_edges(32, time) == 160
    assert densities(STUDY, (n_nodes, 13, 60))[1] == 0.5


def test_light_penalties_follow_from_the_shape_and_are_stated(head):
    assert light_penalties((16, 25)) == pytest.approx((1.0, 0.8))
    assert light_penalties((256, 25)) == pytest.approx((2.0, 12.8))
    few, many = (fit(head[..., :n], STUDY)[0].alpha_ for n in (10, 100))
    assert few.tolist() == many.tolist()
    text = " ".join(describe_fit(STUDY, few, {"node": 0.2, "time": 0.1}))
    assert f"{few[0]:g} (node)" in text and "20% of node pairs" in text and "each channel" in text


def test_one_head_at_two_lengths_does_not_differ(head):
    """Scaling each entry by its own noisy spread would shrink short recordings more."""
    pairs = np.triu_indices(len(CAP), 1)

    def mean_t_squared(settings):
        people = np.split(head[..., :1500], 15, axis=2)
        fits = [[fit(x, settings)[0] for x in (X[..., :25], X[..., 25:])] for X in people]
        found = []
        for kind in ("direct", "total"):
            views = [[VIEWS[kind].from_fit(fit_of(m, settings)) for m in f] for f in fits]
            change = np.diff(views, axis=1)[:, 0, *pairs]
            found.append(
                np.mean(stats.ttest_1samp(change[:, change.any(axis=0)], 0).statistic ** 2)
            )
        return found

    assert max(mean_t_squared(Settings(preset="study", tol=1e-2))) < 3
    assert mean_t_squared(Settings(preset="study", tol=1e-2, standardize="entry"))[0] > 3


def test_the_units_of_each_channel_do_not_matter(head):
    gains = np.geomspace(1e-3, 1e6, len(CAP))[:, None, None]
    assert_allclose(view(gains * head[..., :40]), view(head[..., :40]), atol=1e-6)


@pytest.mark.parametrize("options", [{"preset": "study"}, {"alpha": "light"}])
def test_an_average_reference_keeps_the_graph(head, options):
    X, settings = head[..., :60], Settings(**options)
    recorded, average = (
        threshold(view(Z, settings=settings), 0.2) for Z in (X, X - X.mean(axis=0))
    )
    assert dice(recorded, average) > 0.75
    assert np.mean(average[average != 0] > 0) > 0.9


def test_filling_several_directions_ignores_the_order_of_channels(head):
    X = head[..., :60].copy()
    X[4], X[8] = X[[3, 5]].mean(axis=0), X[[7, 9]].mean(axis=0)
    X -= X.mean(axis=0)
    order = np.random.default_rng(0).permutation(len(X))
    assert_allclose(view(X[order]), view(X)[np.ix_(order, order)], atol=1e-6)
    empirical = np.corrcoef(X.reshape(len(X), -1)) - np.eye(len(X))
    assert np.abs(view(X, "total") - empirical).mean() < 0.1


@pytest.mark.parametrize(
    "options",
    [
        {"picks": ["F3", "F4", "P3", "P4"]},
        {"band": "delta"},
        {"band": "gamma"},
        {"model": "syglasso"},
        {"model": "teralasso"},
        {"model": "tlasso"},
        {"resample": None},
        {"trial_graph": True},
        {"max_trials": 3},
    ],
    ids=str,
)
def test_the_preset_converges_with_enough_edges_under_other_options(options):
    settings = Settings(preset="study", **options)
    tensor = prepare(simulate_head(ch_names=CAP, n_trials=20)[0], settings).tensor
    model, notes = fit(tensor, settings)
    assert model.converged_ and not notes
    for A, density in zip(model.factors_[:2], densities(settings, tensor.shape), strict=False):
        assert np.count_nonzero(A) >= 0.8 * 2 * n_edges(len(A), density)


@pytest.mark.parametrize(("rule", "name"), [("cv", "syglasso"), ("ebic", "exact")])
def test_selection_keeps_the_time_penalty_up_and_finds_a_node_graph(head, rule, name):
    model, notes = fit(head[..., :30], Settings(alpha=rule, model=name))
    assert not notes
    assert model.alpha_[1] >= light_penalties(head.shape[:2])[1]
    assert np.count_nonzero(model.factors_[0]) > 3 * len(CAP)


@pytest.mark.parametrize("rule", ["cv", "ebic"])
def test_selection_works_on_real_eeg_with_default_options(shared, rule):
    recording = data_loaders.load(shared("data/uci/SMNI_CMI_TRAIN/co2a0000364"))["co2a0000364"]
    result = analyze(recording, alpha=rule)
    assert result.converged and len(result.edges()) > 92
    assert "fit" not in map(kind_of, result.notes)
