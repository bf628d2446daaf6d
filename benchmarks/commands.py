"""The speed and memory of whole commands, as ratios within one run.

    python benchmarks/commands.py DATA [--only NAME ...]

DATA is as for performance.py, and also holds data/studies/schizophrenia. F is the time of
importing the libraries, and Y is performance.py's yardstick. The machine's speed drifts, so
both are taken again beside each row. Times are medians of three, with kernels compiled.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from performance import (
    TRAIN,
    Rows,
    alone,
    converged,
    main,
    seconds,
    sixty_trials,
    solver_alone,
    yardstick,
)

import eegsyglasso
from eegsyglasso import stats
from eegsyglasso.subject import clear_references

LIBRARIES = "import mne, matplotlib.pyplot, pandas, sklearn, numba, nilearn.plotting"
STUDY, PATTERN = "data/studies/schizophrenia", "{group}/{person}.eea"
PEER = """
import sys, pathlib, numpy, mne, mne_connectivity
for file in sorted(pathlib.Path(sys.argv[1]).glob("*/*.eea")):
    data = 1e-6 * numpy.loadtxt(file).reshape(16, -1)
    raw = mne.io.RawArray(data, mne.create_info(16, 128, "eeg"), verbose="error")
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True, verbose="error")
    mne_connectivity.spectral_connectivity_epochs(
        epochs, method=["coh", "wpli"], fmin=8, fmax=13, faverage=True, verbose="error"
    )
"""


def watch(*arguments: Any) -> tuple[float, float]:
    """Run Python; return the seconds, and the peak MB of it and its workers together."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as run:
        while True:
            try:
                code = run.wait(0.1)
                break
            except psutil.TimeoutExpired:
                with suppress(psutil.Error):
                    peak = max(peak, sum(p.memory_info().rss for p in [run, *run.children(True)]))
    if code:
        raise RuntimeError(f"{arguments} ended with {code}.")
    return time.perf_counter() - start, peak / 1e6


def libraries() -> float:
    """Return F in seconds."""
    return watch("-c", LIBRARIES)[0]


def fresh(*arguments: Any) -> tuple[float, float]:
    """Run a command into a new folder."""
    with tempfile.TemporaryDirectory() as out:
        return watch("-m", "eegsyglasso", *arguments, "--out", out)


def ratio(work: Callable[[], float], unit: Callable[[], float]) -> tuple[float, float]:
    """Return the median time of `work` in units taken just before it, and in seconds."""
    pairs = [(unit(), work()) for _ in range(3)]
    return statistics.median(b / a for a, b in pairs), statistics.median(b for _, b in pairs)


def subject(data: Path) -> Rows:
    """One UCI subject, with figures and report."""
    arguments = "subject", data / TRAIN / "co2c0000344"
    fresh(*arguments)  # compiles the kernels
    F, spent = ratio(lambda: fresh(*arguments)[0], libraries)
    yield "`subject`, one UCI subject", f"{F:.1f} F ({spent:.1f} s)"


def cohort(data: Path) -> Rows:
    """The 20 training subjects, and the same again."""
    F, spent = ratio(lambda: fresh("cohort", data / TRAIN)[0], libraries)
    yield "`cohort`, 20 UCI subjects", f"{F:.1f} F ({spent:.0f} s)"
    with tempfile.TemporaryDirectory() as out:
        arguments = "-m", "eegsyglasso", "cohort", data / TRAIN, "--out", out
        watch(*arguments)
        F, spent = ratio(lambda: watch(*arguments)[0], libraries)
    yield "the same again, unchanged", f"{F:.1f} F ({spent:.1f} s)"


def analysis(data: Path) -> Rows:
    """Sixty UCI trials, with both references fitted anew."""
    recording = sixty_trials(data)
    for work, options in (
        ("`analyze`, 60 UCI trials, exact loss at 256 Hz", {"model": "exact"}),
        ("`analyze`, the same trials, study preset", {"preset": "study"}),
    ):

        def cold(options: dict[str, Any] = options) -> float:
            clear_references()
            return seconds(lambda: converged(eegsyglasso.analyze(recording, **options)))

        converged(eegsyglasso.analyze(recording, **options, resample=32.0))
        Y, spent = ratio(cold, yardstick)
        yield work, f"{Y:.0f} Y ({spent:.1f} s)"


