"""Split-half reliability of the 5% node graph, for each estimator and for common peers.

    python benchmarks/reliability.py PATH [--jobs N] [--method NAME ...]

Each subject's trials are split at random into two disjoint halves. Every method gets the same
band-passed halves, and keeps its strongest 5% of electrode pairs.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import joblib
import numpy as np
import pandas as pd
from mne_connectivity import spectral_connectivity_epochs
from sklearn.covariance import LedoitWolf, graphical_lasso
from sklearn.exceptions import ConvergenceWarning

import data_loaders
from eegsyglasso import Settings, SyGlasso, TeraLasso, Tlasso, prepare
from eegsyglasso._types import Array
from eegsyglasso.analysis.measures import dice
from eegsyglasso.models import n_edges, threshold
from eegsyglasso.subject._fit import fit

DENSITY = 0.05
# Each method fits this many times the edges that it keeps, as the paper's preset does.
SURPLUS = 2.8
BAND = (8.0, 13.0)
BAND_RATE = 32  # The study preset fits the alpha band at this rate, in Hz.


def tensor_model(kind: Any, X: Array, sfreq: float, surplus: float = SURPLUS) -> Array:
    """Return the node factor of one of this package's estimators."""
    return kind(density=DENSITY, surplus=(surplus, 1)).fit(X).factors_[0]


def study(X: Array, sfreq: float) -> Array:
    """Return the study preset's node factor, at the band's rate but without cleaning."""
    step = max(1, int(sfreq // BAND_RATE))
    model, notes = fit(X[:, ::step], Settings(preset="study"))
    if not model.converged_:
        raise ConvergenceWarning(*notes)
    return model.factors_[0]


def pooled(X: Array) -> Array:
    """Standardize as the tensor models do, and take every sample as an observation."""
    Z = (X - X.mean(axis=2, keepdims=True)) / X.std(axis=2, keepdims=True)
    return Z.reshape(len(Z), -1).T


def glasso(X: Array, sfreq: float) -> Array:
    """Return scikit-learn's precision at the largest penalty that gives the same surplus."""
    S = np.corrcoef(pooled(X).T)
    empties_the_graph = np.abs(np.triu(S, 1)).max()
    octaves_below = np.arange(1 / 16, 8, 1 / 16)
    for alpha in empties_the_graph * 2.0**-octaves_below:
        # The inner tolerance must be tight for the outer loop to converge at all.
        precision = graphical_lasso(S, alpha, max_iter=1000, enet_tol=1e-8)[1]
        if np.count_nonzero(np.triu(precision, 1)) >= n_edges(len(S), DENSITY * SURPLUS):
            break
    return precision


def ledoit_wolf(X: Array, sfreq: float) -> Array:
    """Return the partial correlations of a shrunk covariance."""
    precision = LedoitWolf().fit(pooled(X)).precision_
    return precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))


def spectral(method: str, X: Array, sfreq: float) -> Array:
    """Return mne-connectivity's multitaper estimate, averaged over the band."""
    lower = spectral_connectivity_epochs(
        X.transpose(2, 0, 1),
        method=method,
        sfreq=sfreq,
        fmin=BAND[0],
        fmax=BAND[1],
        faverage=True,
        verbose="error",
    ).get_data("dense")[..., 0]
    return lower + lower.T


METHODS: dict[str, Callable[[Array, float], Array]] = {
    "syglasso": partial(tensor_model, SyGlasso),
    "syglasso-no-surplus": partial(tensor_model, SyGlasso, surplus=1),
    "study": study,
    "exact": partial(tensor_model, partial(SyGlasso, loss="exact")),
    "teralasso": partial(tensor_model, TeraLasso),
    "tlasso": partial(tensor_model, Tlasso),
    "graphical-lasso": glasso,
    "ledoit-wolf": ledoit_wolf,
    "coherence": partial(spectral, "coh"),
    "wpli": partial(spectral, "wpli"),
}


def attempt(method: str, X: Array, sfreq: float) -> tuple[Array | None, float]:
    """Return a graph and its CPU seconds; none if the fit fails, stops short or is too sparse."""
    start = time.process_time()
    try:
        with warnings.catch_warnings(action="error", category=ConvergenceWarning):
            graph = threshold(METHODS[method](X, sfreq), DENSITY)
    except (ConvergenceWarning, FloatingPointError):
        return None, time.process_time() - start
    full = np.count_nonzero(graph) == 2 * n_edges(len(graph), DENSITY)
    return graph if full else None, time.process_time() - start


def score(graphs: list[Array | None]) -> dict[str, object]:
    """Compare all halves, given in pairs. A half finds its subject if its twin alone is closest."""
    n = len(graphs)
    agreement = np.full((n, n), np.nan)
    for (i, first), (j, second) in combinations(enumerate(graphs), 2):
        if first is not None and second is not None:
            agreement[i, j] = agreement[j, i] = dice(first, second)
    subjects = np.arange(n) // 2
    twins = np.equal.outer(subjects, subjects) & ~np.eye(n, dtype=bool)
    within = agreement[twins]
    between = np.where(twins, np.nan, agreement)
    closest_stranger = np.nan_to_num(between, nan=-1).max(axis=1)
    found = within > closest_stranger
    return {
        "Dice within": pd.Series(within).mean(),
        "Dice between": pd.Series(between.ravel()).mean(),
        "find their subject": f"{found.sum()} of {n}",
        "failures": sum(graph is None for graph in graphs),
    }


def main() -> None:
    """Print a row for each method."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="subjects with the same channels, such as uci:train")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--method", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    rng, halves = np.random.default_rng(0), []
    for recording in data_loaders.load(arguments.path).values():
        prepared = prepare(recording, band=BAND)
        for part in np.array_split(rng.permutation(len(prepared.trials)), 2):
            halves.append((prepared.tensor[..., part], prepared.sfreq))
    rows = {}
    for method in arguments.method:
        with joblib.parallel_config("loky", inner_max_num_threads=1, n_jobs=arguments.jobs):
            fits = joblib.Parallel()(joblib.delayed(attempt)(method, *half) for half in halves)
        graphs, seconds = zip(*fits, strict=True)
        rows[method] = score(list(graphs)) | {"median seconds": np.median(seconds)}
        print(method, rows[method], flush=True)
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
