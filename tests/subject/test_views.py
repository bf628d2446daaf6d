import re
import sys
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy.signal import hilbert

from data_loaders import kind_of
from eegsyglasso import (
    CouplingFeatures,
    InputError,
    Settings,
    analyze,
    load_result,
    prepare,
    simulate_head,
)
from eegsyglasso.cli._options import SETTINGS
from eegsyglasso.preprocessing import band_pass
from eegsyglasso.subject import OPTIONAL_VIEWS, VIEWS, Pairs, _analyze

CAP = ["F3", "Fz", "F4", "C3", "C4", "P3", "Pz", "P4"]
F3, P4 = CAP.index("F3"), CAP.index("P4")
LOWER = np.tril_indices(len(CAP), -1)
STUDY = Settings(preset="study", tol=1e-2)


@pytest.fixture(scope="module")
def coupled():
    return simulate_head([("F3", "P4", 0.9, 90)], ch_names=CAP, sfreq=64, amplitude=2)[0]


@pytest.fixture(scope="module")
def fitted(coupled):
    return analyze(coupled, STUDY, views=OPTIONAL_VIEWS)


def continuous(samples, ch_names, sfreq):
    return mne.io.RawArray(samples, mne.create_info(ch_names, sfreq, "eeg"), verbose="error")


def measure(view, data, **options):
    settings = Settings(preset="study", **options)
    return VIEWS[view].measure(prepare(data, settings), settings)


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_view_is_what_its_definition_says(view, fitted):
    assert view.is_available(fitted) and view.is_requested(fitted.settings)
    matrix = view.compute(fitted)
    assert matrix.any() and not matrix.diagonal().any()
    assert_array_equal(matrix.T, -matrix if view.antisymmetric else matrix)
    assert np.isfinite(view.for_testing(matrix)).all()
    assert (view.name in fitted.views) != view.thresholded
    assert_array_equal(fitted.to_connectivity(view=view.name).get_data("dense"), matrix)


@pytest.mark.parametrize(
    ("view", "method"),
    [("coh", "coh"), ("imcoh", "imcoh"), ("wpli", "wpli2_debiased"), ("plv", "plv")],
)
def test_a_spectral_view_is_mne_connectivitys(view, method, coupled, fitted):
    trials = prepare(coupled, STUDY).tensor.transpose(2, 0, 1)
    expected = spectral_connectivity_epochs(
        trials, method=method, sfreq=32, fmin=8, fmax=13, faverage=True, verbose="error"
    )
    assert_allclose(fitted.coupling(view)[LOWER], expected.get_data("dense")[..., 0][LOWER])


def test_envelope_correlation_is_mne_connectivitys(coupled, fitted):
    trials = prepare(coupled, STUDY).tensor.transpose(2, 0, 1)
    expected = envelope_correlation([np.hstack(hilbert(trials))]).get_data("dense")[0, ..., 0]
    assert_allclose(fitted.coupling("aec")[LOWER], expected[LOWER])


@pytest.mark.parametrize("band", ["delta", "theta", "alpha", "beta"])
def test_imaginary_coherence_has_the_sign_and_size_of_a_planted_lag(band):
    """Smoothing across 0 Hz would cancel much of it in the delta band."""
    source, noise = np.random.default_rng(0).standard_normal((2, 2, 60 * 128))
    quarter_cycle_later = hilbert(source[0]).imag
    samples = np.array([source[0], quarter_cycle_later]) + 0.1 * noise
    recording = continuous(1e-5 * samples, ["C3", "C4"], 128)
    assert measure("imcoh", recording, band=band, clean=False)[0, 1] > 0.9


def test_envelope_correlation_finds_a_shared_slow_envelope_and_not_leakage():
    rng = np.random.default_rng(0)
    carriers = band_pass(rng.standard_normal((3, 120 * 64)), 64, (8, 13), 2)
    envelope = 1 + 0.8 * np.sin(2 * np.pi * 0.07 * np.arange(120 * 64) / 64)
    leaked = carriers[2] + 0.8 * carriers[1][::-1]
    samples = np.array([envelope * carriers[0], envelope * carriers[1], carriers[2], leaked])
    recording = continuous(1e-5 * samples, ["C3", "C4", "O1", "O2"], 64)
    found = measure("aec", recording, clean=False)
    assert found[0, 1] > 0.3 and found[2, 3] < 0.1


