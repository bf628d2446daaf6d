import runpy
from pathlib import Path

import pandas as pd
import pytest

from eegsyglasso import Settings

SETTINGS = Settings(preset="study", clean=False, tol=1e-2)


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "rejection.py"))


def test_cleaning_restores_what_artefacts_destroy(script, small_cohort):
    recording = small_cohort(n_trials=30)["sim01"]
    rows = script["score"](recording, SETTINGS, ["none", "known", "clean", "whitened"], 30)
    bursts = pd.DataFrame(rows).query("kind == 'bursts'").set_index("method")
    assert bursts["found"].to_dict() == {"none": 0, "known": 1, "clean": 1, "whitened": 1}
    assert bursts["dice"]["none"] < 0.8 < bursts["dice"]["clean"] == bursts["dice"]["known"]


def test_a_rebuilt_or_absent_channel_changes_part_of_the_graph(script, recording):
    rows = script["rebuild"](recording, SETTINGS)
    assert [0.6 < row["dice"] < 1 for row in rows] == [True, True]
