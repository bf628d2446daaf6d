"""Known effects in public recordings."""

from dataclasses import replace

import numpy as np
import pytest

from data_loaders import load
from eegsyglasso import analyze, compare_groups, locate, prepare

OCCIPITAL = ("lateral occipital", "cuneus", "pericalcarine", "lingual")
QUICK = {"preset": "study", "clean": False, "lagged": False}


def fit(path):
    (recording,) = load(path).values()
    return analyze(recording, **QUICK)


@pytest.fixture(scope="module")
def eyes_open(shared):
    return fit(shared("data/studies/motor/S001R01.edf"))


def test_eyes_closed_less_eyes_open_peaks_in_the_occipital_lobe(shared, eyes_open):
    eyes_closed = fit(shared("data/studies/motor/S001R02.edf"))
    closed, opened = (locate(own).power.set_index("region") for own in (eyes_closed, eyes_open))
    difference = closed["power"] - opened["power"]
    assert difference.idxmax().split(" ", 1)[1] in OCCIPITAL
    assert difference.max() > 6


def test_an_imagined_hand_lowers_alpha_in_the_opposite_hemisphere(shared, eyes_open):
    # The graphs play no part, so each run's band power is put into a fit of the same cap.
    results = []
    for path in sorted(shared("data/studies/imagery").glob("*/*.edf")):
        (recording,) = load(path).values()
        trials = prepare(
            recording, events=["T1", "T2"], epoch_start=0.5, epoch_duration=3, resample="band"
        )
        assert trials.labels == eyes_open.labels
        for hand in ("T1", "T2"):
            signals = trials.tensor[..., np.array(list(trials.trials.values())) == hand]
            covariance = np.cov(1e6 * signals.reshape(len(signals), -1))
            spectra = replace(eyes_open.spectra, cross_spectrum=covariance)
            who = {"subject": path.stem + hand, "person": path.parent.name, "condition": hand}
            results.append(replace(eyes_open, spectra=spectra, **who))
    comparison = compare_groups(results, within=("T1", "T2"), n_permutations=19)
    power = locate(results, comparison).power
    left_less_right = power[power["kind"] == "relative"].set_index("region")["t"]
    assert left_less_right.idxmin().startswith("right")
    assert left_less_right.idxmax().startswith("left")


def test_the_delayed_channels_of_the_uci_data_are_no_brain_network(shared):
    folder = shared("data/uci/SMNI_CMI_TRAIN")
    for subject in ("co2a0000368", "co2c0000342"):
        couplings = locate(fit(folder / subject)).couplings
        assert len(couplings) and not couplings["located"].any()
        assert couplings[["region_a", "region_b"]].isna().all(axis=None)
