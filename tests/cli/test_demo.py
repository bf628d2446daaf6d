import pandas as pd

from eegsyglasso import load_study
from eegsyglasso.cli import _demo


def test_the_demo_finds_the_planted_coupling_and_beats_a_guess(run, tmp_path):
    code, text = run("demo", "--out", tmp_path)
    assert code == 0 and "16 fitted, 0 reused, 0 failed" in text
    assert "in 8 of 8 coupled heads" in text and "the nearest electrodes, in 0." in text
    assert "The one pair of coupled sources lies under F3 and P4, where it was planted" in text
    assert "Where in the brain" in text and len(text.split()) <= 150
    assert "direction" not in text and "leads" not in text
    assert len(pd.read_csv(tmp_path / "source_couplings.tsv", sep="\t")) == 1
    tests = load_study(tmp_path).comparison.global_tests.set_index("view")
    assert tests.loc["lagged", "p_adjusted"] < 0.05
    assert "simulated" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_guess_would_find_a_coupling_between_neighbours(result):
    truth = pd.DataFrame({"source_patch": [("Oz",)], "target_patch": [("O1",)]})
    assert _demo._joins(_demo._nearest_pairs(result), truth)
