import runpy
from pathlib import Path

import numpy as np

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/false_alarms.py"))


def test_a_confounded_label_raises_alarms_only_until_it_is_adjusted_for():
    pool = SCRIPT["simulated"](24, visits=1)

    def sorted_by_covariate(adjust):
        def null(rows, rng):
            late = rows["covariate"].rank() + rng.normal(0, 2, len(rows)) > 12
            question = SCRIPT["Question"](covariates=["covariate"] * adjust)
            return rows.assign(group=np.where(late, "a", "b")), question

        return SCRIPT["rates"](pool, null, 6)["whole graph"]

    assert sorted_by_covariate(False) > 0.6 > 0.2 > sorted_by_covariate(True)
    rows, _ = SCRIPT["groups"](5, 15, confounded=True)(pool.subjects, np.random.default_rng(0))
    assert rows["group"].value_counts().to_dict() == {"b": 15, "a": 5}
