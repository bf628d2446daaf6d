"""How often each design's tests reject at 5% when there is nothing to find.

    python benchmarks/false_alarms.py [STUDIES] [--runs N]

Recordings are fitted once with the study preset. Each run then draws people from them, and
gives out labels at random. The simulated heads have a coupling that grows with a covariate.
STUDIES, if given, holds the folders schizophrenia and arithmetic; there the true diagnosis is
the covariate. A confounded label follows the covariate, and has no effect of its own.
"""

import argparse
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import data_loaders
from eegsyglasso import Comparison, Result, analyze, simulate_head
from eegsyglasso.groups import Collection, Question, collect, compare

LEVEL = 0.05
PERMUTATIONS = 499
CHANNELS = "Fp1 Fp2 F7 F3 F4 F8 T7 C3 C4 T8 P7 P3 P4 P8 O1 O2".split()

# Takes the pool's rows (person, visit, covariate); returns some of them, labelled, and a question.
Null = Callable[[pd.DataFrame, np.random.Generator], tuple[pd.DataFrame, Question]]


def people(pool: pd.DataFrame, rng: np.random.Generator, n: int, visits: int = 1) -> pd.DataFrame:
    """Draw people, with each one's visits in a random order."""
    chosen = rng.choice(pool["person"].unique(), n, replace=False)
    rows = pool[pool["person"].isin(chosen)].sample(frac=1, random_state=rng)
    rows = rows.assign(visit=rows.groupby("person").cumcount(), group=None)
    return rows[rows["visit"] < visits]


def groups(*sizes: int, confounded: bool = False, adjust: bool = False) -> Null:
    """Independent groups."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, sum(sizes))
        rank = lookalike(rows, rng, confounded).argsort().argsort()
        labels = np.repeat(list("abc")[: len(sizes)], sizes)[rank]
        return rows.assign(group=labels), Question(covariates=["covariate"] * adjust)

    return null


def predictor(n: int, confounded: bool = False) -> Null:
    """A continuous variable."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, n)
        question = Question(predictor="x", covariates=["covariate"] * confounded)
        return rows.assign(x=lookalike(rows, rng, confounded)), question

    return null


