"""The study preset beside common peers, on public studies with known effects.

    python benchmarks/studies.py DATA [--only NAME ...]

DATA holds studies/schizophrenia, studies/arithmetic, studies/motor and uci/SMNI_CMI_TRAIN and
SMNI_CMI_TEST. Every method gets the same cleaned alpha-band epochs, from the first 60 s of each
recording, and the same folds, which keep a person's recordings together. Needs the extra
``connectivity``.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from reliability import ledoit_wolf, pooled
from scipy.signal import welch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

import data_loaders
from data_loaders import Recording, electrodes
from eegsyglasso import (
    CouplingFeatures,
    Result,
    Settings,
    analyze,
    prepare,
    simulate_head,
    stats,
)
from eegsyglasso._types import Array
from eegsyglasso.subject import OPTIONAL_VIEWS, VIEWS, Pairs

STUDY = Settings(preset="study")
PATTERNS = {"schizophrenia": "{group}/{person}.eea", "arithmetic": "{person}_{group}.edf"}
CAP = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
SECONDS = 60
FOLDS = 5
REPEATS = 10
PERMUTATIONS = 9999
# A matrix logarithm treats smaller eigenvalues as this share of their median.
EIGENVALUE_FLOOR = 1e-2


def log_correlation(X: Array, sfreq: float) -> Array:
    """Return the matrix logarithm of the correlations; the floor serves rank-deficient data."""
    values, vectors = np.linalg.eigh(np.corrcoef(pooled(X).T))
    logarithms = np.log(values.clip(EIGENVALUE_FLOOR * np.median(values)))
    return (vectors * logarithms) @ vectors.T


PEERS: dict[str, Callable[[Array, float], Array]] = {
    "Ledoit-Wolf partial correlation": ledoit_wolf,
    "log of the correlation matrix": log_correlation,
}


def auc(features: Array, y: Array, persons: Sequence[Any], repeats: int = REPEATS) -> float:
    """Return the mean AUC of a logistic regression's held-out scores, over repeated folds.

    Where people have a recording in each group, it sees each less that person's mean.
    """
    if len(set(persons)) < len(persons):
        features = features - pd.DataFrame(features).groupby(list(persons)).transform("mean").values
    model = make_pipeline(StandardScaler(), LogisticRegression(C=0.1, max_iter=1000))
    found = []
    for seed in range(repeats):
        folds = StratifiedGroupKFold(FOLDS, shuffle=True, random_state=seed)
        scores = cross_val_predict(
            model, features, y, groups=persons, cv=folds, method="decision_function"
        )
        found.append(roc_auc_score(y, scores))
    return float(np.mean(found))


def permutation_tests(features: Array, y: Array, persons: Sequence[Any]) -> dict[str, float]:
    """Test any method's pairs as `compare_groups` tests a view's, with no others to adjust for."""
    if len(set(persons)) < len(persons):
        signed = pd.DataFrame(np.where(y[:, None] == 1, features, -features))
        values = signed.groupby(list(persons)).sum().to_numpy()
        design = stats.paired(len(values))
    else:
        values, design = features, stats.between_groups(y)
    rough = stats.permutation_test(values, design, PERMUTATIONS, STUDY.seed).p_values
    p_values = stats.refine(rough, values, design, PERMUTATIONS, STUDY.seed, len(rough))
    (whole,) = stats.whole_tests([values], design, PERMUTATIONS, STUDY.seed)
    passing = stats.false_discovery_rate(p_values) <= stats.SIGNIFICANCE_LEVEL
    return {"pairs": int(passing.sum()), "p": whole.p_value}


def compare(recordings: Sequence[Recording], repeats: int = REPEATS) -> pd.DataFrame:
    """Return a row for each view, for each peer, and for band power alone."""
    with_all_views = replace(STUDY, views=OPTIONAL_VIEWS)
    results = [converged(recording, with_all_views) for recording in recordings]
    _, y = np.unique([str(result.group) for result in results], return_inverse=True)
    persons = [result.person or result.subject for result in results]

    rows = {}
    for name in results[0].views:
        view = VIEWS[name]
        features = CouplingFeatures(name).fit_transform(results)
        tests = permutation_tests(view.for_testing(features), y, persons)
        rows[view.label] = {"AUC": auc(features, y, persons, repeats)} | tests

    epochs = [prepare(recording, STUDY) for recording in recordings]
    pairs = Pairs(epochs[0].labels)
    for name, peer in PEERS.items():
        features = np.array([pairs.values(peer(e.tensor, e.sfreq), e.labels) for e in epochs])
        tests = permutation_tests(features, y, persons)
        rows[name] = {"AUC": auc(features, y, persons, repeats)} | tests

    log_power = np.log([result.power()[pairs.labels] for result in results])
    rows["band power"] = {"AUC": auc(log_power, y, persons, repeats)}
    return pd.DataFrame.from_dict(rows, orient="index")


def converged(data: Any, settings: Settings = STUDY) -> Result:
    """Analyse, and refuse to score a fit that stopped short."""
    result = analyze(data, settings)
    if not result.converged:
        raise RuntimeError(f"The fit of {result.subject} did not converge.")
    return result


def first_minute(data: Path, study: str) -> list[Recording]:
    """Return the start of each recording, so that all are equally long."""
    recordings = []
    for whole in data_loaders.load(data / "studies" / study, pattern=PATTERNS[study]).values():
        raw = whole.to_raw()
        raw.crop(0, min(SECONDS - 1 / whole.sfreq, raw.times[-1]))
        recordings.append(
            Recording.from_mne(raw, subject=whole.subject, group=whole.group, person=whole.person)
        )
    return recordings


def schizophrenia(data: Path) -> pd.DataFrame:
    """Adolescents with and without schizophrenia, at rest."""
    return compare(first_minute(data, "schizophrenia"))


def arithmetic(data: Path) -> pd.DataFrame:
    """Rest against mental arithmetic, in the same people."""
    return compare(first_minute(data, "arithmetic"))


def drawn_edges(data: Any) -> set[frozenset[str]]:
    """Return the edges of the drawn graph by their ends' names, since cleaning can drop a node."""
    edges = converged(data, replace(STUDY, lagged=False)).edges()
    return {frozenset(ends) for ends in zip(edges["source"], edges["target"], strict=True)}


