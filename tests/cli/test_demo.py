import pandas as pd

from eegsyglasso import analyze
from eegsyglasso.cli import _demo


def test_the_demo_beats_a_guess_from_geometry(monkeypatch, capsys, tmp_path):
    def analyse(cohort, out, settings):
        return {subject: analyze(recording, settings) for subject, recording in cohort.items()}

    monkeypatch.setattr(_demo, "analyse_cohort", analyse)
    monkeypatch.setattr(_demo, "N_PER_GROUP", 2)
    _demo.run_demo(tmp_path)
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.startswith("Simulated data") and "in 2 of 2 coupled heads" in last
    assert "with no data, finds it in 0 of 2" in last


def test_the_guess_would_find_a_coupling_between_neighbours(result):
    truth = pd.DataFrame({"source_patch": [("Oz",)], "target_patch": [("O1",)]})
    assert _demo._joins(_demo._nearest(result), truth)
