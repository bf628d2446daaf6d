"""The lagged graph beside imaginary coherence and wPLI, and how much the head explains.

    python benchmarks/lagged.py [SHARED] [--only PART ...] [--runs N] [--jobs N]

The parts "null", "power" and "head" are simulated. "real" needs the folder SHARED, with the UCI
training subjects and the two studies under data/. All methods get the trials of the preset
"study", without their evoked response, and the same family-wise test in blocks of time. Only the
lagged graph also has its second test, in blocks of frequency.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from mne.time_frequency import psd_array_multitaper
from scipy.spatial.distance import cdist
from scipy.stats import binomtest

import data_loaders
from data_loaders import Recording
from eegsyglasso import Settings, prepare, simulate_head
from eegsyglasso._types import Array
from eegsyglasso.preprocessing import Prepared
from eegsyglasso.stats import SIGNIFICANCE_LEVEL
from eegsyglasso.subject import Pairs, analyze_subject
from eegsyglasso.subject.lagged._graph import lagged_coupling, out_of_step, significant
from eegsyglasso.subject.lagged._null import block_starts, family_wise_in_time
from eegsyglasso.subject.lagged._scores import without_evoked

STUDY = Settings(preset="study")
CAP_19 = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
# The electrodes above two planted sources are at least this far apart, in metres.
MIN_DISTANCE = 0.07
# A source with this amplitude drowns its own head's background, and is then scaled down to 2.
LOUD = 2000

# What each case changes in `simulate_head`, or adds to it.
CASES: dict[str, dict[str, Any]] = {
    "trials": {},
    "continuous": {"continuous": True},
    "average reference": {"reference": "average"},
    "19 channels": {"ch_names": CAP_19},
}
HARD_CASES: dict[str, dict[str, Any]] = {
    "evoked response": {"evoked": 3.0},
    "3 interpolated channels": {"interpolate": ["C3", "Fz", "PO8"]},
    "continuous, peak 0.2 Hz wide": {"continuous": True, "rhythm": (10, 0.2)},
    "continuous, two rhythms 0.05 Hz wide": {"continuous": True, "steady": 0.05},
    "continuous, two rhythms 0.01 Hz wide": {"continuous": True, "steady": 0.01},
}

METHODS = ("lagged", "imcoh", "wPLI")
PRESETS = ("paper", "study")

# Each method's antisymmetric values, and their p-values.
Tested = dict[str, tuple[Array, Array]]


def peer_scores(trials: Array, sfreq: float) -> dict[str, Array]:
    """Return what each (trial, node, time) trial adds to each peer, as (trial, frequency, pair).

    Their sums over trials are mne-connectivity's multitaper imcoh and, but for the sign, wPLI.
    """
    spectra, _, weights = psd_array_multitaper(
        trials, sfreq, *STUDY.band, output="complex", verbose="error"
    )
    # The axes become (trial, frequency, node, taper), in single precision for speed.
    Z = (spectra * weights.reshape(-1, 1)).transpose(0, 3, 1, 2)
    Z = (Z / np.abs(Z).max()).astype(np.complex64)
    i, j = np.triu_indices(trials.shape[1], 1)
    # Im(z_i conj(z_j)) is Im z_i Re z_j less the same with i and j swapped, summed over tapers.
    products = np.ascontiguousarray(Z.imag) @ np.ascontiguousarray(Z.real.swapaxes(2, 3))
    cross = products[..., i, j] - products[..., j, i]
    power = (np.abs(Z) ** 2).sum(axis=(0, 3))
    return {
        "imcoh": cross / np.sqrt(power[:, i] * power[:, j]),
        "wPLI": cross / np.abs(cross).sum(axis=0),
    }


def every_method(prepared: Prepared, seed: int = 0) -> Tested:
    """Test all pairs by each method. wPLI keeps its sign, so that it too has a direction."""
    values, p_values, _ = lagged_coupling(prepared, replace(STUDY, seed=seed))
    assert values is not None and p_values is not None
    tested = {"lagged": (values, p_values)}
    n_trials = len(prepared.trials)
    in_time = np.arange(n_trials) if prepared.onsets is None else np.argsort(prepared.onsets)
    conditions = np.array(list(prepared.trials.values()))[in_time]
    trials, kept = without_evoked(prepared.tensor.transpose(2, 0, 1)[in_time], conditions)
    onsets = None if prepared.onsets is None else prepared.onsets[in_time][kept]
    starts = block_starts(len(trials), onsets, len(prepared.times) / prepared.sfreq)
    block_sizes = np.diff(starts, append=len(trials))
    pairs = Pairs(prepared.labels)
    for name, by_trial in peer_scores(trials, prepared.sfreq).items():
        scores = np.add.reduceat(by_trial.mean(axis=1, dtype=float), starts)
        p_values = pairs.matrix(family_wise_in_time(scores, block_sizes, seed))
        np.fill_diagonal(p_values, 1)
        tested[name] = pairs.matrix(scores.sum(axis=0), antisymmetric=True), p_values
    return tested


def distant_electrodes(names: Sequence[str], seed: int) -> list[str]:
    """Draw two electrodes that are not close to each other."""
    positions = Recording.from_array(np.zeros((len(names), 1, 1)), names, 1).positions
    distant_pairs = np.argwhere(cdist(positions, positions) > MIN_DISTANCE)
    return [names[node] for node in np.random.default_rng(seed).choice(distant_pairs)]


def simulate(
    seed: int, strength: float | None, lag: float, case: dict[str, Any]
) -> tuple[Prepared, pd.DataFrame]:
    """Prepare a head with two sources under random electrodes; without a strength, with none."""
    options = {"ch_names": data_loaders.electrodes.UCI_SCALP_CHANNELS, "sfreq": 64} | case
    evoked_size = options.pop("evoked", None)
    steady_width = options.pop("steady", None)
    interpolate = options.pop("interpolate", None)
    places = distant_electrodes(options["ch_names"], seed)
    couplings = [] if strength is None else [(*places, strength, lag)]
    recording, truth = simulate_head(couplings, seed=seed, **options)

    data: Any = recording
    options["seed"] = seed + 1
    if evoked_size:
        # One more trial, with a lag in it, is added to all.
        options["n_trials"] = 1
        wave = simulate_head([(*places, 1, 90)], **options)[0].tensor
        samples = recording.tensor + evoked_size * wave
        data = Recording.from_array(samples, options["ch_names"], recording.sfreq)
    if steady_width:
        # Two unconnected sources with a rhythm of their own are added, at twice the background.
        options |= {"rhythm": (10, steady_width), "amplitude": LOUD}
        rhythms = simulate_head([(*places, 0, 0)], **options)[0].to_raw().get_data() * 2 / LOUD
        data = recording.to_raw().apply_function(lambda x: x + rhythms, channel_wise=False)
    return prepare(data, STUDY, interpolate=interpolate), truth


def false_edge(seed: int, strength: float | None, case: dict[str, Any]) -> dict[str, bool]:
    """Tell whether any pair passes where nothing is coupled at a lag."""
    tested = every_method(simulate(seed, strength, 0, case)[0], seed)
    return {name: p_values.min() <= SIGNIFICANCE_LEVEL for name, (_, p_values) in tested.items()}


def found(seed: int, strength: float, lag: float, case: dict[str, Any]) -> dict[str, bool]:
    """Tell whether the strongest pair passes, and leads from one patch to the other."""
    prepared, truth = simulate(seed, strength, lag, case)
    hits = {}
    for name, (values, p_values) in every_method(prepared, seed).items():
        i, j = np.unravel_index(values.argmax(), values.shape)
        hits[name] = (
            p_values[i, j] <= SIGNIFICANCE_LEVEL
            and prepared.ch_names[i] in truth["source_patch"][0]
            and prepared.ch_names[j] in truth["target_patch"][0]
        )
    return hits


def each(function: Callable[..., Any], arguments: Iterable[tuple]) -> list[Any]:
    """Call a function with each of the arguments, on the workers."""
    return joblib.Parallel()(joblib.delayed(function)(*item) for item in arguments)


def rates(outcomes: list[dict[str, bool]]) -> dict[str, str]:
    """Give each method's share of runs, with Wilson's 95% interval."""
    cells = {}
    for name, count in pd.DataFrame(outcomes).sum().items():
        low, high = binomtest(count, len(outcomes)).proportion_ci(method="wilson")
        cells[name] = f"{100 * count / len(outcomes):.1f}% ({100 * low:.1f} to {100 * high:.1f})"
    return cells


def null_rows(runs: int) -> Iterable[tuple[str, dict]]:
    """Yield the share of runs with a false edge; every run has a head of its own."""
    rows = [(f"no coupling, {name}", None, case) for name, case in CASES.items()]
    rows += [(f"0.9 at zero lag, {name}", 0.9, case) for name, case in CASES.items()]
    rows += [(f"no coupling, {name}", None, case) for name, case in HARD_CASES.items()]
    n_ordinary_rows = 2 * len(CASES)
    so_far = []
    for number, (name, strength, case) in enumerate(rows, start=1):
        # A run uses its seed and the next, and no two rows share one.
        seeds = [100_000 * number + 2 * run for run in range(runs)]
        outcomes = each(false_edge, ((seed, strength, case) for seed in seeds))
        yield name, rates(outcomes)
        so_far += outcomes
        if number == n_ordinary_rows:
            yield "all of the above", rates(so_far)


def power_rows(runs: int) -> Iterable[tuple[str, dict]]:
    """Yield the share of runs in which the planted coupling is found."""
    rows = [(strength, lag, "trials") for strength in (0.8, 0.5, 0.3) for lag in (90, 45, 20)]
    rows += [(0.8, 45, name) for name in CASES if name != "trials"]
    for strength, lag, name in rows:
        outcomes = each(found, ((1000 + seed, strength, lag, CASES[name]) for seed in range(runs)))
        yield f"{strength} at {lag}°, {name}", rates(outcomes)


def measures(recording: Recording, settings: Settings) -> dict[str, float]:
    """Return a recording's measures."""
    return analyze_subject(recording, settings, threads=False).measures()


