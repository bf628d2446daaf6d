import logging
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import Recording
from eegsyglasso import InputError, Settings, prepare
from eegsyglasso.preprocessing import surrogate, survey

OPTIONS = [
    {},
    {"resample": "band", "reference": "laplacian", "clean": True},
    {"crop": (0.1, 0.9), "window": (0.2, 0.7), "resample": 50, "reference": "average"},
    {"band": None, "resample": 64},
]


@pytest.mark.parametrize("options", OPTIONS)
def test_a_surrogate_of_the_same_epochs_is_the_same_tensor(as_epochs, head, options):
    recording = as_epochs(head(seconds=8))
    prepared = prepare(recording, **options)
    trials = recording.tensor.transpose(2, 0, 1)[..., 13 if "crop" in options else 0 :]
    assert_allclose(
        surrogate(prepared.recipe, lambda n, t, _: trials[:n, :, :t], 8),
        prepared.tensor,
        atol=1e-15,
    )


@pytest.mark.parametrize("resample", ["auto", "band"])
def test_a_continuous_surrogate_is_cheap_and_has_the_filters_covariance(as_raw, noise, resample):
    prepared = prepare(as_raw(noise(16, 500 * 100), 500.0), resample=resample)
    asked = []

    def draw(n_signals, n_samples, sfreq):
        asked.append(n_signals * n_samples)
        return noise(n_signals, 16, n_samples)

    tensor = surrogate(prepared.recipe, draw, 100)
    assert tensor.shape == prepared.tensor.shape and sum(asked) < 5000
    ours, theirs = (np.corrcoef(np.hstack(X)) for X in (tensor, prepared.tensor))
    assert abs(ours - theirs).max() < 0.15


def test_a_recipe_is_a_value_that_knows_nothing_of_subject_or_trials(as_epochs, noise):
    names = ["Cz", "Pz", "unplaced"]
    first = prepare(as_epochs(noise(3, 128 * 8), names=names)).recipe
    other = as_epochs(noise(3, 128 * 6, seed=1), names=names)
    second = pickle.loads(pickle.dumps(prepare(other, max_trials=4, clean=True).recipe))
    assert len({first, second, prepare(other, band="beta").recipe}) == 2


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("continuous", [False, True])
def test_a_survey_tells_what_prepare_does(as_raw, as_epochs, head, options, continuous):
    data = head(seconds=20)
    data[3], data[5, 256:384], data[7, 600:610] = 0, 0, 1e-3
    recording = Recording.from_mne(as_raw(data)) if continuous else as_epochs(data)
    found, prepared = survey(recording, Settings(**options)), prepare(recording, **options)
    assert (len(found.labels), found.n_times, found.n_trials) == prepared.tensor.shape
    assert (found.start, found.sfreq) == pytest.approx((prepared.times[0], prepared.sfreq))
    assert (found.unusable, found.span) == ({"F3": "flat in 20 of 20 trials"}, (0, 127 / 128))
    with pytest.raises(InputError, match="at least 8 channels"):
        survey(recording, Settings(picks=["Cz", "Pz"], reference="laplacian"))


def test_preparing_is_silent_and_leaves_the_log_level_alone(as_raw, head, monkeypatch, capsys):
    recording = Recording.from_mne(as_raw(head(12, 6), spans=[(t, 0, "go") for t in range(4)]))
    monkeypatch.setattr(logging.Logger, "setLevel", lambda *_: pytest.fail("level was set"))
    prepare(recording, reference="laplacian", events=["go"], preset="study", interpolate=["Oz"])
    assert capsys.readouterr() == ("", "")
