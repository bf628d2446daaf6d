import runpy
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(FOLDER)
        script = runpy.run_path(str(FOLDER / "cortex.py"))
        patch.delitem(script["HEADS"], "other skull")  # It takes seconds to solve.
        yield script


def test_the_search_gives_one_pair_where_mim_gives_many(script):
    head, ours, peer = script["head_for"](19), [], []
    for spectra, planted, hypothesis in script["studies"]("one", script["Scenario"](), 19, 2):
        ours.append(script["score_search"](spectra, planted, head, hypothesis))
        peer.append(script["score_peer"](spectra, planted, head, hypothesis))
    ours, peer = script["summary"](ours), script["summary"](peer)
    assert (ours["found"], ours["pairs"]) == ("100%", "1.0") and float(ours["error"]) < 15
    assert peer["found"] == "100%" and float(peer["pairs"]) > 20


def test_a_pair_is_scored_either_way_round_and_a_missing_one_is_infinitely_far(script):
    planted = np.array([[[0.0, 0, 0], [50, 0, 0]]])
    reported = np.array([[[50.0, 4, 0], [0, 0, 3]], [[0, 0, 0], [0, 90, 0]]])
    assert script["distances_to_nearest"](planted, reported).tolist() == [[3, 4]]
    assert np.isinf(script["distances_to_nearest"](planted, reported[:0])).all()