def spread(values: Iterable[float], digits: int = 2) -> str:
    """Give a median and a range."""
    low, middle, high = np.quantile(list(values), [0, 0.5, 1])
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def head_rows(runs: int) -> Iterable[tuple[str, dict]]:
    """Yield conduction_share of unconnected sources, with other noise than the reference's."""
    for name, options, reference in (
        ("infinity", {}, "recorded"),
        ("infinity, at 256 Hz", {"sfreq": 256}, "recorded"),
        ("mastoids, not told", {"reference": ("M1", "M2")}, "recorded"),
        ("FCz, not told", {"reference": "FCz"}, "recorded"),
        ("average", {}, "average"),
        ("Laplacian", {}, "laplacian"),
    ):
        row = {}
        for cap, names in (("61", None), ("19", CAP_19)):
            heads = [
                simulate_head(ch_names=names, sensor_noise=noise, seed=seed, **options)[0]
                for seed, noise in enumerate(np.linspace(0.1, 0.3, runs), 1)
            ]
            for preset in PRESETS:
                settings = Settings(preset=preset, reference=reference)
                measured = each(measures, ((head, settings) for head in heads))
                row[f"{preset}, {cap}"] = spread(m["conduction_share"] for m in measured)
        yield name, row


def halves(prepared: Prepared) -> list[Prepared]:
    """Split the trials into the earlier and the later half."""
    trials = list(prepared.trials.items())
    return [
        replace(
            prepared,
            tensor=prepared.tensor[..., part],
            trials=dict(trials[k] for k in part),
            onsets=None if prepared.onsets is None else prepared.onsets[part],
        )
        for part in np.array_split(np.arange(len(trials)), 2)
    ]


