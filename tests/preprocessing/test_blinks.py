import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from data_loaders import Recording, kind_of, load
from eegsyglasso import prepare, simulate_head

CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"]
CAP += ["P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
PATTERN = np.array([1, 1, 0.4, 0.35, 0.3, 0.35, 0.4, *[0.12] * 5, *[0.05] * 5, 0.03, 0.03])
TIMES = np.arange(128 * 60) / 128
PEAKS = np.linspace(1.3, 58.6, 25)
THETA = {"band": "theta", "resample": "band"}


def bumps(peaks=PEAKS, height=2e-4):
    return height * np.exp(-0.5 * ((TIMES - np.array(peaks)[:, None]) / 0.06) ** 2).sum(axis=0)


def blinks(peaks=PEAKS):
    return np.outer(PATTERN, bumps(peaks))


def unfiltered(prepared):
    return np.hstack(np.concatenate(list(prepared.unfiltered_trials())))


def power_ratios(prepared, truth):
    """Return the least and the largest ratio of power, over all mixtures of the channels."""
    found, right = (np.cov(p.tensor.reshape(len(p.tensor), -1)) for p in (prepared, truth))
    ratios = np.linalg.eigvals(np.linalg.pinv(right, 1e-8) @ found).real
    return ratios[ratios > 1e-6].min(), ratios.max()


@pytest.mark.parametrize("band", ["delta", "theta", "beta"])
@pytest.mark.parametrize("continuous", [False, True])
def test_no_direction_gains_or_loses_power_and_every_epoch_stays(
    as_raw, as_epochs, head, band, continuous
):
    wrap, options = as_raw if continuous else as_epochs, {"band": band, "resample": "band"}
    prepared = prepare(wrap(head() + blinks()), clean=True, **options)
    assert len(prepared.trials) == 60 and not prepared.dropped_channels
    # Merely subtracting the blinks' component would leave two thirds of the power in one direction.
    least, largest = power_ratios(prepared, prepare(wrap(head()), **options))
    assert least > 0.72 and largest < 1.35


@pytest.mark.parametrize("reference", ["average", "Cz", "Fz"])
def test_any_reference_shows_the_blinks_and_keeps_its_rank(as_raw, head, reference):
    data = head() + blinks()
    data -= data.mean(axis=0) if reference == "average" else data[CAP.index(reference)].copy()
    prepared = prepare(as_raw(data), clean=True, **THETA)
    assert prepared.signal_quality.blink_rate == 25
    assert np.linalg.matrix_rank(unfiltered(prepared), rtol=1e-8) == 18
    assert abs(unfiltered(prepared)).max() < 8e-5


def test_samples_away_from_blinks_are_untouched_whatever_the_offset_and_unit(as_raw, head):
    data = 1e6 * (head() + blinks([10, 30, 50]) + np.linspace(0.01, 0.012, len(TIMES)))
    changed = (unfiltered(prepare(as_raw(data), clean=True)) != data).any(axis=0)
    assert changed[[1280, 3840, 6400]].all() and changed.mean() < 4 / 60


def test_the_mean_blink_is_kept_before_and_after(as_raw, head):
    raw = as_raw(head() + blinks())
    cleaned, plain = prepare(raw, clean=True).signal_quality, prepare(raw).signal_quality
    peak = abs(cleaned.blink_times).argmin()
    assert_allclose(cleaned.blink_before[:, peak], 2e-4 * PATTERN, atol=1e-5)
    assert abs(cleaned.blink_after).max() < 1e-5
    assert_array_equal(plain.blink_before, cleaned.blink_before)
    assert plain.blink_after is None and plain.n_blinks == 25


@pytest.mark.parametrize("kind", ["nothing", "frontal alpha", "loose Fp1", "saccades", "common"])
def test_what_is_no_blink_changes_nothing(as_raw, head, kind):
    spindles = np.convolve(bumps(PEAKS[::3], 1e-4), np.ones(40) / 20, "same")
    left_against_right = np.zeros(19)
    left_against_right[[0, 1, 2, 6]] = 0.4, -0.4, 1, -1
    extra = {
        "nothing": 0,
        "frontal alpha": np.outer(PATTERN, 3 * spindles * np.sin(2 * np.pi * 9 * TIMES)),
        "loose Fp1": np.outer(np.eye(19)[0], bumps(PEAKS[::5])),
        "saccades": np.outer(left_against_right, bumps(PEAKS[::5])),
        "common": bumps(PEAKS[::5]),
    }
    data = head() + extra[kind]
    prepared = prepare(as_raw(data), clean=True)
    assert prepared.signal_quality.blink_rate == 0 and prepared.signal_quality.blink_times is None
    kept = data.reshape(19, 60, 128)[:, list(prepared.trials)]
    assert_array_equal(unfiltered(prepared), kept.reshape(19, -1))


@pytest.mark.parametrize("polarity", [1, -1])
def test_an_eog_channel_serves_a_cap_without_a_forehead(as_raw, head, noise, polarity):
    eog = noise(2, len(TIMES), seed=3) + np.array([polarity * bumps(), bumps(np.arange(0.5, 60))])
    data = np.vstack([(head() + 3 * blinks())[7:], eog])
    raw = as_raw(data, names=[*CAP[7:], "VEOG", "HEOG"])
    prepared = prepare(raw, clean=True, **THETA)
    assert "Blinks corrected: 25, found on VEOG." in prepared.notes
    assert power_ratios(prepared, prepare(as_raw(head()[7:], names=CAP[7:]), **THETA))[1] < 1.35
    assert_array_equal(unfiltered(prepare(raw, clean=True, channels="all"))[-2:], eog)


def test_a_cap_that_cannot_see_the_eyes_says_so(as_raw, head):
    prepared = prepare(as_raw((head() + blinks())[7:], names=CAP[7:]), clean=True)
    assert np.isnan(prepared.signal_quality.blink_rate)
    (note,) = [note for note in prepared.notes if "sees the eyes" in note]
    assert kind_of(note) == "method"


@pytest.mark.parametrize("fault", ["flat", "noisy", "marked", "unpicked", "NaN in the EOG"])
def test_one_useless_channel_at_the_eyes_hides_no_blink(as_raw, head, noise, fault):
    data = np.vstack([head() + blinks(), np.full(len(TIMES), np.nan)])
    if fault in ("flat", "noisy"):
        data[0] = 0 if fault == "flat" else 50 * noise(len(TIMES))
    raw = as_raw(data, names=[*CAP, "EOG"])
    raw.info["bads"] = ["Fp1"] if fault == "marked" else []
    prepared = prepare(raw, clean=True, picks=CAP[2:] if fault == "unpicked" else None, **THETA)
    assert prepared.signal_quality.blink_rate == 25 and len(prepared.trials) >= 58
    assert abs(prepared.signal_quality.blink_after).max() < 1.5e-5


def test_blinks_that_saturate_the_amplifier_go_too(as_raw, head):
    prepared = prepare(as_raw(np.minimum(head() + 3 * blinks(), 4e-4)), clean=True, **THETA)
    assert len(prepared.trials) == 60
    assert power_ratios(prepared, prepare(as_raw(head()), **THETA))[1] < 2


@pytest.mark.parametrize("seconds", [0.25, 4])
def test_epochs_of_any_length_are_corrected(as_epochs, head, seconds):
    prepared = prepare(as_epochs(head() + blinks(), seconds=seconds), clean=True, **THETA)
    assert len(prepared.trials) > 0.9 * 60 / seconds
    assert power_ratios(prepared, prepare(as_epochs(head(), seconds=seconds), **THETA))[1] < 2


def test_the_rate_is_that_of_the_chosen_trials(as_raw, head):
    events = [(second, 0, "task" if second < 30 else "rest") for second in range(0, 60, 2)]
    raw = as_raw(head() + blinks(np.arange(0.5, 30, 4)), spans=events)
    rates = [prepare(raw, events=[name]).signal_quality.blink_rate for name in ("task", "rest")]
    assert rates == [8 / 15 * 60, 0]


def test_the_amplitude_limit_sees_corrected_trials_and_flatness_recorded_ones(as_epochs, head):
    data = head() + blinks()
    data[3, 128:256] = 0
    prepared = prepare(as_epochs(data), clean=True, max_amplitude_uv=120)
    assert prepared.dropped_trials == {1: "flat on F3"}


def test_real_blinks_go_and_closed_eyes_have_none(shared):
    (recording,) = load(shared("data/studies/imagery/S041/S041R04.edf")).values()
    quality = prepare(recording, clean=True).signal_quality
    assert 30 < quality.blink_rate < 40
    assert abs(quality.blink_after).max() < 0.15 * quality.blink_before.max()
    closed = mne.io.read_raw(shared("data/studies/motor/S001R02.edf"), verbose="error")
    assert prepare(Recording.from_mne(closed)).signal_quality.blink_rate == 0


def test_a_long_dropout_neither_hides_blinks_nor_makes_them(as_raw, head):
    data = head() + blinks()
    data[:, 128 * 33 :] = 0
    assert prepare(as_raw(data), clean=True).signal_quality.n_blinks == (PEAKS < 33).sum()


def test_a_lagged_coupling_from_under_the_forehead_keeps_its_size(as_raw):
    options = {"ch_names": CAP, "continuous": True, "amplitude": 1.5}
    brain = simulate_head([("Fp1", "F4", 0.9, 90)], **options)[0].to_raw().get_data()

    def lagged(data):
        alpha = np.fft.rfft(unfiltered(prepare(as_raw(data), clean=True)))[:, 8 * 60 : 13 * 60]
        return np.vdot(alpha[5], alpha[1]).imag

    assert lagged(brain + blinks()) == pytest.approx(lagged(brain), rel=0.04)


def test_the_flank_of_a_blink_in_the_previous_epoch_goes_too(as_epochs, head):
    # An amplifier's high-pass filter turns the end of each blink into a dip.
    high_pass = signal.butter(1, 1, "highpass", fs=128)
    data = head() + signal.lfilter(*high_pass, blinks(np.arange(2.85, 59, 3)))
    prepared = prepare(as_epochs(data), clean=True)
    left_over = (unfiltered(prepared) - head())[0].reshape(60, 128)[3::3].mean(axis=0)
    assert np.ptp(left_over) < 1e-5
