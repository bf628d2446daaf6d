"""What `--predict` finds in two public studies, and how often it finds what is not there.

    python benchmarks/prediction.py STUDIES [--runs N] [--out DIR]

STUDIES holds the folders schizophrenia and arithmetic. Each is fitted with the study preset, into
DIR if that is given, so that another run reuses the fits. The labels are then shuffled N times:
between people for schizophrenia, and within each person for arithmetic.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import data_loaders
from eegsyglasso import Comparison, Result, compare_groups, run_cohort
from eegsyglasso.prediction import predict
from eegsyglasso.stats import SIGNIFICANCE_LEVEL

PATTERNS = {"schizophrenia": "{group}/{person}.eea", "arithmetic": "{person}_{group}.edf"}


def shuffled(results: list[Result], paired: bool, rng: np.random.Generator) -> Comparison:
    """Compare the results under labels that say nothing about them."""
    groups = pd.Series([result.group for result in results])
    if paired:
        people = [result.person for result in results]
        groups = groups.groupby(people).transform(lambda own: rng.permutation(own))
    else:
        groups = pd.Series(rng.permutation(groups))
    relabelled = [replace(r, group=group) for r, group in zip(results, groups, strict=True)]
    # Only the design and the values are needed, so the group tests are kept short.
    return compare_groups(relabelled, n_permutations=9)


def by_chance(results: list[Result], paired: bool, n_runs: int) -> str:
    """Sum up the predictions of shuffled labels."""
    rng = np.random.default_rng(0)
    found = [predict({"alpha": shuffled(results, paired, rng)}, run) for run in range(n_runs)]
    table = pd.concat(prediction.table for prediction in found)
    passing = table["p_value"] <= SIGNIFICANCE_LEVEL
    covering = (table["ci_low"] <= 0.5) & (table["ci_high"] >= 0.5)
    adding = sum(bool(prediction.adds_to_power) for prediction in found)
    return (
        f"Shuffled {n_runs} times: mean AUC {table['auc'].mean():.3f}; {passing.mean():.1%} of the "
        f"p-values pass; {covering.mean():.1%} of the intervals hold 0.5; coupling adds to power "
        f"in {adding} runs."
    )


def main() -> None:
    """Print each study's table, and its summary of shuffled labels."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=Path)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name, pattern in PATTERNS.items():
            cohort = data_loaders.load(arguments.studies / name, pattern=pattern)
            out = Path(arguments.out or scratch, name)
            study = run_cohort(cohort, out, preset="study", figures=False)
            table = predict({"alpha": study.comparison}).table
            print(f"\n{name}\n{table.round(3).to_string(index=False)}")
            paired = study.comparison.design == "paired"
            if arguments.runs:
                print(by_chance(list(study.values()), paired, arguments.runs), flush=True)


if __name__ == "__main__":
    main()
