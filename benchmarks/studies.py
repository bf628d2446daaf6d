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
from reliability import ledoit_wolf, pooled, spectral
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
    compare_groups,
    prepare,
    simulate_head,
    stats,
)
from eegsyglasso._types import Array

STUDY = Settings(preset="study")
PATTERNS = {"schizophrenia": "{group}/{person}.eea", "arithmetic": "{person}_{group}.edf"}
CAP = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
SECONDS, FOLDS, REPEATS, PERMUTATIONS = 60, 5, 10, 9999


def log_correlation(X: Array, sfreq: float) -> Array:
    """Return the matrix logarithm of the correlations; the floor serves rank-deficient data."""
    values, vectors = np.linalg.eigh(np.corrcoef(pooled(X).T))
    return vectors * np.log(values.clip(1e-2 * np.median(values))) @ vectors.T


PEERS: dict[str, Callable[[Array, float], Array]] = {
    "coherence": partial(spectral, "coh"),
    "wPLI": partial(spectral, "wpli"),
    "Ledoit-Wolf partial correlation": ledoit_wolf,
    "log of the correlation matrix": log_correlation,
}


def auc(features: Array, y: Array, persons: Sequence[Any], repeats: int = REPEATS) -> float:
    """Return the mean AUC of a logistic regression's held-out scores, over repeated folds.

    Where people have a recording in each group, it sees each less that person's mean.
    """
    if len(set(persons)) < len(persons):
        features = features - pd.DataFrame(features).groupby(list(persons)).transform("mean").values
    model, found = make_pipeline(StandardScaler(), LogisticRegression(C=0.1, max_iter=1000)), []
    for seed in range(repeats):
        folds = StratifiedGroupKFold(FOLDS, shuffle=True, random_state=seed)
        scores = cross_val_predict(
            model, features, y, groups=persons, cv=folds, method="decision_function"
        )
        found.append(roc_auc_score(y, scores))
    return float(np.mean(found))


def peer_tests(features: Array, y: Array, persons: Sequence[Any]) -> dict[str, float]:
    """Test a peer's pairs as `compare_groups` tests a view's, with no other view to adjust for."""
    units, design = features, stats.between_groups(y)
    if len(set(persons)) < len(persons):
        signed = pd.DataFrame(features * (2 * y[:, None] - 1))
        units = signed.groupby(list(persons)).sum().to_numpy()
        design = stats.paired(len(units))
    how = units, design, PERMUTATIONS, STUDY.seed
    test = stats.sharpen(stats.permutation_test(*how, {"whole": stats.sum_of_squares}), *how)
    return {
        "pairs": int((stats.false_discovery_rate(test.p_values) <= 0.05).sum()),
        "global p": float(stats.tail(test.nulls["whole"], stats.sum_of_squares(test.statistic))),
    }


def compare(recordings: Sequence[Recording], repeats: int = REPEATS) -> pd.DataFrame:
    """Return a row for each view of the study preset and for each peer."""
    results = [converged(recording) for recording in recordings]
    y = np.unique([str(r.group) for r in results], return_inverse=True)[1]
    persons = [r.person or r.subject for r in results]
    tests = compare_groups(results, n_permutations=PERMUTATIONS).global_tests.set_index("view")
    rows = {}
    for view in results[0].views:
        rows[f"{view} coupling"] = {
            "AUC": auc(CouplingFeatures(view).fit_transform(results), y, persons, repeats),
            "pairs": tests.loc[view, "n_passing"],
            "global p": tests.loc[view, "p_value"],
            "adjusted p": tests.loc[view, "p_adjusted"],
        }
    epochs = [prepare(recording, STUDY) for recording in recordings]
    pairs = np.triu_indices(len(epochs[0].labels), 1)
    for name, peer in PEERS.items():
        features = np.array([peer(e.tensor, e.sfreq)[pairs] for e in epochs])
        rows[name] = {"AUC": auc(features, y, persons, repeats)} | peer_tests(features, y, persons)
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
    for r in data_loaders.load(data / "studies" / study, pattern=PATTERNS[study]).values():
        raw = r.to_raw()
        raw.crop(0, min(SECONDS - 1 / r.sfreq, raw.times[-1]))
        recordings.append(
            Recording.from_mne(raw, subject=r.subject, group=r.group, person=r.person)
        )
    return recordings


