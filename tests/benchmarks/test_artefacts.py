import runpy
from pathlib import Path

import pytest

from eegsyglasso import prepare


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "artefacts.py"))


def test_the_simulated_groups_blink_at_their_rates(script):
    people = script["simulate_people"]("uncorrected", 1, epoched=False)
    rates = [prepare(recording).signal_quality.blink_rate for (recording,) in people.values()]
    assert rates == pytest.approx([5, 25], rel=0.2)


def test_the_error_from_hum_falls_with_cleaning(script):
    brain = script["simulate_brain"](0, sfreq=250)
    humming = script["add_hum"](brain, 50, microvolts=200)
    assert script["hum_error"](brain, humming, 1, band="gamma") > 1
    assert script["hum_error"](brain, humming, 1, band="gamma", clean=True) < 0.01


def test_a_disconnected_channel_is_rejected_and_a_sound_one_is_not(script):
    raw = script["deep_sources"](0)
    assert script["rejected_channels"](raw, "average", "alpha") == []
    raw[0] = raw.get_data()[0, ::-1]
    assert script["rejected_channels"](raw, "infinity", "alpha") == ["Fp1"]