def agreement(first: Any, second: Any) -> float:
    """Return the Dice index of two recordings' graphs."""
    a, b = drawn_edges(first), drawn_edges(second)
    return 2 * len(a & b) / (len(a) + len(b))


def uci(data: Path) -> pd.DataFrame:
    """Dice index of the drawn graph between two sets of a subject's trials."""
    train = data_loaders.load(data / "uci/SMNI_CMI_TRAIN")
    test = data_loaders.load(data / "uci/SMNI_CMI_TEST")
    rng = np.random.default_rng(0)
    halves, published, unshared = [], [], []
    for subject, recording in train.items():
        epochs = recording.to_epochs()
        first, second = np.array_split(rng.permutation(len(epochs)), 2)
        halves.append(agreement(epochs[np.sort(first)], epochs[np.sort(second)]))
        if subject in test:
            other = test[subject].to_epochs()
            published.append(agreement(epochs, other))
            seen = {trial.tobytes() for trial in epochs.get_data()}
            is_new = [trial.tobytes() not in seen for trial in other.get_data()]
            unshared.append(agreement(epochs, other[is_new]))
    rows = {
        "TRAIN against TEST": published,
        "the same, less the trials that both hold": unshared,
        "random halves of TRAIN": halves,
    }
    summary = {name: pd.Series(v).agg(["count", "mean", "min", "max"]) for name, v in rows.items()}
    return pd.DataFrame(summary).T


def motor(data: Path) -> pd.DataFrame:
    """Eyes closed less eyes open, in the pairs of each region's electrodes."""
    files = (data / f"studies/motor/S001R0{run}.edf" for run in (1, 2))
    raws = [next(iter(data_loaders.load(file).values())).to_raw() for file in files]
    whole = [converged(raw) for raw in raws]
    halves = [[converged(raw.copy().crop(t, t + 30)) for t in (0, 30)] for raw in raws]
    regions = electrodes.regions(whole[0].labels, whole[0].positions)
    columns = {}
    for view in ("direct", "total"):
        opened, closed = (result.coupling(view) for result in whole)
        within = np.mean([(a.coupling(view) - b.coupling(view)) ** 2 for a, b in halves], axis=0)
        columns[f"{view}: mean change"] = (closed - opened).sum(axis=1) / (len(regions) - 1)
        columns[f"{view}: RMS change"] = np.sqrt(((closed - opened) ** 2).mean(axis=1))
        columns[f"{view}: RMS within a state"] = np.sqrt(within.mean(axis=1))
    return pd.DataFrame(columns).groupby(list(regions)).mean()


