"""The benchmark scripts, at sizes that take seconds. Nothing here is timed."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from eegsyglasso import prepare

SCRIPTS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture(scope="module")
def reliability():
    return runpy.run_path(str(SCRIPTS / "reliability.py"))


def test_the_papers_experiments_in_small(tmp_path):
    command = [sys.executable, SCRIPTS / "paper.py", "--small", "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    table = pd.read_csv(tmp_path / "results.tsv", sep="\t")

    def values(quantity, case=""):
        chosen = table["quantity"].str.contains(quantity) & table["simulated_case"].str.contains(
            case
        )
        assert chosen.any()
        return table.loc[chosen, "value"].to_numpy()

    assert len(list(tmp_path.glob("*.png"))) == 4
    assert values("nonzeros", "Kronecker").tolist() == [64 + 3 * 6 * 16, 10**3]
    assert values("Newton: final") == pytest.approx(values("Algorithm 1: final"))
    assert (values("Newton: iterations") < values("Algorithm 1: iterations")).all()
    assert values("least FPR").max() < 0.02
    assert values("best MCC", "N = 5").min() > 0.7
    assert values("best MCC", "N = 5").mean() > values("best MCC", "N = 1").mean()


def test_reliability_scores_by_eye(reliability):
    def graph(*edges):
        matrix = np.zeros((4, 4))
        matrix[*np.transpose(edges)] = 1
        return matrix + matrix.T

    a, b = graph((0, 1), (1, 2)), graph((0, 1), (2, 3))
    assert reliability["score"]([a, a, b, None]) == {
        "Dice within": 1,
        "Dice between": 0.5,
        "find their subject": "2 of 4",
        "failures": 1,
    }


def test_every_method_of_the_reliability_benchmark_gives_a_graph(reliability, recording):
    prepared = prepare(recording)
    for method in reliability["METHODS"]:
        graph, _ = reliability["attempt"](method, prepared.tensor, prepared.sfreq)
        assert np.count_nonzero(graph) == 10, method
