import runpy
from pathlib import Path

import pytest
from scipy import stats

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/false_alarms.py"))


@pytest.fixture(scope="module")
def pool():
    return SCRIPT["simulated"](24, visits=1, channels=["F3", "F4", "C3", "C4", "P3", "P4", "O1"])


def test_unequal_spread_raises_alarms_at_the_nominal_rate(pool):
    runs = 60
    alarms = runs * SCRIPT["rates"](pool, SCRIPT["groups"](6, 16, spreads=(2, 1)), runs)
    assert 0 < alarms.max() <= stats.binom.ppf(0.995, runs, 0.05)


def test_a_confounded_label_raises_alarms_only_until_it_is_adjusted_for(pool):
    unadjusted, adjusted = (
        SCRIPT["rates"](pool, SCRIPT["confounded_groups"](12, 12, adjust=adjust), 12)
        for adjust in (False, True)
    )
    assert unadjusted["whole graph"] > 0.3 > adjusted["whole graph"]