def welch_centre(X: Array, sfreq: float) -> float:
    """Return the centre of gravity of Welch's spectrum, squared, with channels weighted alike."""
    Z = X - X.mean(axis=2, keepdims=True)
    Z /= Z.std(axis=(1, 2), keepdims=True)
    freqs, power = welch(Z, sfreq, nperseg=Z.shape[1], nfft=8 * Z.shape[1], axis=1)
    return float(np.average(freqs, weights=power.mean(axis=(0, 2)) ** 2))


def fidelity(data: Path) -> pd.DataFrame:
    """What a fit implies, against Welch's spectrum and the sample correlation."""
    cohorts = {
        name: data_loaders.load(data / "studies" / name, pattern=p) for name, p in PATTERNS.items()
    }
    cohorts["uci"] = data_loaders.load(data / "uci/SMNI_CMI_TRAIN")
    rows = {}
    for name, cohort in cohorts.items():
        implied_rhythms, welch_rhythms, total_couplings, correlations = [], [], [], []
        for recording in cohort.values():
            result, X = converged(recording), prepare(recording, STUDY).tensor
            pairs = Pairs(result.labels)
            implied_rhythms.append(result.measures()["rhythm_hz"])
            welch_rhythms.append(welch_centre(X, result.sfreq))
            total_couplings.extend(pairs.values(result.coupling("total")))
            correlations.extend(pairs.values(np.corrcoef(pooled(X).T)))
        rows[name] = {
            **closeness("rhythm", implied_rhythms, welch_rhythms),
            **closeness("total", total_couplings, correlations),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def closeness(name: str, implied: Sequence[float], measured: Sequence[float]) -> dict[str, float]:
    """Return the correlation of two lists of values, and their mean absolute difference."""
    return {
        f"{name}: r": np.corrcoef(implied, measured)[0, 1],
        f"{name}: mean error": np.abs(np.subtract(implied, measured)).mean(),
    }


def confounds(data: Path) -> pd.DataFrame:
    """How length and rhythm move the views of one simulated head, whose sources stay."""
    head = partial(simulate_head, ch_names=CAP, sfreq=64)
    n_repeats, n_short, n_long = 72, 60, 180
    trials = head(n_trials=n_repeats * (n_short + n_long))[0].to_epochs()
    starts = range(0, len(trials), n_short + n_long)
    short = [trials[start : start + n_short] for start in starts]
    long = [trials[start + n_short : start + n_short + n_long] for start in starts]
    rhythms = [head(n_trials=1200, rhythm=(10, width))[0] for width in (1, 6)]
    rows = {}
    for view, by in (("direct", "entry"), ("direct", "channel"), ("total", "channel")):
        settings = {"clean": False, "tol": 1e-2, "standardize": by}
        features = CouplingFeatures(view, settings=settings).fit(short)
        change = features.transform(long) - features.transform(short)
        change = change[:, change.any(axis=0)]
        # A sample mean's square holds 1 / n of the variance, with no shift at all.
        shift = np.mean(change.mean(axis=0) ** 2 / change.var(axis=0, ddof=1)) - 1 / n_repeats
        narrow, wide = np.abs(features.transform(rhythms)).mean(axis=1)
        rows[f"{view}, standardized by {by}"] = {
            "60 to 180 trials, RMS shift in SD": np.sqrt(max(shift, 0)),
            "rhythm 1 to 6 Hz wide, ratio of sizes": wide / narrow,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


BENCHMARKS = {f.__name__: f for f in (schizophrenia, arithmetic, uci, motor, fidelity, confounds)}


def main() -> None:
    """Print a table for each study."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    arguments = parser.parse_args()
    for name in arguments.only:
        with threadpool_limits(1):
            table = BENCHMARKS[name](arguments.data)
        text = table.to_string(float_format="{:.3g}".format, na_rep="")
        print(f"{name}: {BENCHMARKS[name].__doc__}\n{text}\n", flush=True)


if __name__ == "__main__":
    main()