def ahead(recording: Recording, label: str) -> float:
    """Return by how many ms a channel is ahead of its four nearest, over all frequencies."""
    node = recording.labels.index(label)
    changes = np.diff(recording.tensor, axis=1)
    distances = np.linalg.norm(recording.positions - recording.positions[node], axis=1)
    neighbours = changes[np.argsort(distances)[1:5]].mean(axis=0)
    shifts = np.arange(-10, 11)
    match = [np.vdot(np.roll(changes[node], shift, axis=0), neighbours) for shift in shifts]
    return 1000 * shifts[np.argmax(match)] / recording.sfreq


@dataclass(frozen=True)
class Repeatability:
    """What one method finds in one recording, and whether its two halves agree."""

    n_pairs: int
    halves: list[pd.Series]  # Each half's values, by the labels of the pair.
    n_passing_in_a_half: int
    n_same_sign_in_the_other: int
    n_passing_in_the_other: int


@dataclass(frozen=True)
class Findings:
    """What one real recording shows."""

    methods: dict[str, Repeatability]
    leaders: list[str]  # The end that is ahead in phase, for each lagged pair that passes.
    ms_ahead: dict[str, float]  # For each channel that is out of step.
    measures: dict[str, dict[str, float]]  # By preset.


def examine(recording: Recording) -> Findings:
    """Measure one real recording."""
    prepared = prepare(recording, STUDY)
    labels = prepared.labels
    whole = every_method(prepared)
    earlier, later = (every_method(half) for half in halves(prepared))
    methods = {}
    for name in METHODS:
        (a, p_a), (b, p_b) = earlier[name], later[name]
        passes_a, passes_b = p_a <= SIGNIFICANCE_LEVEL, p_b <= SIGNIFICANCE_LEVEL
        same_sign = np.concatenate([(a * b)[passes_a], (a * b)[passes_b]]) > 0
        methods[name] = Repeatability(
            n_pairs=np.count_nonzero(significant(*whole[name])) // 2,
            halves=[pd.DataFrame(values, labels, labels).stack() for values in (a, b)],
            n_passing_in_a_half=len(same_sign),
            n_same_sign_in_the_other=np.count_nonzero(same_sign),
            n_passing_in_the_other=2 * np.count_nonzero(passes_a & passes_b),
        )
    graph = significant(*whole["lagged"])
    delayed = [labels[node] for node in out_of_step(graph, prepared.positions)]
    return Findings(
        methods=methods,
        leaders=[labels[node] for node in np.nonzero(graph > 0)[0]],
        ms_ahead={label: ahead(recording, label) for label in delayed},
        measures={preset: measures(recording, Settings(preset=preset)) for preset in PRESETS},
    )


