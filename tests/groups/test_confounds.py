import numpy as np
import pandas as pd
import pytest

from data_loaders import Note, kind_of
from eegsyglasso import compare_groups

QUICK = {"n_permutations": 1}


def warnings(comparison):
    return [note for note in comparison.notes if kind_of(note) == "confound"]


def two_groups(make, first, second, n=6):
    results = [make(f"a{k}", k, group="a", **first) for k in range(n)]
    return results + [make(f"b{k}", k, group="b", **second) for k in range(n)]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"recorded_sfreq": 256.0}, {"recorded_sfreq": 500.0}, "rate in Hz (256 against 500)"),
        ({}, {"trials": dict.fromkeys(range(40), "x")}, "trials (16 against 40)"),
        ({}, {"dropped_trials": dict.fromkeys(range(4), Note("", "artefact"))}, "(0 against 20)"),
        *(
            ({"quality": {name: a}}, {"quality": {name: b}}, words)
            for name, a, b, words in [
                ("rank", 6, 3, "(6 against 3)"),
                ("blink_rate", 5, 25, "blinks a minute (5 against 25)"),
                ("muscle", -12, -6, "muscle activity in dB (-12 against -6)"),
                ("hum", 0, 20, "hum in dB (0 against 20)"),
                ("reference", "Cz", "linked ears", "(6 Cz against 6 linked ears)"),
                ("reference", "unknown", "average", "(6 unknown against 6 average)"),
            ]
        ),
    ],
)
def test_a_difference_is_warned_of_with_both_values(make, first, second, words):
    [warning] = warnings(compare_groups(two_groups(make, first, second), **QUICK))
    assert words in warning
    assert "--covariate" not in warning  # It would be the group in disguise, and be refused.


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"recorded_sfreq": 256.0}, {"recorded_sfreq": 254.4}),
        ({"quality": {"blink_rate": 10}}, {"quality": {"blink_rate": 12}}),
        ({"quality": {"reference": "unknown"}}, {"quality": {"reference": "Cz"}}),
        ({"signal_quality": None}, {}),
    ],
)
def test_a_small_or_unknown_difference_gives_no_warning(make, first, second):
    assert not warnings(compare_groups(two_groups(make, first, second), **QUICK))


def test_large_differences_by_chance_are_seldom_warned_of(make):
    rng, n_warned = np.random.default_rng(0), 0
    for _ in range(20):
        results = [
            make(f"s{k}", k, group="ab"[k % 2], quality={"blink_rate": rate, "hum": hum})
            for k, (rate, hum) in enumerate(rng.uniform(0, 45, (8, 2)))
        ]
        n_warned += bool(warnings(compare_groups(results, **QUICK)))
    assert n_warned <= 2


def test_the_advice_to_adjust_works(make):
    rates = 20 + 4 * np.random.default_rng(0).normal(size=24) + 9 * (np.arange(24) % 2)
    results = [
        make(f"s{k:02}", rate, group="ab"[k % 2], quality={"blink_rate": rate})
        for k, rate in enumerate(rates)
    ]
    [warning] = warnings(compare_groups(results, **QUICK))
    assert warning.endswith("Try --covariate blink_rate.")
    adjusted = compare_groups(results, covariates=["blink_rate"], **QUICK)
    assert not warnings(adjusted) and adjusted.covariates == ("blink_rate",)


def test_conditions_and_predictors_are_checked_too(make):
    results = [
        make(f"p{k}{name}", k, person=f"p{k}", condition=name, quality={"blink_rate": rate * k})
        for k in range(8)
        for name, rate in (("task", 5), ("rest", 1))
    ]
    [warning] = warnings(compare_groups(results, within=("task", "rest"), **QUICK))
    assert "conditions task and rest" in warning and "(17.5 against 3.5)" in warning
    table = pd.DataFrame({"age": np.arange(8.0)}, [f"p{k}" for k in range(8)])
    [warning] = warnings(compare_groups(results, predictor="age", table=table, **QUICK))
    assert "low and high in 'age'" in warning and "(4.5 against 16.5)" in warning
