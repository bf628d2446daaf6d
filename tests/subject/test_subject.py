from dataclasses import asdict

import numpy as np
import pytest
from mne_connectivity import Connectivity
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from eegsyglasso import InputError, analyze, load_result, simulate_cohort
from eegsyglasso.analysis import planted_graph


def test_the_planted_graph_is_recovered():
    result = analyze(simulate_cohort(1, n_times=48)["sim02"])
    assert result.converged and result.simulated and "simulated" in result.title
    assert np.mean(result.graph()[planted_graph("rewired") != 0] != 0) > 0.8


@pytest.mark.parametrize("unit", [1e6, 1e-7])
def test_units_do_not_change_the_result(recording, remake, result, unit):
    scaled = analyze(remake(recording.tensor * unit))
    for mode in ("node", "time"):
        assert_array_equal(scaled.graph(mode) != 0, result.graph(mode) != 0)
        assert_allclose(scaled.graph(mode), result.graph(mode), atol=1e-5)


def test_epochs_give_the_same_as_a_recording(recording, result):
    assert_array_equal(analyze(recording.to_epochs()).graph(), result.graph())


def test_edge_tables(result):
    nodes, times = result.edges(), result.edges("time")
    assert list(nodes.columns[:3]) == list(times.columns[:3]) == ["source", "target", "weight"]
    assert (len(nodes), len(times)) == (5, 56)
    assert nodes["weight"].abs().is_monotonic_decreasing
    source, target, weight = nodes.iloc[0, :3]
    assert result.graph()[result.ch_names.index(source), result.ch_names.index(target)] == weight
    assert_allclose(times["lag_ms"], times["target_ms"] - times["source_ms"])


def test_a_higher_density_is_not_padded(result):
    dense = result.at_density(0.9)
    assert_array_equal(dense.graph(), result.factors["node"])
    assert "of the 82 edges" in dense.shortfalls()[0] and not result.shortfalls()


@pytest.mark.parametrize(
    "options",
    [
        {"model": "exact"},
        {"model": "teralasso"},
        {"model": "tlasso"},
        {"solver": "coordinate", "tol": 1e-4},
        {"alpha": (2.0, 1.0)},
        {"refit": True},
        {"band": None},
    ],
    ids=str,
)
def test_every_way_to_fit(recording, result, options):
    other = analyze(recording, **options)
    assert other.converged and len(other.edges()) == 5
    assert not np.array_equal(other.factors["node"], result.factors["node"])


def test_a_graph_that_cannot_be_refitted_is_named(recording, remake):
    X = recording.tensor.copy()
    X[:, 1] = X[:, 0]
    result = analyze(remake(X), refit=True, band=None)
    assert any(note.startswith("Mode 1 (time) was not refitted") for note in result.notes)


def test_a_rule_shows_its_whole_support(recording):
    result = analyze(recording, alpha="ebic", band=None)
    assert_array_equal(result.graph(), result.factors["node"])
    assert not result.shortfalls()


def test_the_trial_graph_finds_a_repeated_trial(recording, remake):
    X = recording.tensor.copy()
    X[..., 9] += 2 * X[..., 4]
    result = analyze(remake(X), trial_graph=True)
    assert result.converged and result.diagonal.shape == (14, 48, 16)
    assert result.edges("trial").iloc[0, :2].tolist() == [4, 9]


def test_stability_and_split_half_tell_structure_from_noise(recording, remake):
    noise = remake(np.random.default_rng(0).standard_normal(recording.tensor.shape))
    real, null = (analyze(data, stability=8, split_half=True) for data in (recording, noise))
    assert real.split_half["node"] > 0.5 > null.split_half["node"]
    assert real.edges()["stability"].mean() > max(0.8, null.edges()["stability"].mean())


def test_an_unfinished_fit_is_marked(recording):
    result = analyze(recording, max_iter=1)
    assert not result.converged and "NOT CONVERGED" in result.title
    assert any("short of tol" in note for note in result.notes)


def test_a_result_survives_storage_whole(recording, tmp_path):
    result = analyze(recording, stability=2, split_half=True, max_trials=12, window=(0, 0.8))
    result.save(tmp_path / "a b é.npz")
    stored = load_result(tmp_path / "a b é.npz")
    assert_equal(asdict(stored), asdict(result))
    assert (
        stored.spectra.band == (8, 13) and stored.spectra.block_cross_spectra.dtype == "complex64"
    )
    with np.load(tmp_path / "a b é.npz", allow_pickle=False) as file:
        assert all(file[name].dtype != object for name in file)


def test_a_newer_or_damaged_file_is_refused(result, tmp_path):
    result.save(tmp_path)
    path = tmp_path / "result.npz"
    content = path.read_bytes()
    with np.load(path) as file:
        arrays = dict(file) | {"format_version": 99}
    np.savez(path, **arrays)
    with pytest.raises(InputError, match=r"result\.npz has format version 99, from a newer"):
        load_result(tmp_path)
    for damaged in (content[:500], b"<html>", b""):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"result\.npz is not an eegsyglasso result"):
            load_result(path)


def test_conversion_to_mne_connectivity(result):
    container = result.to_connectivity()
    assert isinstance(container, Connectivity)
    assert_array_equal(container.get_data("dense"), result.graph())
    assert list(container.names) == result.ch_names