def test_views_survive_storage(fitted, tmp_path):
    fitted.save(tmp_path)
    stored = load_result(tmp_path)
    assert stored.views == fitted.views and set(OPTIONAL_VIEWS) < set(stored.views)
    assert stored.settings == fitted.settings and "mne_connectivity" in stored.versions
    assert_equal(stored.optional_views, fitted.optional_views)


@pytest.mark.parametrize("view", OPTIONAL_VIEWS)
def test_features_give_the_view_of_a_recording_or_a_result(view, coupled, fitted):
    rows = CouplingFeatures(view).fit_transform([coupled, fitted])
    assert_array_equal(rows, [Pairs(CAP).values(fitted.coupling(view))] * 2)


def test_a_definition_need_only_give_the_upper_triangle():
    def untidy(*_):
        return np.array([[1, 0.5], [0.3, 1]])

    symmetric, antisymmetric = (replace(VIEWS[v], from_trials=untidy) for v in ("coh", "imcoh"))
    assert symmetric.measure(None, STUDY).tolist() == [[0, 0.5], [0.5, 0]]
    assert antisymmetric.measure(None, STUDY).tolist() == [[0, 0.5], [-0.5, 0]]


def test_the_manual_and_the_help_name_every_view():
    manual = (Path(__file__).parents[2] / "docs" / "views.md").read_text(encoding="utf-8")
    assert [name for name in VIEWS if f"| `{name}` |" not in manual] == []
    assert set(OPTIONAL_VIEWS) <= set(re.findall(r"\w+", SETTINGS["views"].help))


def test_settings_spell_views_one_way():
    assert Settings(views=["wPLI", "coh", "wpli"]) == Settings(views=("coh", "wpli"))
    assert Settings(views="plv").views == ("plv",) and Settings(views=None).views == ()
    with pytest.raises(InputError, match="list of names"):
        Settings(views=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"views": ["pli"]}, "no view 'pli'.*coh, imcoh"),
        ({"views": ["total"]}, "follows from the other settings"),
        ({"views": ["coh"], "band": None}, "needs a band"),
        ({"views": ["coh"]}, r"'coh' needs mne-connectivity.*\[connectivity\]"),
    ],
)
def test_a_view_that_cannot_be_had_is_refused_before_any_work(
    options, message, coupled, monkeypatch
):
    monkeypatch.setitem(sys.modules, "mne_connectivity", None)
    monkeypatch.setattr(_analyze, "prepare", None)
    with pytest.raises(InputError, match=message):
        analyze(coupled, **options)


def test_a_missing_library_is_also_an_import_error(fitted, coupled, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_connectivity", None)
    with pytest.raises(ImportError, match="connectivity"):
        fitted.to_connectivity()
    with pytest.raises(ImportError, match="connectivity"):
        CouplingFeatures("plv").fit([coupled])


def test_a_view_that_was_not_asked_for_says_how_to_get_it(result):
    with pytest.raises(InputError, match=r"no debiased wPLI.*--view wpli"):
        result.coupling("wpli")


def test_trials_too_short_for_a_view_cost_a_note(coupled):
    result = analyze(coupled, band="delta", window=(0, 0.1), views=["coh"], tol=1e-2)
    assert "coh" not in result.views
    assert [kind_of(note) for note in result.notes if "no coherence" in note] == ["view"]


def test_pairs_keep_their_values_and_signs_under_another_order_of_channels():
    pairs = Pairs(["a", "b", "c"])
    assert pairs.names() == ["a–b", "a–c", "b–c"] and len(pairs) == 3
    assert pairs.table().to_numpy().tolist() == [["a", "b"], ["a", "c"], ["b", "c"]]
    matrix = pairs.matrix([1, 2, 3], antisymmetric=True)
    assert pairs.values(matrix[::-1, ::-1], ["c", "b", "a"]).tolist() == [1, 2, 3]
