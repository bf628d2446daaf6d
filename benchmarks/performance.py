"""The speed of the solver and the parser, as ratios within one run.

    python benchmarks/performance.py DATA [--only NAME ...]

DATA holds reference/eeg_full.npz and data/uci/SMNI_CMI_TRAIN and SMNI_CMI_TEST. The yardstick
Y is the median time of ``(Z @ M).T @ Z``, for Z of 3660 × 256, on one thread.
Rows that report memory run in a process of their own, and count its interpreter and imports.
"""

import argparse
import gzip
import os
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import active_children, get_context
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

import data_loaders
import eegsyglasso
from eegsyglasso import SyGlasso
from eegsyglasso.subject import clear_references

Rows = Iterator[tuple[str, str]]  # the work, and what was measured

TRAIN, TEST = "data/uci/SMNI_CMI_TRAIN", "data/uci/SMNI_CMI_TEST"
COORDINATE_CAP = 300  # times the default solver's time


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    """Return the median time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def yardstick() -> float:
    """Return Y in seconds."""
    rng = np.random.default_rng(0)
    Z, M = rng.standard_normal((3660, 256)), rng.standard_normal((256, 256))
    with threadpool_limits(1):
        return seconds(lambda: (Z @ M).T @ Z, 41)


def alone(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Run `function` in a new process; return its value and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return function(*arguments), peak_mb()


def peak_mb() -> float:
    """Return this process's largest resident size so far."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def converged(model: Any) -> Any:
    """Refuse to time a fit that stopped short."""
    if not (model.converged_ if hasattr(model, "converged_") else model.converged):
        raise RuntimeError("A fit did not converge.")
    return model


def reference_case(data: Path) -> tuple[np.ndarray, Any]:
    """Return eeg_full and its penalties, with both solvers compiled."""
    with np.load(data / "reference/eeg_full.npz") as case:
        X, alpha = case["X"].astype(float), case["alpha"]
    for solver in ("newton", "coordinate"):
        SyGlasso(1.0, solver=solver, tol=0.1).fit(X[:4, :6])
    return X, alpha


def solver_alone(data: Path) -> Rows:
    """The default solver, from a cold start."""
    (X, alpha), Y = reference_case(data), yardstick()
    newton = seconds(lambda: converged(SyGlasso(alpha, standardize=False).fit(X)), 7)
    yield "`eeg_full` to 1e-6", f"{newton / Y:.0f} Y"


def algorithm_1(data: Path) -> Rows:
    """The paper's solver, for as long as the cap allows."""
    X, alpha = reference_case(data)
    newton = seconds(lambda: converged(SyGlasso(alpha, standardize=False).fit(X)), 7)
    model = SyGlasso(alpha, standardize=False, solver="coordinate", tol=1e-4, max_iter=200)
    model.set_params(warm_start=True)
    spent, sweeps = 0.0, 0
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        while spent < COORDINATE_CAP * newton and not getattr(model, "converged_", False):
            spent += seconds(lambda: model.fit(X))
            sweeps += model.n_iter_
    state = "" if model.converged_ else f" at least; at {model.optimality_:.0e} when capped"
    measured = f"{spent / newton:.0f} ×{state} ({sweeps} sweeps)"
    yield "`eeg_full`, against Algorithm 1 to 1e-4", measured


def sixty_trials(data: Path) -> data_loaders.Recording:
    """Return a UCI subject's training and test trials together."""
    cohort = data_loaders.load([data / TRAIN, data / TEST])
    recording = max(
        (cohort[s] for s in data_loaders.load(data / TEST)), key=lambda r: len(r.trials)
    )
    assert len(recording.trials) == 60
    return recording


def _analyze(data: Path) -> float:
    eegsyglasso.analyze(recording := sixty_trials(data))
    return seconds(lambda: (clear_references(), converged(eegsyglasso.analyze(recording))), 3)


def analysis(data: Path) -> Rows:
    """A whole subject, with the penalty search and both references."""
    (spent, peak), Y = alone(_analyze, data), yardstick()
    yield "`analyze`, 60 trials", f"{spent / Y:.0f} Y, {peak:.0f} MB"


