"""How often each design's tests reject when there is nothing to find, and what covariates cost.

    python benchmarks/false_alarms.py [STUDIES] [--runs N] [--only TEXT] [--cache FOLDER]

Recordings are fitted once with the study preset. Each run then draws people from them, and
gives out labels at random. The simulated heads have a coupling that grows with a covariate.
STUDIES, if given, holds the folders schizophrenia and arithmetic; there the true diagnosis is
the covariate. A confounded label follows the covariate, and has no effect of its own.
"""

import argparse
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import data_loaders
from eegsyglasso import Comparison, Result, analyze, simulate_head, stats
from eegsyglasso.groups import Collection, Question, collect, compare, edge_shares
from eegsyglasso.stats import SIGNIFICANCE_LEVEL
from eegsyglasso.subject import MEASURES, VIEWS, Pairs, View

PERMUTATIONS = 499
CHANNELS = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
CAPS = {19: CHANNELS, 61: list(data_loaders.electrodes.UCI_SCALP_CHANNELS)}

# A null takes the pool's rows, with their person and covariate. It returns some of them with a
# label and a relative spread, and a question to which the true answer is no.
Null = Callable[[pd.DataFrame, np.random.Generator], tuple[pd.DataFrame, Question]]


def people(pool: pd.DataFrame, rng: np.random.Generator, n: int, visits: int = 1) -> pd.DataFrame:
    """Draw people, and number them and each one's visits in a random order."""
    chosen = rng.choice(pool["person"].unique(), n, replace=False)
    rows = pool[pool["person"].isin(chosen)].sample(frac=1, random_state=rng)
    rows = rows.assign(
        number=rows["person"].map({person: number for number, person in enumerate(chosen)}),
        visit=rows.groupby("person").cumcount(),
        group=None,
        spread=1.0,
    )
    return rows[rows["visit"] < visits]


def in_groups(
    rows: pd.DataFrame, sizes: Sequence[int], spreads: Sequence[float] | None
) -> pd.DataFrame:
    """Fill groups of these sizes in the order of the people's numbers."""
    codes = np.repeat(np.arange(len(sizes)), sizes)[rows["number"]]
    spread = 1.0 if spreads is None else np.array(spreads)[codes]
    return rows.assign(group=np.array(list("abc"))[codes], spread=spread)


def groups(*sizes: int, spreads: Sequence[float] | None = None, n_covariates: int = 0) -> Null:
    """Independent groups, perhaps with covariates of noise."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = in_groups(people(pool, rng, sum(sizes)), sizes, spreads)
        noise = {f"noise {k}": rng.standard_normal(len(rows)) for k in range(n_covariates)}
        return rows.assign(**noise), Question(covariates=list(noise))

    return null


def confounded_groups(*sizes: int, adjust: bool) -> Null:
    """Groups made from a score that correlates at 0.7 with the covariate."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, sum(sizes))
        covariate = rows["covariate"].to_numpy()
        score = rng.standard_normal(len(rows)) + covariate / covariate.std()
        rows = in_groups(rows.assign(number=score.argsort().argsort()), sizes, None)
        return rows, Question(covariates=["covariate"] if adjust else [])

    return null


def unequal_recordings(n_with_one: int, n_with_three: int) -> Null:
    """A group with one recording a person, and one with three."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, n_with_one + n_with_three, visits=3)
        rows = in_groups(rows, (n_with_one, n_with_three), None)
        return rows[(rows["group"] == "b") | (rows["visit"] == 0)], Question()

    return null


def skewed_predictor(n: int) -> Null:
    """An exponentially distributed score, with which the spread grows to twice its size."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        score = rng.exponential(size=n)
        rows = people(pool, rng, n).assign(score=score, spread=1 + score / score.max())
        return rows, Question(predictor="score")

    return null


def repeated(n: int, spreads: Sequence[float], with_covariate: bool = False) -> Null:
    """The same people at each of several visits, which have these spreads."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, n, visits=len(spreads))
        rows = rows.assign(
            group=rows["visit"].astype(str),
            spread=np.array(spreads)[rows["visit"]],
            noise=rng.standard_normal(len(rows)),
        )
        return rows, Question(covariates=["noise"] if with_covariate else [])

    return null


def change(*sizes: int, spreads: Sequence[float] | None = None) -> Null:
    """The change between two visits, compared between groups."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = in_groups(people(pool, rng, sum(sizes), visits=2), sizes, spreads)
        return rows.assign(condition=rows["visit"].astype(str)), Question(within=("0", "1"))

    return null


