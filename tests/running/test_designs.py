import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

import data_loaders
from data_loaders import Recording
from eegsyglasso import InputError, Study, load_study, run_bands
from eegsyglasso.report import figures

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]


def read(path):
    return pd.read_csv(path, sep="\t")


def coupled(seed, strengths, **facts):
    """Simulate trials in which F3 takes on F4's signal with the given strengths."""
    samples = np.random.default_rng(seed).normal(0, 1e-5, (6, 32, len(strengths)))
    samples[0] += np.array(strengths) * samples[1]
    return Recording.from_array(samples, NAMES, 32, simulated=True, **facts)


def continuous(seed):
    samples = np.random.default_rng(seed).normal(0, 1e-5, (6, 32 * 30))
    raw = mne.io.RawArray(samples, mne.create_info(NAMES, 32, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(np.arange(1, 29, 2), 0, ["go", "stop"] * 7))


def test_conditions_are_paired_and_their_change_compared_between_groups(quick, tmp_path):
    conditions = ["task"] * 12 + ["rest"] * 12
    cohort = {
        f"s{k:02}": coupled(
            k, [1 + 2 * (k % 2)] * 12 + [0] * 12, group="ab"[k % 2], conditions=conditions
        )
        for k in range(12)
    }
    cohort["half"] = coupled(99, [0] * 12, group="a", conditions=["rest"] * 12)
    study = quick(cohort, tmp_path, within=("task", "rest"), preset="study", clean=False)
    assert not study.failed and study["s00_task"].person == "s00"
    assert set(study["s00_task"].trials.values()) == {"task"}
    assert any("half (no task)" in note for note in study.comparison.notes)
    for prefix, sign in (("", 1), ("interaction_", -1)):
        best = read(tmp_path / f"{prefix}coupling_tests.tsv").query("view == 'total'").iloc[0]
        assert (best["source"], best["target"]) == ("F3", "F4")
        assert best["p_adjusted"] < 0.05 and np.sign(best["t"]) == sign
    assert read(tmp_path / "global_tests.tsv")["view"].tolist() == [
        "graph",
        "direct",
        "total",
        "lagged",
    ]
    assert len(read(tmp_path / "interaction_power_tests.tsv")) == 2 * len(NAMES)
    assert len(read(tmp_path / "couplings.tsv")) == len(study) * 15
    assert load_study(tmp_path).comparison.global_tests.equals(study.comparison.global_tests)
    with pytest.raises(InputError, match=r"a condition or event 'sleep'. Present: rest, task"):
        quick(cohort, tmp_path, within=("task", "sleep"))


def test_events_are_paired(quick, tmp_path):
    study = quick({"s": Recording.from_mne(continuous(0))}, tmp_path, within=("go", "stop"))
    assert {s: list(r.trials.values()) for s, r in study.items()} == {
        "s_go": ["go"] * 7,
        "s_stop": ["stop"] * 7,
    }


@pytest.mark.parametrize(
    ("entity", "names"), [("task", ["rest", "math"]), ("session", ["01", "02"])]
)
def test_bids_tasks_and_sessions_are_paired(quick, tmp_path, entity, names):
    for k, (subject, name) in enumerate([("1", names[0]), ("1", names[1]), ("2", names[0])]):
        where = mne_bids.BIDSPath(subject, root=tmp_path / "bids", **{"task": "x", entity: name})
        mne_bids.write_raw_bids(
            continuous(k),
            where,
            allow_preload=True,
            format="BrainVision",
            overwrite=True,
            verbose="error",
        )
    study = quick(data_loaders.load(tmp_path / "bids"), tmp_path / "out", within=names)
    assert study.comparison.people == dict.fromkeys(names, 1) and len(study) == 3
    assert len({result.fingerprint for result in study.values()}) == 3
    if entity == "session":
        pooled = quick(data_loaders.load(tmp_path / "bids"), tmp_path / "pooled", pool=True)
        assert {name: len(r.trials) for name, r in pooled.items()} == {"sub-1": 60, "sub-2": 30}


def test_two_of_the_tasks_and_sessions_that_a_refusal_lists_can_be_paired(quick, tmp_path):
    names = ["ses-1_task-a", "ses-1_task-b", "ses-2_task-a", "ses-2_task-b"]
    for k, name in enumerate(names):
        folder = tmp_path / "bids/sub-1" / name[:5] / "eeg"
        folder.mkdir(parents=True, exist_ok=True)
        continuous(k).save(folder / f"sub-1_{name}_eeg.fif", verbose="error")
    (tmp_path / "bids/dataset_description.json").write_text("{}")
    cohort = data_loaders.load(tmp_path / "bids")
    with pytest.raises(InputError, match=r"ses-2_task-b.*--within A B"):
        quick(cohort, tmp_path / "out")
    study = quick(cohort, tmp_path / "out", within=names[1:3])
    assert [result.condition for result in study.values()] == names[1:3]


def test_conditions_in_the_files_names_get_advice_that_works(quick, tmp_path):
    for k, name in enumerate(["ann_pre", "ann_post"]):
        continuous(k).save(tmp_path / f"{name}.fif", verbose="error")
    with pytest.raises(InputError, match=r"Present: go, stop.*\{person\}_\{condition\}"):
        quick(data_loaders.load(tmp_path), tmp_path / "out", within=("post", "pre"))
    cohort = data_loaders.load(
        tmp_path, pattern="{person}_{condition}.fif", ignore=tmp_path / "out"
    )
    assert len(quick(cohort, tmp_path / "out", within=("post", "pre"))) == 2


def test_a_patterns_field_is_paired(quick, tmp_path):
    for k, name in enumerate(["ann_1", "ann_2", "ann_3"]):
        continuous(k).save(tmp_path / f"{name}_raw.fif", verbose="error")
    cohort = data_loaders.load(tmp_path, pattern="{person}_{visit}_raw.fif")
    study = quick(cohort, tmp_path / "out", within=("2", "1"))
    assert [result.condition for result in study.values()] == ["1", "2"]
    assert "ann_3_raw" in study.notes[0] and study.comparison.people == {"2": 1, "1": 1}


def test_another_design_refits_nothing_and_a_bad_one_costs_nothing(quick, tmp_path):
    cohort = {f"s{k}": coupled(k, [k / 4] * 12, group="ab"[k % 2]) for k in range(10)}
    table = pd.DataFrame({"score": range(10), "arm": [0, 1] * 5}, index=list(cohort))
    with pytest.raises(InputError, match="'arm' is confounded"):
        quick(cohort, tmp_path / "out", covariates=["arm"], table=table)
    assert not list(tmp_path.iterdir())
    quick(cohort, tmp_path, density=0.3)
    study = quick(
        cohort,
        tmp_path,
        density=0.3,
        predictor="score",
        covariates=["group", "n_trials", "rank"],
        table=table,
    )
    assert study.reused == list(cohort)
    best = load_study(tmp_path).comparison.coupling_tests.iloc[0]
    assert (best["source"], best["target"]) == ("F3", "F4") and best["effect_size"] > 0.8


def test_a_prediction_is_added_and_removed_without_a_refit(quick, tmp_path):
    cohort = {f"s{k}": coupled(k, [2 * (k % 2)] * 12, group="ab"[k % 2]) for k in range(16)}
    quick(cohort, tmp_path, density=0.3)
    assert quick(cohort, tmp_path, density=0.3, predict=True).reused == sorted(cohort)
    assert read(tmp_path / "prediction.tsv").set_index("features").loc["all", "auc"] > 0.9
    quick(cohort, tmp_path, density=0.3)
    assert not (tmp_path / "prediction.tsv").exists()


def test_an_unknown_view_is_refused_before_any_work(quick, tmp_path):
    with pytest.raises(InputError, match="no view 'pli'"):
        quick({"a": coupled(0, [0] * 12)}, tmp_path / "out", views=["pli"])
    assert not list(tmp_path.iterdir())


def test_several_bands_share_a_reading_and_a_correction(tmp_path, monkeypatch):
    for k in range(10):
        epochs = coupled(k, [2 * (k % 2)] * 12).to_epochs()
        epochs.save(tmp_path / f"{'ab'[k % 2]}_{k}-epo.fif", verbose="error")
    cohort, reads, opened = (
        data_loaders.load(tmp_path, pattern="{group}_{person}-epo.fif"),
        [],
        Recording.__init__,
    )
    monkeypatch.setattr(
        Recording, "__init__", lambda *a, **k: (reads.append(k), opened(*a, **k))[1]
    )
    monkeypatch.setattr(figures, "cohort_figures", lambda comparison: [])
    out, options = tmp_path / "out", {"jobs": 1, "figures": False, "density": 0.3}
    studies = run_bands(cohort, out, ["theta", (8, 12)], **options)
    assert list(studies) == ["theta", "8-12Hz"] and len(reads) == 10
    both, own = read(out / "global_tests.tsv"), read(out / "theta/global_tests.tsv")
    assert both.query("band == 'theta'")["p_adjusted"].tolist() == pytest.approx(
        2 * own["p_adjusted"]
    )
    assert load_study(out / "8-12Hz")["a_0-epo"].settings.band == (8, 12)
    assert "n_passing band p_beyond_power" in " ".join(both.columns)
    for name in ("power_tests.tsv", "couplings.tsv"):
        assert len(read(out / name)) == 2 * len(read(out / "theta" / name)) > 0
    assert list(out.rglob("*.html")) == [out / "report.html"]

    (study,) = run_bands(cohort, out, ["theta"], **options).values()
    assert study.leftovers == ["8-12Hz", "theta"] and not (out / "bands.json").exists()
    assert isinstance(load_study(out), Study)