def parsing(data: Path) -> Rows:
    """Finding and reading every subject, against reading and decompressing the same files."""
    files = sorted((data / TRAIN).rglob("*.gz"))
    unzip = seconds(lambda: sum(len(gzip.decompress(file.read_bytes())) for file in files), 3)
    read = seconds(lambda: sum(r.tensor.size for r in data_loaders.load(data / TRAIN).values()), 3)
    yield "parsing / decompressing", f"{read / unzip:.1f} ×"


def band_limited(n_channels: int, n_times: int, n_trials: int, sfreq: float) -> np.ndarray:
    """Return simulated alpha-band trials, with channels correlated like electrodes on a grid."""
    from eegsyglasso.preprocessing import band_pass

    rng = np.random.default_rng(0)
    grid = np.column_stack(np.divmod(np.arange(n_channels), round(n_channels**0.5)))
    mixing = np.linalg.cholesky(0.9 ** np.linalg.norm(grid[:, None] - grid, axis=2))
    X = np.empty((n_channels, n_times, n_trials))
    for trial in range(n_trials):
        X[..., trial] = band_pass(mixing @ rng.standard_normal(X.shape[:2]), sfreq)
    return X


def _fit(
    shape: tuple[int, int, int], sfreq: float, alpha: Any, repeats: int
) -> tuple[float, float]:
    SyGlasso(1.0).fit(band_limited(4, 64, 5, 64.0))
    before, X = peak_mb(), band_limited(*shape, sfreq)
    spent = seconds(lambda: converged(SyGlasso(alpha, surplus=(2.8, 1)).fit(X)), repeats)
    return spent, (peak_mb() - before) / (X.nbytes / 1e6)


def trials(data: Path) -> Rows:
    """Ten times the trials, at fixed penalties."""
    (few, _), _ = alone(_fit, (61, 256, 60), 256.0, (6.0, 3.5), 3)
    (many, tensors), _ = alone(_fit, (61, 256, 600), 256.0, (6.0, 3.5), 3)
    measured = f"{many / few:.1f} × the time, {tensors:.1f} × the tensor in memory"
    yield "600 against 60 trials (simulated)", measured


def large(data: Path) -> Rows:
    """Many channels and long trials, with the search for the default densities."""
    for shape, sfreq in ((256, 256, 60), 256.0), ((61, 1024, 60), 256.0):
        (spent, _), peak = alone(_fit, shape, sfreq, None, 1)
        work = f"{' × '.join(map(str, shape))} at {sfreq:g} Hz (simulated)"
        measured = f"{spent / yardstick():.0f} Y ({spent:.0f} s), {peak:.0f} MB"
        yield work, measured


def _cohort(path: Path, jobs: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        spent = seconds(lambda: eegsyglasso.run_cohort(data_loaders.load(path), out, jobs=jobs))
    for worker in active_children():  # or this process would wait minutes for them to time out
        worker.terminate()
    return spent


def cohort(data: Path) -> Rows:
    """A whole run, with figures and tests."""
    ratios = []
    for _ in range(3):  # one pair of runs varies by a tenth on a shared machine
        (one, _), (two, _) = (alone(_cohort, data / TRAIN, jobs) for jobs in (1, 2))
        ratios.append(one / two)
    least, median, most = sorted(ratios)
    measured = f"{median:.2f} × (median of three, {least:.2f} to {most:.2f})"
    yield "cohort, two cores against one", measured


def startup(data: Path) -> Rows:
    """The command's help."""

    def run(*command: str | Path) -> float:
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 9)

    script = Path(sys.executable).with_name("eegsyglasso")
    ratio = run(script, "--help") / run(sys.executable, "-c", "import numpy")
    yield "--help / import numpy", f"{ratio:.1f} ×"


def main(description: str, *benchmarks: Callable[[Path], Rows]) -> None:
    """Print the table in Markdown."""
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=by_name, default=list(by_name))
    arguments = parser.parse_args()
    print(f"Y = {1000 * yardstick():.1f} ms; {os.cpu_count()} cores, {platform.machine()}\n")
    print("| work | measured |\n| --- | --- |")
    for name in arguments.only:
        for work, measured in by_name[name](arguments.data):
            print(f"| {work} | {measured} |", flush=True)


if __name__ == "__main__":
    main(__doc__, algorithm_1, analysis, parsing, trials, large, cohort, startup)