def schizophrenia(data: Path) -> pd.DataFrame:
    """Adolescents with and without schizophrenia, at rest."""
    return compare(first_minute(data, "schizophrenia"))


def arithmetic(data: Path) -> pd.DataFrame:
    """Rest against mental arithmetic, in the same people."""
    return compare(first_minute(data, "arithmetic"))


def agreement(first: Any, second: Any) -> float:
    """Return the Dice index of two recordings' graphs, by name since cleaning can drop a node."""
    graphs = (converged(data, replace(STUDY, lagged=False)).edges() for data in (first, second))
    a, b = ({frozenset(ends) for ends in zip(g.source, g.target, strict=True)} for g in graphs)
    return 2 * len(a & b) / (len(a) + len(b))


def uci(data: Path) -> pd.DataFrame:
    """Dice index of the drawn graph between two sets of a subject's trials."""
    train, test = (data_loaders.load(data / f"uci/SMNI_CMI_{name}") for name in ("TRAIN", "TEST"))
    rng, halves, published, unshared = np.random.default_rng(0), [], [], []
    for subject, recording in train.items():
        epochs = recording.to_epochs()
        parts = np.array_split(rng.permutation(len(epochs)), 2)
        halves.append(agreement(*(epochs[np.sort(part)] for part in parts)))
        if subject in test:
            seen, other = (
                {trial.tobytes() for trial in epochs.get_data()},
                test[subject].to_epochs(),
            )
            published.append(agreement(epochs, other))
            new = [trial.tobytes() not in seen for trial in other.get_data()]
            unshared.append(agreement(epochs, other[new]))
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
    regions, columns = electrodes.regions(whole[0].labels, whole[0].positions), {}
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
    cohorts["uci"], rows = data_loaders.load(data / "uci/SMNI_CMI_TRAIN"), {}
    for name, cohort in cohorts.items():
        rhythms, totals = [], []
        for recording in cohort.values():
            result, X = converged(recording), prepare(recording, STUDY).tensor
            rhythms.append((result.measures()["rhythm_hz"], welch_centre(X, result.sfreq)))
            pairs = np.triu_indices(len(X), 1)
            sample = np.corrcoef(pooled(X).T)[pairs]
            totals += zip(result.coupling("total")[pairs], sample, strict=True)
        rows[name] = {
            f"{what}: {how}": value
            for what, (a, b) in (("rhythm", np.transpose(rhythms)), ("total", np.transpose(totals)))
            for how, value in (("r", np.corrcoef(a, b)[0, 1]), ("mean error", np.abs(a - b).mean()))
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def confounds(data: Path) -> pd.DataFrame:
    """How length and rhythm move the views of one simulated head, whose sources stay."""
    head = partial(simulate_head, ch_names=CAP, sfreq=64)
    options, n, rows = {"clean": False, "tol": 1e-2}, 72, {}
    trials = head(n_trials=240 * n)[0].to_epochs()
    pieces = [trials[240 * k + a : 240 * k + b] for k in range(n) for a, b in ((0, 60), (60, 240))]
    rhythms = [head(n_trials=1200, rhythm=(10, width))[0] for width in (1, 6)]
    for view, by in (("direct", "entry"), ("direct", "channel"), ("total", "channel")):
        features = CouplingFeatures(view, settings=options | {"standardize": by}).fit(pieces)
        change = features.transform(pieces[1::2]) - features.transform(pieces[::2])
        change = change[:, change.any(axis=0)]
        # A sample mean's square holds 1 / n of the variance, with no shift at all.
        shift = np.mean(change.mean(axis=0) ** 2 / change.var(axis=0, ddof=1)) - 1 / n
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
