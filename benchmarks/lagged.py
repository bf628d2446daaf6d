"""The lagged graph beside imaginary coherence and wPLI, and how much the head explains.

    python benchmarks/lagged.py [SHARED] [--only PART ...] [--runs N] [--jobs N]

The parts "null", "power" and "head" are simulated. "real" needs the folder SHARED, with the UCI
training subjects and the two studies under data/. All methods get the trials of the preset
"study", without their evoked response, and the same family-wise test in blocks of time. Only the
lagged graph also has its second test, in blocks of frequency.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from mne.time_frequency import psd_array_multitaper
from scipy.spatial.distance import cdist, squareform
from scipy.stats import binomtest

import data_loaders
from data_loaders import Recording
from eegsyglasso import Settings, prepare, simulate_head
from eegsyglasso._types import Array
from eegsyglasso.preprocessing import Prepared
from eegsyglasso.stats import SIGNIFICANCE_LEVEL
from eegsyglasso.subject import analyze_subject
from eegsyglasso.subject.lagged._graph import lagged_coupling, out_of_step
from eegsyglasso.subject.lagged._null import block_starts, family_wise_in_time
from eegsyglasso.subject.lagged._scores import without_evoked

STUDY = Settings(preset="study")
CAP_19 = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
APART = 0.07  # metres, at least, between the electrodes above two planted sources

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

Tested = dict[str, tuple[Array, Array]]  # each method's antisymmetric values, and p-values


def peer_scores(trials: Array, sfreq: float) -> dict[str, Array]:
    """Return what each (trial, node, time) trial adds to each peer, as (trial, frequency, pair).

    Their sums over trials are mne-connectivity's multitaper imcoh and, but for the sign, wPLI.
    """
    spectra, _, weights = psd_array_multitaper(
        trials, sfreq, *STUDY.band, output="complex", verbose="error"
    )
    Z = (spectra * weights.reshape(-1, 1)).transpose(0, 3, 1, 2)
    Z = (Z / np.abs(Z).max()).astype(np.complex64)
    i, j = np.triu_indices(trials.shape[1], 1)
    half = np.ascontiguousarray(Z.imag) @ np.ascontiguousarray(Z.real.swapaxes(2, 3))
    cross, power = half[..., i, j] - half[..., j, i], (np.abs(Z) ** 2).sum(axis=(0, 3))
    return {
        "imcoh": cross / np.sqrt(power[:, i] * power[:, j]),
        "wPLI": cross / np.abs(cross).sum(axis=0),
    }


def every_method(prepared: Prepared, seed: int = 0) -> Tested:
    """Test all pairs by each method. wPLI keeps its sign, so that it too has a direction."""
    values, p_values, _ = lagged_coupling(prepared, replace(STUDY, seed=seed))
    assert values is not None and p_values is not None
    tested = {"lagged": (values, p_values)}
    trials, kept = without_evoked(prepared.tensor.transpose(2, 0, 1), [*prepared.trials.values()])
    onsets = None if prepared.onsets is None else prepared.onsets[kept]
    starts = block_starts(len(trials), onsets, len(prepared.times) / prepared.sfreq)
    for name, parts in peer_scores(trials, prepared.sfreq).items():
        table = np.add.reduceat(parts.mean(axis=1, dtype=float), starts)
        upper = np.triu(squareform(table.sum(axis=0)))
        p_values = squareform(family_wise_in_time(table, np.diff(starts, append=len(trials)), seed))
        tested[name] = upper - upper.T, p_values + np.eye(len(upper))
    return tested


def simulate(
    seed: int, strength: float | None, lag: float, case: dict[str, Any]
) -> tuple[Prepared, pd.DataFrame]:
    """Prepare a head with two sources under random electrodes; without a strength, with none."""
    options = {"ch_names": data_loaders.electrodes.UCI_SCALP_CHANNELS, "sfreq": 64} | case
    evoked, steady, interpolate = (
        options.pop(k, None) for k in ("evoked", "steady", "interpolate")
    )
    names, rng = options["ch_names"], np.random.default_rng(seed)
    positions = Recording.from_array(np.zeros((len(names), 1, 1)), names, 1).positions
    places = [names[k] for k in rng.choice(np.argwhere(cdist(positions, positions) > APART))]
    couplings = [] if strength is None else [(*places, strength, lag)]
    recording, truth = simulate_head(couplings, seed=seed, **options)
    data: Any = recording
    if evoked:  # one more trial, with a lag in it, added to all
        options |= {"n_trials": 1, "seed": seed + 1}
        wave = simulate_head([(*places, 1, 90)], **options)[0].tensor
        data = Recording.from_array(recording.tensor + evoked * wave, names, recording.sfreq)
    if steady:  # two unconnected sources with a rhythm of their own, twice the background's size
        options |= {"rhythm": (10, steady), "amplitude": 2000, "seed": seed + 1}
        extra = simulate_head([(*places, 0, 0)], **options)[0].to_raw().get_data() / 1000
        data = recording.to_raw().apply_function(lambda x: x + extra, channel_wise=False)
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
    everything = []
    for k, (name, strength, case) in enumerate(rows):
        seeds = range(100_000 * (k + 1), 100_000 * (k + 1) + 2 * runs, 2)
        everything.append(each(false_edge, ((seed, strength, case) for seed in seeds)))
        yield name, rates(everything[-1])
        if k + 1 == 2 * len(CASES):
            yield "all of the above", rates([run for row in everything for run in row])


def power_rows(runs: int) -> Iterable[tuple[str, dict]]:
    """Yield the share of runs in which the planted coupling is found."""
    rows = [(s, lag, "trials") for s in (0.8, 0.5, 0.3) for lag in (90, 45, 20)]
    for strength, lag, name in rows + [(0.8, 45, name) for name in list(CASES)[1:]]:
        outcomes = each(found, ((1000 + seed, strength, lag, CASES[name]) for seed in range(runs)))
        yield f"{strength} at {lag}°, {name}", rates(outcomes)


def share(recording: Recording, settings: Settings) -> dict[str, float]:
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
            for preset in ("paper", "study"):
                settings = Settings(preset=preset, reference=reference)
                measured = each(share, ((head, settings) for head in heads))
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
    node, changes = recording.labels.index(label), np.diff(recording.tensor, axis=1)
    distance = np.linalg.norm(recording.positions - recording.positions[node], axis=1)
    around, shifts = changes[np.argsort(distance)[1:5]].mean(axis=0), np.arange(-10, 11)
    match = [np.vdot(np.roll(changes[node], shift, axis=0), around) for shift in shifts]
    return 1000 * shifts[np.argmax(match)] / recording.sfreq


def survey(recording: Recording) -> dict[str, Any]:
    """Measure one real recording."""
    prepared, facts = prepare(recording, STUDY), {}
    whole, (first, second) = every_method(prepared), map(every_method, halves(prepared))
    for name, (_, p_values) in whole.items():
        (a, p_a), (b, p_b) = first[name], second[name]
        passed = np.r_[(a * b)[p_a <= SIGNIFICANCE_LEVEL], (a * b)[p_b <= SIGNIFICANCE_LEVEL]]
        facts[name] = {
            "pairs": (p_values <= SIGNIFICANCE_LEVEL).sum() // 2,
            "halves": [pd.DataFrame(x, prepared.labels, prepared.labels).stack() for x in (a, b)],
            "counts": [
                len(passed),
                (passed > 0).sum(),
                2 * (np.maximum(p_a, p_b) <= SIGNIFICANCE_LEVEL).sum(),
            ],
        }
    graph = whole["lagged"][0] * (whole["lagged"][1] <= SIGNIFICANCE_LEVEL)
    return facts | {
        "leaders": [prepared.labels[i] for i in np.nonzero(graph > 0)[0]],
        "odd": {
            prepared.labels[i]: ahead(recording, prepared.labels[i])
            for i in out_of_step(graph, prepared.positions)
        },
        **{preset: share(recording, Settings(preset=preset)) for preset in ("paper", "study")},
    }


def repeats(facts: list[dict[str, Any]], persons: list[str]) -> dict[str, str]:
    """Sum up one method in one study."""
    r = pd.concat([half for f in facts for half in f["halves"]], axis=1).corr().to_numpy()
    r, pairs = r[::2, 1::2], [f["pairs"] for f in facts]
    passed, same_sign, twice = np.sum([f["counts"] for f in facts], axis=0)
    return {
        "with a pair": f"{np.count_nonzero(pairs)} of {len(pairs)}",
        "pairs": spread(pairs, 0),
        "r of halves": f"{np.median(r.diagonal()):.2f}",
        "r of two people": f"{np.median(r[np.not_equal.outer(*[np.array(persons)] * 2)]):.2f}",
        "same sign again": f"{same_sign / max(passed, 1):.0%}",
        "pass again": f"{twice / max(passed, 1):.0%}",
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
        facts = each(survey, ((recording,) for recording in cohort.values()))
        for name in ("lagged", "imcoh", "wPLI"):
            yield f"{study}, {name}", repeats([f[name] for f in facts], persons)
        leaders = Counter(label for f in facts for label in f["leaders"])
        yield f"{study}, lead in its {leaders.total()} pairs", dict(leaders.most_common(8))
        odd = pd.DataFrame([f["odd"] for f in facts])
        yield (
            f"{study}, out of step in {odd.notna().any(axis=1).sum()}; times, and ms ahead",
            {
                label: f"{count}, {spread(odd[label].dropna(), 0)}"
                for label, count in odd.count().nlargest(8).items()
            },
        )
        for measure in ("conduction_share", "neighbour_share"):
            shares = {p: spread(f[p][measure] for f in facts) for p in ("paper", "study")}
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
    with joblib.parallel_config("loky", inner_max_num_threads=1, n_jobs=given.jobs):
        for part in given.only or list(parts)[: 4 if given.shared else 3]:
            title, rows = parts[part]
            print(f"\n{title}")
            for name, row in rows:
                print(f"{name:52}", *(f"{k}: {v}" for k, v in row.items()), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
