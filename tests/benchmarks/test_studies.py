"""The study benchmark's protocol, on simulated data."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

from eegsyglasso import simulate_head

SCRIPTS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def studies(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return runpy.run_path(str(SCRIPTS / "studies.py"))


def test_a_persons_own_level_neither_hides_nor_makes_an_effect(studies):
    rng, y, persons = np.random.default_rng(0), np.arange(80) % 2, np.arange(80) // 2
    features = 100 * rng.standard_normal((40, 6))[persons] + rng.standard_normal((80, 6))
    assert 0.25 < studies["auc"](features, y, persons, 1) < 0.75
    features[:, :2] += 2 * y[:, None]
    assert studies["auc"](features, y, persons, 1) > 0.95
    paired = stats.ttest_rel(features[::2], features[1::2]).pvalue
    found = studies["permutation_tests"](features, y, persons)
    assert found["pairs"] == (stats.false_discovery_control(paired) <= 0.05).sum() >= 2
    assert studies["permutation_tests"](features, y, np.arange(80))["p"] > 0.5


def test_the_log_of_the_correlation_matrix_is_scipys(studies):
    X = np.random.default_rng(0).standard_normal((4, 8, 20)).cumsum(axis=0)
    expected = linalg.logm(np.corrcoef(studies["pooled"](X).T))
    assert studies["log_correlation"](X, 32) == pytest.approx(expected)


def test_a_planted_coupling_without_lag_is_found_by_the_methods_that_can(studies):
    cap = ["F3", "Fz", "F4", "C3", "C4", "P3", "Pz", "P4"]
    options = {"ch_names": cap, "n_trials": 20, "sfreq": 64, "amplitude": 2}
    recordings = [
        simulate_head(
            [("F3", "P4", 0.9 * (k % 2), 0)], subject=f"s{k}", group="ab"[k % 2], seed=k, **options
        )[0]
        for k in range(12)
    ]
    table = studies["compare"](recordings, 1)
    assert len(table) == 11
    assert table.loc["total coupling", "AUC"] > 0.9
    assert table.loc["total coupling", "p"] < 0.05 < table.loc["lagged coupling", "p"]
    assert studies["agreement"](recordings[0], recordings[0]) == 1
