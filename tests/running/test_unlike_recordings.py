import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import Recording, kind_of
from eegsyglasso import InputError, Settings, analyze, prepare
from eegsyglasso.preprocessing import survey
from eegsyglasso.running import _fit
from eegsyglasso.running._agree import Agreement, agree
from eegsyglasso.running._setup import SubjectSetup


def footing(study):
    return " ".join(note for note in study.notes if kind_of(note) == "footing")


def test_long_epochs_are_cut_before_the_filter(quick, noise, tmp_path):
    long = noise(0, seconds=2.0)
    short = Recording.from_array(long.tensor[:, :36], long.ch_names, 48)
    study = quick({"long": long, "short": short}, tmp_path)
    assert "cut to 0.75 s, the length of short" in footing(study)
    for mode in ("node", "time"):
        assert_allclose(study["long"].factors[mode], study["short"].factors[mode], atol=1e-5)


@pytest.mark.parametrize("preset", ["paper", "study"])
def test_any_mix_of_rates_lengths_and_starts_ends_equal(quick, noise, tmp_path, preset):
    timings = [(64, 1.0, 0), (100, 1.27, -0.2), (250, 0.9, 0.5), (75, 0.913, 0)]
    cohort = {
        f"s{k}": noise(k, sfreq=sfreq, seconds=seconds, tmin=tmin, group="ab"[k // 2])
        for k, (sfreq, seconds, tmin) in enumerate(timings)
    }
    study = quick(cohort, tmp_path, preset=preset)
    assert not study.failed and len({(len(r.times), r.sfreq) for r in study.values()}) == 1
    assert study.comparison.subjects["recorded_sfreq"].tolist() == [64, 100, 250, 75]
    if preset == "paper":  # The study preset takes its rate from the band, so all agree already.
        assert "recorded at 64, 75, 100, 250 Hz" in footing(study)


@pytest.mark.parametrize(
    "options", [{}, {"resample": "band"}, {"band": None}, {"window": (0.1, 0.6)}], ids=str
)
def test_random_timings_get_one_time_axis(noise, recording, options):
    rng = np.random.default_rng(0)
    for _ in range(12):
        cohort = {
            f"s{k}": noise(
                k,
                recording.ch_names[:3],
                sfreq=rng.choice([64, 100, 128, 250, 256, 500, 512.5]),
                seconds=rng.choice([1, 1, 2, 1.2, rng.uniform(0.95, 3)]),
                n_trials=3,
                tmin=rng.choice([0, -0.2]),
            )
            for k in range(3)
        }
        settings = Settings(**options)
        agreement = Agreement(dict.fromkeys(cohort, SubjectSetup.as_asked(settings)))
        surveys = {name: {} for name in cohort}
        while not agreement.confirmed:
            for name, setup in agreement.setups.items():
                surveys[name][setup] = survey(cohort[name], setup.applied_to(settings))
            agreement = agree(surveys, settings)
        agreed = {name: setup.applied_to(settings) for name, setup in agreement.setups.items()}
        prepared = [prepare(cohort[name], agreed[name]) for name in cohort]
        assert len({(len(p.times), round(p.sfreq, 6)) for p in prepared}) == 1, agreed


def test_a_subject_with_few_channels_fails_alone(quick, noise, recording, tmp_path):
    cohort = {"a": noise(0), "b": noise(1), "few": noise(2, recording.ch_names[:6])}
    study = quick(cohort, tmp_path)
    assert "only 6 of its 6 channels" in study.failed["few"] and len(study["a"].labels) == 14


def test_a_second_site_with_a_smaller_cap_is_no_exception(quick, noise, recording, tmp_path):
    cohort = {f"s{k}": noise(k, recording.ch_names[: 6 if k < 3 else 14]) for k in range(7)}
    study = quick(cohort, tmp_path)
    assert not study.failed and {len(result.labels) for result in study.values()} == {6}


@pytest.mark.parametrize("stage", ["survey", "fit"])
def test_a_failed_subject_has_no_effect_on_the_others(
    quick, noise, recording, tmp_path, monkeypatch, stage
):
    fit, fitted = _fit.analyze_subject, []

    def fail(data, *arguments, **options):
        if data.subject == "odd":
            raise InputError("it cannot be fitted")
        fitted.append(data.subject)
        return fit(data, *arguments, **options)

    monkeypatch.setattr(_fit, "analyze_subject", fail)
    n_trials = 5 if stage == "fit" else 2
    odd = noise(9, recording.ch_names[2:], 40, 0.6, n_trials, subject="odd")
    cohort = {"a": noise(0, subject="a"), "b": noise(1, subject="b"), "odd": odd}
    for _ in range(2):
        study = quick(cohort, tmp_path, equalize_trials=True)
    assert list(study.failed) == ["odd"] and fitted == ["a", "b"]
    assert_allclose(study["a"].factors["node"], analyze(cohort["a"]).factors["node"])


def test_those_that_fail_only_on_a_failed_subjects_footing_are_fitted(
    quick, noise, recording, tmp_path
):
    cohort = {"a": noise(0), "b": noise(1, recording.ch_names[1:]), "few": noise(2, n_trials=4)}
    study = quick(cohort, tmp_path, equalize_trials=True, split_half=True)
    assert list(study.failed) == ["few"] and "split-half needs" in study.failed["few"]
    assert [len(result.trials) for result in study.values()] == [12, 12]


def test_a_lost_group_keeps_its_causes(quick, noise, tmp_path):
    cohort = {"c": noise(0, group="control"), "p": noise(1, n_trials=2, group="patient")}
    study = quick(cohort, tmp_path, contrast=("patient", "control"))
    assert "too few trials" in (tmp_path / "failed.tsv").read_text()
    assert "Nothing was tested" in study.comparison.notes[0]


def test_cleaning_rebuilds_what_few_subjects_lack(quick, noise, recording, tmp_path):
    names = recording.ch_names
    flat = noise(0).tensor.copy()
    flat[names.index("Cz")] = 0
    cohort = {f"s{k}": noise(k) for k in range(2, 6)}
    cohort |= {"flat": Recording.from_array(flat, names, 48), "gone": noise(1, names[1:])}
    study = quick(cohort, tmp_path / "clean", clean=True)
    assert all(sorted(result.labels) == sorted(names) for result in study.values())
    assert {s: list(r.interpolated) for s, r in study.items() if r.interpolated} == {
        "flat": ["Cz"],
        "gone": ["Fp1"],
    }
    assert "Cz in flat; Fp1 in gone" in footing(study)
    assert np.isfinite(study["gone"].positions).all()

    study = quick(cohort, tmp_path / "plain")
    assert len(study["s2"].labels) == 12 and "--clean" in footing(study)
