import runpy
from pathlib import Path

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/beyond_power.py"))


def test_stronger_sources_differ_only_until_power_is_adjusted_for():
    states = SCRIPT["SCENARIOS"]["three sources are stronger"]
    pools = [SCRIPT["fit_pool"](state, 19, 24) for state in states]
    rates = SCRIPT["rates"](pools, 12, runs=8)
    assert rates["graphs differ"] > 0.6 and rates["and beyond power"] < 0.2