NULLS: dict[str, dict[str, Null]] = {
    "simulated": {
        "20 against 20": groups(20, 20),
        "8 against 32, the 8 spread 1.5 times as much": groups(8, 32, spreads=(1.5, 1)),
        "8 against 32, the 8 spread twice as much": groups(8, 32, spreads=(2, 1)),
        "8 against 32, the 32 spread 1.5 times as much": groups(8, 32, spreads=(1, 1.5)),
        "8 against 32, the 32 spread twice as much": groups(8, 32, spreads=(1, 2)),
        "10 against 20, the 10 spread twice as much, 3 covariates": groups(
            10, 20, spreads=(2, 1), n_covariates=3
        ),
        "8 with one recording against 24 with three": unequal_recordings(8, 24),
        "groups of 8, 12 and 20, the 8 spread twice as much": groups(8, 12, 20, spreads=(2, 1, 1)),
        "a skewed predictor of 30 people, with which the spread doubles": skewed_predictor(30),
        "16 pairs, one visit spread twice as much, a covariate": repeated(16, (2, 1), True),
        "three visits of 10 people, one spread twice as much": repeated(10, (2, 1, 1)),
        "the change in 6 against 12, the 6 spread twice as much": change(6, 12, spreads=(2, 1)),
    },
    "schizophrenia": {
        "8 against 32, the 8 spread twice as much": groups(8, 32, spreads=(2, 1)),
        "12 against 28, confounded and adjusted": confounded_groups(12, 28, adjust=True),
        "the same, not adjusted (not a null)": confounded_groups(12, 28, adjust=False),
    },
    "arithmetic": {"16 pairs": repeated(16, (1, 1))},
}


def draw_study(pool: Collection, rows: pd.DataFrame) -> Collection:
    """Take some of the pool's subjects, each drawn towards the pool's mean by its ``spread``."""
    factors = (rows["spread"] / rows["spread"].max()).to_numpy()[:, None]
    couplings = {
        name: rescaled_view(VIEWS[name], values, rows.index, factors)
        for name, values in pool.couplings().items()
    }
    values = [
        replace(pool.values[row], couplings={name: own[k] for name, own in couplings.items()})
        for k, row in enumerate(rows.index)
    ]
    measures = rescaled(pool.subjects[list(MEASURES)].to_numpy(float), rows.index, factors)
    rows = rows.assign(**dict(zip(MEASURES, measures.T, strict=True)))
    return replace(pool, subjects=rows.reset_index(drop=True), values=values)


def rescaled_view(
    view: View, values: np.ndarray, rows: pd.Index, factors: np.ndarray
) -> np.ndarray:
    """Scale the deviations of some rows from the mean of all, on the scale that is tested."""
    tested = edge_shares(values) if view.thresholded else view.for_testing(values)
    result = rescaled(tested, rows, factors)
    return result if view.transform is None else np.tanh(result)  # This undoes Fisher's z.


def rescaled(values: np.ndarray, rows: pd.Index, factors: np.ndarray) -> np.ndarray:
    """Scale the deviations of some rows of (subject, feature) values, and keep each mean.

    A value that many subjects share, such as the zero of an absent edge, stays where it is.
    Moving it would give most of one group a value that nobody in the other has.
    """
    moves = np.isfinite(values) & (values != shared_value(values))
    means = np.sum(values, axis=0, where=moves) / np.maximum(moves.sum(axis=0), 1)
    return np.where(moves[rows], means + factors * (values[rows] - means), values[rows])


