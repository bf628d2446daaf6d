import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import Recording, kind_of
from eegsyglasso import InputError, Settings, prepare
from eegsyglasso.preprocessing import survey


@pytest.mark.parametrize("scale", [1e-6, 1e8])
@pytest.mark.parametrize("count", [1, 5])
def test_no_channels_scale_makes_another_flat(as_epochs, noise, scale, count):
    data = noise(8, 128 * 6)
    data[:count] *= scale
    data[-1] *= 1e-15
    prepared = prepare(as_epochs(data))
    assert prepared.dropped_channels == {"T7": "flat in 6 of 6 trials"}
    assert not prepared.dropped_trials


def test_a_channel_stored_too_slowly_for_the_band_is_left_out(as_raw, noise):
    raw = as_raw(noise(3, 128 * 6))
    recording = Recording(raw, subject="s", origin="s.edf", stored_sfreq={"F7": 32.0})
    assert not prepare(recording).dropped_channels
    dropped = prepare(recording, band="beta").dropped_channels
    assert dropped == {"F7": "stored at 32 Hz, too slowly for the band"}


def test_bridging_is_judged_in_the_band_and_on_the_trials_used(as_epochs, noise):
    data = noise(4, 128 * 24)
    data[:2] += np.linspace(0, 0.1, data.shape[1])
    data[3, : 128 * 12] = data[2, : 128 * 12] + 1e-4 * np.sin(np.arange(128 * 12) * 2.5) * np.tile(
        np.hanning(128), 12
    )
    recording = as_epochs(data, conditions=["bridged"] * 12 + ["sound"] * 12)
    assert "in F7–F3)" in prepare(recording, conditions=["bridged"]).notes[-1]
    assert not prepare(recording, conditions=["sound"]).notes


def test_a_signal_that_swamps_every_channel_is_noted(as_epochs, noise):
    data = noise(8, 128 * 12) + 7 * noise(128 * 12, seed=1)
    assert "above 0.95 in 28 pairs" in prepare(as_epochs(data)).notes[-1]


def test_a_limit_that_erases_everything_points_at_the_unit(as_epochs, noise):
    with pytest.raises(InputError, match=r"typical trial reaches 3.*e\+07 µV.*--unit"):
        prepare(as_epochs(1e6 * noise(4, 128 * 6)), max_amplitude_uv=100)


def test_the_laplacian_is_mnes_and_is_taken_once(as_epochs, head):
    recording = as_epochs(head(seconds=4))
    csd = mne.preprocessing.compute_current_source_density(recording.to_epochs(), verbose="error")
    ours = prepare(recording, reference="laplacian").tensor
    prepared = prepare(csd)
    assert prepared.recipe.laplacian
    assert_allclose(ours, prepared.tensor, atol=1e-3 * ours.std())
    with pytest.raises(InputError, match="Laplacian already"):
        prepare(csd, reference="average")


def partial_correlations(tensor):
    precision = np.linalg.inv(np.cov(tensor.reshape(len(tensor), -1)))
    return np.eye(len(tensor)) - precision / np.sqrt(np.outer(*[precision.diagonal()] * 2))


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize("fault", ["bad", "flat", "noisy", "missing"])
def test_a_rebuilt_channel_resembles_the_true_one(as_raw, head, noise, fault, average):
    data = head()
    data -= average * data.mean(axis=0)
    true = prepare(as_raw(data), resample="band")
    data[13] = {"bad": np.nan, "noisy": 10 * noise(data.shape[1], seed=1)}.get(fault, 0)
    raw = as_raw(data)
    raw.info["bads"] = ["P3"] * (fault == "bad")
    raw = raw.drop_channels("P3") if fault == "missing" else raw
    prepared = prepare(raw, resample="band", interpolate=["p3"], clean=True)
    assert list(prepared.interpolated) == ["P3"] and fault in prepared.interpolated["P3"]
    assert not prepared.dropped_channels and kind_of(prepared.notes[-1]) == "method"
    order = [prepared.labels.index(label) for label in true.labels]
    assert_allclose(prepared.positions[order], true.positions)
    tensor = prepared.tensor[order]
    assert np.corrcoef(tensor[13].ravel(), true.tensor[13].ravel())[0, 1] > 0.8
    assert abs(partial_correlations(tensor)[13]).max() < 0.5


def test_without_positions_a_channel_is_rebuilt_from_the_mean(as_epochs, head):
    recording = as_epochs(head(8), names=[f"E{i}" for i in range(8)])
    prepared = prepare(recording, interpolate=["E2"])
    assert "mean of the other channels" in prepared.notes[-1]
    assert abs(partial_correlations(prepared.tensor)[2]).max() < 0.3
    assert np.array_equal(prepare(recording, interpolate=["E2"]).tensor, prepared.tensor)
    assert not np.array_equal(
        prepare(recording, interpolate=["E2"], seed=1).tensor, prepared.tensor
    )


def test_rebuilding_with_picks_all_channels_and_a_reference(as_raw, head):
    raw = as_raw(head(6, 12), names=["Fp1", "Fp2", "F7", "F3", "Fz", "VEOG"])
    picks = ["Fp1", "F7", "F3", "T3", "VEOG"]
    options = {"channels": "all", "reference": "average"}
    prepared = prepare(raw, picks=[*picks[:3], "T7", "VEOG"], interpolate=["T3", "Fz"], **options)
    assert prepared.labels == ["Fp1", "F7", "F3", "VEOG", "T7"]
    assert prepared.interpolated == {"T7": "missing from the file"}
    assert_allclose(prepared.tensor[[0, 1, 2, 4]].sum(axis=0), 0, atol=1e-18)
    assert_allclose(prepared.tensor[3], prepare(raw, channels="all").tensor[5])
    for name, message in [("VEOG", "no scalp channel"), ("E99", "10-05")]:
        with pytest.raises(InputError, match=message):
            prepare(raw, interpolate=[name])


def test_picking_or_rebuilding_changes_no_verdict(as_epochs, head, noise):
    data = head()
    data[[2, 9]] += 8 * noise(2, data.shape[1], seed=1)
    recording = as_epochs(data)

    def unusable(**options):
        return list(survey(recording, Settings(clean=True, **options)).unusable)

    assert unusable() == ["F7", "Cz"]
    assert unusable(picks=["Cz", "O1", "O2"]) == unusable(interpolate=["F7"]) == ["Cz"]
