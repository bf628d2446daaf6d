"""Whether the tests beyond power tell a stronger source from a changed coupling (simulated).

    python benchmarks/beyond_power.py [--runs N] [--people N] [--cache FOLDER]

A pool of simulated people is fitted once in each state, with the study preset. Each run draws two
groups of different people from the pool, and takes each group in one state. Runs therefore share
people, and a rate is less certain than its number of runs suggests.

Every head has four sources besides the background. People differ in each source's strength, in
their overall gain and in their peak frequency, except in the rows for people who are alike.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

from data_loaders import Recording, electrodes
from eegsyglasso import Result, analyze, simulate_head
from eegsyglasso.groups import Collection, Couplings, Question, collect, compare_power, plan, tables
from eegsyglasso.stats import SIGNIFICANCE_LEVEL

PERMUTATIONS = 199
CAPS = {
    19: "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split(),
    61: list(electrodes.UCI_SCALP_CHANNELS),
}
SOURCES = ("F3", "P4", "O1", "C4")
STRONGER = 1.6
# These are the standard deviations between people, of logarithms and of the peak in Hz.
STRENGTH_SD, GAIN_SD, PEAK_SD = 0.25, 0.2, 0.5


@dataclass(frozen=True)
class State:
    """What the heads of one group have in common."""

    coherence: float = 0.0  # It couples the sources under F3 and P4.
    lag: float = 0.0
    stronger: tuple[str, ...] = ()
    peak: float = 10.0
    sensor_noise: float = 0.2
    people_differ: bool = True


PLAIN, LAGGED, INSTANT = State(), State(coherence=0.6, lag=90), State(coherence=0.6)
ALIKE = State(people_differ=False)
ONE, THREE = ("P4",), ("P4", "O1", "C4")
SCENARIOS = {
    "one source is stronger": (PLAIN, replace(PLAIN, stronger=ONE)),
    "three sources are stronger": (PLAIN, replace(PLAIN, stronger=THREE)),
    "one coupled source is stronger": (LAGGED, replace(LAGGED, stronger=ONE)),
    "three are stronger, one of them coupled": (LAGGED, replace(LAGGED, stronger=THREE)),
    "one source is stronger, in people who are alike": (ALIKE, replace(ALIKE, stronger=ONE)),
    "coupling at a lag": (PLAIN, LAGGED),
    "coupling without a lag": (PLAIN, INSTANT),
    "the peak is 1.5 Hz higher": (PLAIN, replace(PLAIN, peak=11.5)),
    "the electrodes are twice as noisy": (PLAIN, replace(PLAIN, sensor_noise=0.4)),
}


def fit_person(state: State, n_channels: int, person: int) -> Result:
    """Simulate and fit a person, whose own traits are the same in every state."""
    rng = np.random.default_rng(person)
    variation = 1.0 if state.people_differ else 0.0
    strengths = {place: np.exp(rng.normal(0, variation * STRENGTH_SD)) for place in SOURCES}
    for place in state.stronger:
        strengths[place] *= STRONGER
    recording, _ = simulate_head(
        [("F3", "P4", state.coherence, state.lag), ("O1", "C4", 0, 0)],
        ch_names=CAPS[n_channels],
        sfreq=64,
        amplitude=strengths,
        rhythm=(state.peak + rng.normal(0, variation * PEAK_SD), 2),
        sensor_noise=state.sensor_noise,
        seed=person,
    )
    samples = np.exp(rng.normal(0, variation * GAIN_SD)) * recording.tensor
    recording = Recording.from_array(
        samples, recording.ch_names, recording.sfreq, subject=f"p{person:03}", simulated=True
    )
    return analyze(recording, preset="study", clean=False)


def fit_pool(state: State, n_channels: int, n_people: int) -> Collection:
    """Fit every person in one state, and keep what the tests need."""
    results = (fit_person(state, n_channels, person) for person in range(n_people))
    return collect(results, within=False)


def draw_study(pools: list[Collection], n_per_group: int, rng: np.random.Generator) -> Collection:
    """Take a group of different people from each pool."""
    groups = rng.permutation(len(pools[0].values))[: 2 * n_per_group].reshape(2, -1)
    subjects, values = [], []
    for name, pool, people in zip("ab", pools, groups, strict=True):
        subjects.append(pool.subjects.loc[people].assign(group=name))
        values += [pool.values[person] for person in people]
    return replace(pools[0], subjects=pd.concat(subjects, ignore_index=True), values=values)


def findings(study: Collection, seed: int) -> dict[str, float]:
    """Run those tests of a comparison that its answer rests on."""
    [design] = plan(study.subjects, study.subjects[[]], Question())
    design = replace(design, n_permutations=PERMUTATIONS, seed=seed)
    power, _ = compare_power(study, design)
    views = tables.families(
        Couplings(study.subjects, study.first.labels, study.couplings()), design
    )
    differs, differs_adjusted = (
        tables.whole_p_values(views, own)[1] <= SIGNIFICANCE_LEVEL for own in (design, power.plan)
    )
    differs_adjusted &= [power.can_rule_out(family.view) for family in views.values()]
    found = {
        "graphs differ": differs.any(),
        "and beyond power": (differs & differs_adjusted).any(),
        "power nearly separates": power.inseparable,
        "views with a pair beyond power": np.nan,
    }
    # Testing every pair of the larger cap would make this benchmark ten times as slow.
    if len(study.first.labels) == min(CAPS):
        pairs = [tables.pairs_beyond_power(family, power.plan) for family in views.values()]
        passes = [own["p_beyond_power"].min() <= SIGNIFICANCE_LEVEL for own in pairs]
        found["views with a pair beyond power"] = np.mean(passes)
    return found


def rates(pools: list[Collection], n_per_group: int, runs: int) -> pd.Series:
    """Return the share of studies with each finding."""
    studies = (draw_study(pools, n_per_group, np.random.default_rng(seed)) for seed in range(runs))
    return pd.DataFrame(map(findings, studies, range(runs))).mean()


def main() -> None:
    """Print the table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--people", type=int, default=70, help="in the pool; at least 60")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the fits between calls")
    arguments = parser.parse_args()
    pool = joblib.Memory(arguments.cache, verbose=0).cache(fit_pool)
    states = dict.fromkeys(state for pair in SCENARIOS.values() for state in pair)
    rows = {}
    for n_channels in CAPS:
        pools = {state: pool(state, n_channels, arguments.people) for state in states}
        for name, pair in SCENARIOS.items():
            for n_per_group in (12, 30):
                shares = rates([pools[state] for state in pair], n_per_group, arguments.runs)
                rows[name, n_channels, n_per_group] = shares

    columns = ["the only difference", "channels", "people a group", *shares.index]
    print(f"| {' | '.join(columns)} |\n{'| --- ' * len(columns)}|")
    for key in sorted(rows, key=lambda key: list(SCENARIOS).index(key[0])):
        cells = [
            *map(str, key),
            *("" if np.isnan(share) else f"{share:.0%}" for share in rows[key]),
        ]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