def shared_value(values: np.ndarray) -> np.ndarray:
    """Return each column's zero or median, whichever more subjects have; NaN if no two do."""
    middle = np.sort(values, axis=0)[len(values) // 2]
    candidates = np.where(
        np.sum(values == 0, axis=0) >= np.sum(values == middle, axis=0), 0, middle
    )
    return np.where(np.sum(values == candidates, axis=0) > 1, candidates, np.nan)


def alarms(comparison: Comparison) -> dict[str, bool]:
    """Tell which families of tests reject."""
    views = comparison.coupling_tests.groupby("view", sort=False)
    families = {
        "whole graph": comparison.global_tests["p_adjusted"],
        **{f"{view} pairs": tests["p_adjusted"] for view, tests in views},
        "measures": comparison.tests["p_adjusted"],
        "edges": comparison.edge_tests["p_adjusted"],
        "network": comparison.components["p_value"],
    }
    return {name: bool((p <= SIGNIFICANCE_LEVEL).any()) for name, p in families.items()}


def rates(pool: Collection, null: Null, runs: int) -> pd.Series:
    """Return the share of runs in which each family rejects."""
    found = []
    for seed in range(runs):
        rows, question = null(pool.subjects, np.random.default_rng(seed))
        comparison = compare(draw_study(pool, rows), question, None, PERMUTATIONS, seed)
        found.append(alarms(comparison.interaction or comparison))
    return pd.DataFrame(found).mean()


def as_pool(
    results: Iterable[Result], covariate: Callable[[pd.DataFrame], pd.Series]
) -> Collection:
    """Reduce fits to what the tests need. Power has a benchmark of its own, and is left out."""
    pool = collect((replace(result, spectra=None) for result in results), within=False)
    return replace(pool, subjects=pool.subjects.assign(covariate=covariate))


def fit_head(
    channels: Sequence[str], seed: int, strength: float = 0.0, person: str | None = None
) -> Result:
    """Fit a simulated head in which F3 and P4 are coupled with this strength."""
    recording, _ = simulate_head(
        [("F3", "P4", strength, 45)],
        ch_names=channels,
        n_trials=30,
        sfreq=64,
        subject=f"s{seed:03}",
        person=person,
        seed=seed,
    )
    return analyze(recording, preset="study", clean=False)


def simulated(n_people: int, visits: int = 3, channels: Sequence[str] = CHANNELS) -> Collection:
    """Fit heads in which the coupling of F3 and P4 is the covariate."""
    strengths = {f"p{k}": s for k, s in enumerate(np.linspace(0.05, 0.9, n_people))}
    people = [person for person in strengths for _ in range(visits)]
    results = (
        fit_head(channels, seed, strengths[person], person) for seed, person in enumerate(people)
    )
    return as_pool(results, lambda rows: rows["person"].map(strengths))


def real(folder: Path, pattern: str) -> Collection:
    """Fit a study; its true group is the covariate."""
    cohort = data_loaders.load(folder, pattern=pattern)
    results = (analyze(recording, preset="study", clean=False) for recording in cohort.values())
    return as_pool(results, lambda rows: (rows["group"] == rows["group"][0]).astype(float))


def lagged_couplings(n_channels: int, n_people: int) -> np.ndarray:
    """Return the (person, pair) lagged coupling of simulated heads that have none."""
    results = [fit_head(CAPS[n_channels], seed) for seed in range(n_people)]
    return np.array([Pairs(own.labels).values(own.coupling("lagged")) for own in results])


def detection(couplings: np.ndarray, runs: int) -> pd.Series:
    """Return how often the whole-graph test finds a thin difference between 10 and 10 people."""
    n_pairs, codes = couplings.shape[1], np.arange(20) % 2
    # With this size in standard deviations, caps of any size are about equally hard.
    size = 1.55 / n_pairs**0.25
    found = []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        shift = size * couplings.std(axis=0) * rng.standard_normal(n_pairs)
        values = rng.permutation(couplings)[: len(codes)] + np.outer(codes, shift)
        designs = {
            "no covariates": stats.between_groups(codes),
            "three people fewer": stats.between_groups(codes[:-3]),
            "three unrelated covariates": stats.between_groups(codes, rng.normal(size=(20, 3))),
        }
        p_values = {
            name: stats.whole_tests([values[: len(design)]], design, PERMUTATIONS, seed)[0].p_value
            for name, design in designs.items()
        }
        found.append(pd.Series(p_values) <= SIGNIFICANCE_LEVEL)
    return pd.DataFrame(found).mean()


def print_table(headings: list[str], rows: Iterable[tuple[Sequence[str], pd.Series]]) -> None:
    """Print rows of labels and shares in Markdown, as they come."""
    for number, (labels, shares) in enumerate(rows):
        if number == 0:
            columns = [*headings, *shares.index]
            print(f"\n| {' | '.join(columns)} |\n{'| --- ' * len(columns)}|")
        print(f"| {' | '.join([*labels, *(f'{share:.1%}' for share in shares)])} |", flush=True)


def main() -> None:
    """Print the false alarms, and then the cost of covariates."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--only", default="", help="the rows whose design holds this text")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the fits between calls")
    arguments = parser.parse_args()
    runs, cached = arguments.runs, joblib.Memory(arguments.cache, verbose=0).cache

    pools = {"simulated": cached(simulated)(60)}
    patterns = {"schizophrenia": "{group}/{person}.eea", "arithmetic": "{person}_{group}.edf"}
    if arguments.studies:
        for study, pattern in patterns.items():
            pools[study] = cached(real)(arguments.studies / study, pattern)
    labels = [(data, name) for data in pools for name in NULLS[data] if arguments.only in name]
    found = joblib.Parallel(arguments.jobs, return_as="generator")(
        joblib.delayed(rates)(pools[data], NULLS[data][name], runs) for data, name in labels
    )
    error = math.sqrt(SIGNIFICANCE_LEVEL * (1 - SIGNIFICANCE_LEVEL) / runs)
    print(f"{runs} runs a row; at a true {SIGNIFICANCE_LEVEL:.0%}, the error is {error:.1%}.")
    print_table(["data", "design"], zip(labels, found, strict=True))
    if not arguments.only:
        powers = (([str(n)], detection(cached(lagged_couplings)(n, 30), runs)) for n in CAPS)
        print_table(["channels"], powers)


if __name__ == "__main__":
    main()