def _write_long(path: Path, minutes: int) -> None:
    how = {"montage": "biosemi64", "sfreq": 500, "continuous": True, "n_trials": 60 * minutes}
    eegsyglasso.simulate_head(**how)[0].to_raw().export(path, verbose="error")


def long(data: Path) -> Rows:
    """Simulated EDF files of 64 channels at 500 Hz."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for minutes in (3, 30):
            alone(_write_long, path := Path(folder, f"simulated{minutes}.edf"), minutes)
            runs = [(yardstick(), *fresh("subject", path, "--preset", "study")) for _ in range(3)]
            found[minutes] = np.median(
                [(spent / Y, spent, peak) for Y, spent, peak in runs], axis=0
            )
    (Y, spent, peak), (_, slower, larger) = found[30], found[30] / found[3]
    work = "`subject --preset study`, 30 min × 64 channels × 500 Hz (simulated)"
    yield work, f"{Y:.0f} Y ({spent:.0f} s), {peak:.0f} MB"
    measured = f"{slower:.1f} × the time, {larger:.1f} × the memory"
    yield "the same against 3 min", measured


def study(data: Path) -> Rows:
    """The 84 schizophrenia recordings, beside a peer and beside a tenth of them."""
    options = "--pattern", PATTERN, "--preset", "study", "--no-figures"
    runs = [
        (watch("-c", PEER, data / STUDY)[0], *fresh("cohort", data / STUDY, *options))
        for _ in range(3)
    ]
    times, spent, peak = np.median(
        [(spent / peer, spent, peak) for peer, spent, peak in runs], axis=0
    )
    work = "`cohort --preset study --no-figures`, 84 recordings"
    measured = f"{times:.1f} × a script of mne-connectivity ({spent:.0f} s)"
    yield work, measured
    with tempfile.TemporaryDirectory() as folder:
        for group in ("norm", "sch"):
            Path(folder, group).mkdir()
            for file in sorted((data / STUDY / group).glob("*.eea"))[:4]:
                shutil.copy(file, Path(folder, group))
        slower, larger = (spent, peak) / np.median(
            [fresh("cohort", folder, *options) for _ in range(3)], axis=0
        )
    measured = f"{slower:.1f} × the time, {larger:.1f} × the memory"
    yield "the same against 8 of them", measured


def additions(data: Path) -> Rows:
    """What --predict and --cortex add to the 84 recordings. One run each."""
    arguments = "cohort", data / STUDY, "--pattern", PATTERN, "--preset", "study", "--no-figures"
    plain, _ = fresh(*arguments)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["EEGSYGLASSO_CACHE"] = cache
        for work, option in (
            ("`--predict`", "--predict"),
            ("`--cortex`, building the template head", "--cortex"),
            ("`--cortex`, with the head in the cache", "--cortex"),
        ):
            F = libraries()
            spent, peak = fresh(*arguments, option)
            yield f"{work}, 84 recordings", f"{(spent - plain) / F:.1f} F more, {peak:.0f} MB"
        del os.environ["EEGSYGLASSO_CACHE"]


def _test_every_pair() -> None:
    values = np.random.default_rng(0).normal(size=(20, 1830))
    design = stats.between_groups([0, 1] * 10)
    network = stats.Network(np.array(np.triu_indices(61, 1)), stats.critical_value(design, 0.01))
    test = stats.permutation_test(values, design, 9999, 0, {"network": network.largest})
    stats.refine(test.p_values, values, design, 9999, 0, family_size=values.shape[1])
    stats.whole_tests([values], design, 9999, 0)


def permutations(data: Path) -> Rows:
    """The permutation engine, in a process of its own."""
    spent, peak = alone(seconds, _test_every_pair)
    work = "permutation tests of 20 subjects × 1830 pairs (simulated)"
    yield work, f"{spent / yardstick():.0f} Y, {peak:.0f} MB"


if __name__ == "__main__":
    print(f"F = {statistics.median(libraries() for _ in range(3)):.2f} s")
    main(__doc__, subject, cohort, analysis, long, study, additions, solver_alone, permutations)