def sum_up(recordings: list[Repeatability], persons: list[str]) -> dict[str, str]:
    """Sum up one method in one study."""
    all_halves = pd.concat([half for r in recordings for half in r.halves], axis=1)
    # The rows are each recording's earlier half, and the columns its later one.
    correlations = all_halves.corr().to_numpy()[::2, 1::2]
    two_people = np.not_equal.outer(np.array(persons), np.array(persons))
    n_pairs = [r.n_pairs for r in recordings]
    n_passing = max(1, sum(r.n_passing_in_a_half for r in recordings))
    return {
        "with a pair": f"{np.count_nonzero(n_pairs)} of {len(n_pairs)}",
        "pairs": spread(n_pairs, 0),
        "r of halves": f"{np.median(correlations.diagonal()):.2f}",
        "r of two people": f"{np.median(correlations[two_people]):.2f}",
        "same sign again": f"{sum(r.n_same_sign_in_the_other for r in recordings) / n_passing:.0%}",
        "pass again": f"{sum(r.n_passing_in_the_other for r in recordings) / n_passing:.0%}",
    }


def real_rows(shared: Path) -> Iterable[tuple[str, dict]]:
    """Yield what each study shows."""
    for study, path, pattern in (
        ("UCI", "uci/SMNI_CMI_TRAIN", None),
        ("schizophrenia", "studies/schizophrenia", None),
        ("arithmetic", "studies/arithmetic", "{person}_{group}.edf"),
    ):
        cohort = data_loaders.load(shared / "data" / path, pattern=pattern)
        persons = [cohort.table["person"][subject] if pattern else subject for subject in cohort]
        findings = each(examine, ((recording,) for recording in cohort.values()))
        for name in METHODS:
            yield f"{study}, {name}", sum_up([f.methods[name] for f in findings], persons)

        leaders = Counter(label for f in findings for label in f.leaders)
        yield f"{study}, lead in its {leaders.total()} pairs", dict(leaders.most_common(8))

        ms_ahead = pd.DataFrame([f.ms_ahead for f in findings])
        n_recordings = ms_ahead.notna().any(axis=1).sum()
        most_often = {
            label: f"{count}, {spread(ms_ahead[label].dropna(), 0)}"
            for label, count in ms_ahead.count().nlargest(8).items()
        }
        yield f"{study}, out of step in {n_recordings}; times, and ms ahead", most_often

        for measure in ("conduction_share", "neighbour_share"):
            shares = {p: spread(f.measures[p][measure] for f in findings) for p in PRESETS}
            yield f"{study}, {measure}", shares


def main() -> None:
    """Print each part's rows as they come."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=["null", "power", "head", "real"])
    parser.add_argument("--runs", type=int, default=100, help="for power; twice this for a null")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    if "real" in (given.only or ()) and not given.shared:
        parser.error("the part 'real' needs SHARED")
    parts = {
        "null": ("Simulated: runs with a false edge", null_rows(2 * given.runs)),
        "power": ("Simulated: runs whose strongest edge is the right one", power_rows(given.runs)),
        "head": ("Simulated: conduction_share", head_rows(max(1, given.runs // 10))),
        "real": ("Real EEG: medians and ranges", real_rows(given.shared)),
    }
    if not given.shared:
        del parts["real"]
    with joblib.parallel_config("loky", inner_max_num_threads=1, n_jobs=given.jobs):
        for part in given.only or parts:
            title, rows = parts[part]
            print(f"\n{title}")
            for name, row in rows:
                print(f"{name:52}", *(f"{k}: {v}" for k, v in row.items()), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
