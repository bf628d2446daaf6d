import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/false_alarms.py"))


@pytest.fixture(scope="module")
def pool():
    return SCRIPT["simulated"](24, visits=1)


def sorted_by_covariate(covariates):
    def null(rows, rng):
        late = rows["covariate"].rank() + rng.normal(0, 2, len(rows)) > 12
        question = SCRIPT["Question"](covariates=covariates)
        return rows.assign(group=np.where(late, "a", "b")), question

    return null


def test_random_labels_raise_alarms_at_the_nominal_rate(pool):
    runs = 80
    alarms = runs * SCRIPT["rates"](pool, SCRIPT["groups"](8, 12), runs)
    assert 0 < alarms["whole graph"] <= alarms.max() <= stats.binom.ppf(0.995, runs, 0.05)


def test_a_confounded_label_raises_alarms_only_until_it_is_adjusted_for(pool):
    assert SCRIPT["rates"](pool, sorted_by_covariate([]), 10)["whole graph"] > 0.6
    assert SCRIPT["rates"](pool, sorted_by_covariate(["covariate"]), 10)["whole graph"] < 0.3