def repeated(n: int, visits: int, adjust: bool = False) -> Null:
    """The same people in each group."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, n, visits)
        rows = rows.assign(group=rows["visit"].astype(str), x=rng.standard_normal(len(rows)))
        return rows, Question(covariates=["x"] * adjust)

    return null


def change(*sizes: int) -> Null:
    """The change between two visits, compared between groups."""

    def null(pool: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, Question]:
        rows = people(pool, rng, sum(sizes), 2)
        labels = dict(zip(rows["person"].unique(), np.repeat(["a", "b"], sizes), strict=True))
        rows = rows.assign(group=rows["person"].map(labels), condition=rows["visit"].astype(str))
        return rows, Question(within=("0", "1"))

    return null


def lookalike(rows: pd.DataFrame, rng: np.random.Generator, confounded: bool) -> np.ndarray:
    """Return noise, which correlates at 0.7 with the covariate if `confounded`."""
    covariate = rows["covariate"].to_numpy()
    return rng.standard_normal(len(rows)) + confounded * covariate / (covariate.std() or 1)


INDEPENDENT: dict[str, Null] = {
    "4 against 4": groups(4, 4),
    "20 against 20": groups(20, 20),
    "8 against 32": groups(8, 32),
    "three groups of 8, 12 and 20": groups(8, 12, 20),
    "12 against 28, confounded and adjusted": groups(12, 28, confounded=True, adjust=True),
    "the same, not adjusted (not a null)": groups(12, 28, confounded=True),
    "predictor, 30 people": predictor(30),
    "the same, confounded and adjusted": predictor(30, confounded=True),
}
PAIRED: dict[str, Null] = {
    "16 pairs": repeated(16, 2),
    "16 pairs, with a covariate": repeated(16, 2, adjust=True),
    "change in 6 against 12": change(6, 12),
}


def alarms(comparison: Comparison) -> dict[str, bool]:
    """Tell which families of tests reject."""
    pairs = comparison.coupling_tests
    families = {
        "whole graph": comparison.global_tests["p_adjusted"],
        "direct pairs": pairs.loc[pairs["view"] == "direct", "p_adjusted"],
        "total pairs": pairs.loc[pairs["view"] == "total", "p_adjusted"],
        "measures": comparison.tests["p_adjusted"],
        "edges": comparison.edge_tests["p_adjusted"],
        "network": comparison.components["p_value"],
    }
    return {name: bool((p <= LEVEL).any()) for name, p in families.items()}


def rates(pool: Collection, null: Null, runs: int) -> pd.Series:
    """Return the share of runs in which each family rejects."""
    found = []
    for seed in range(runs):
        rows, question = null(pool.subjects, np.random.default_rng(seed))
        values = [pool.values[row] for row in rows.index]
        sample = replace(pool, subjects=rows.reset_index(drop=True), values=values)
        comparison = compare(sample, question, None, PERMUTATIONS, seed)
        found.append(alarms(comparison.interaction or comparison))
    return pd.DataFrame(found).mean()


def as_pool(
    results: Iterable[Result], covariate: Callable[[pd.DataFrame], pd.Series]
) -> Collection:
    """Reduce fits to what the tests need."""
    pool = collect(results, within=False)
    return replace(pool, subjects=pool.subjects.assign(covariate=covariate))


def simulated(n_people: int, visits: int = 3) -> Collection:
    """Fit heads in which the coupling of F3 and P4 is the covariate."""
    strengths = {f"p{k}": s for k, s in enumerate(np.linspace(0.05, 0.9, n_people))}
    results = []
    for person, strength in strengths.items():
        for visit in range(visits):
            how = {"ch_names": CHANNELS, "n_trials": 30, "sfreq": 64, "seed": len(results)}
            couplings = [("F3", "P4", strength, 45)]
            recording, _ = simulate_head(
                couplings, subject=f"{person}_{visit}", person=person, **how
            )
            results.append(analyze(recording, preset="study", clean=False))
    return as_pool(results, lambda rows: rows["person"].map(strengths))


def real(folder: Path, pattern: str) -> Collection:
    """Fit a study; its true group is the covariate."""
    cohort = data_loaders.load(folder, pattern=pattern)
    results = (analyze(recording, preset="study", clean=False) for recording in cohort.values())
    return as_pool(results, lambda rows: (rows["group"] == rows["group"][0]).astype(float))


def main() -> None:
    """Print the table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    every = INDEPENDENT | PAIRED | {"three visits of 10 people": repeated(10, 3)}
    sources = [("simulated", simulated(80), every)]
    if folder := arguments.studies:
        sources += [
            ("schizophrenia", real(folder / "schizophrenia", "{group}/{person}.eea"), INDEPENDENT),
            ("arithmetic", real(folder / "arithmetic", "{person}_{group}.edf"), PAIRED),
        ]
    tasks = [
        (data, name, pool, null) for data, pool, some in sources for name, null in some.items()
    ]
    found = joblib.Parallel(arguments.jobs, return_as="generator")(
        joblib.delayed(rates)(pool, null, arguments.runs) for _, _, pool, null in tasks
    )
    error = math.sqrt(LEVEL * (1 - LEVEL) / arguments.runs)
    print(f"{arguments.runs} runs a row; at a true 5%, the standard error is {error:.1%}.\n")
    for row, ((data, name, _, _), shares) in enumerate(zip(tasks, found, strict=True)):
        if not row:
            print(
                f"| data | design | {' | '.join(shares.index)} |\n{'| --- ' * (2 + len(shares))}|"
            )
        print(f"| {data} | {name} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
