"""How much of the node graph survives simulated artefacts in real recordings.

    python benchmarks/rejection.py PATH [--every N] [--preset NAME] [--method NAME ...]

A tenth of each subject's trials get an artefact of one kind. Each method then chooses trials, and
the graph of those is compared, by Dice, with the graph of the untouched recording. "known" leaves
out the spoiled trials, and "ideal" leaves them out of the untouched recording. "autoreject" needs
that package. With --interpolate, channels are rebuilt instead.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace

import mne
import numpy as np
import pandas as pd

import data_loaders
from data_loaders import Recording
from eegsyglasso import Settings, prepare
from eegsyglasso._types import Array
from eegsyglasso.analysis.measures import dice
from eegsyglasso.models import threshold
from eegsyglasso.subject._fit import fit
from eegsyglasso.subject._penalties import shown_density

SHARE, SECONDS = 0.1, 60
KINDS = ("steps", "bursts", "blinks", "loose")


def artefact(kind: str, positions: Array, times: Array, rng: np.random.Generator) -> Array:
    """Return (channel, time) samples whose size is about 1."""
    n_channels = len(positions)
    since = times - times[0] - rng.uniform(0.2, 0.8) * (times[-1] - times[0])
    gains = rng.normal(size=(n_channels, 1)) * (rng.permutation(n_channels) % 3 == 0)[:, None]
    if kind == "steps":
        return gains * (since > 0)
    if kind == "bursts":
        return gains * np.exp(-0.5 * (since / 0.1) ** 2) * np.sin(2 * np.pi * 10 * since)
    if kind == "blinks":
        distance = np.linalg.norm(positions - [0, 0.11, 0], axis=1, keepdims=True)
        return np.nan_to_num(np.exp(1 - distance / 0.05)) * np.exp(-0.5 * (since / 0.04) ** 2)
    loose = np.zeros((n_channels, len(times)))
    loose[n_channels // 3] = rng.normal(size=len(times)) / 2 + (since > 0)
    return loose


def spoil(recording: Recording, kind: str, size: float, seed: int = 0) -> tuple[Recording, list]:
    """Add artefacts of `size` times a typical channel's deviation; also return the trials."""
    rng, plain = np.random.default_rng(seed), prepare(recording, band=None)
    rows = [recording.ch_names.index(name) for name in plain.ch_names]
    size *= np.median(plain.tensor.std(axis=1))
    n_trials = len(plain.trials)
    chosen = rng.choice(n_trials, int(SHARE * n_trials), replace=False)
    trials = np.array(list(plain.trials))[chosen]

    def add(data: Array) -> Array:
        for trial, row in zip(trials, chosen, strict=True):
            extra = size * artefact(kind, plain.positions, plain.times, rng)
            if plain.onsets is None:
                data[trial] += extra
            else:
                start = round(plain.onsets[row] * recording.sfreq)
                data[:, start : start + extra.shape[1]] += extra
        return data

    inst = recording.to_raw() if recording.continuous else recording.to_epochs()
    inst.apply_function(add, picks=rows, channel_wise=False, verbose="error")
    return Recording.from_mne(inst), trials.tolist()


def whitened_amplitude(recording: Recording, tensor: Array) -> Array:
    """Keep trials up to a robust z of 5 in log amplitude, after the inverse correlation matrix."""
    X = tensor / np.median(tensor.std(axis=1), axis=1)[:, None, None]
    peak = X.std(axis=1).max(axis=0)
    kept = peak <= np.quantile(peak, 0.75)  # from all trials, artefacts would hide themselves
    for _ in range(5):
        inverse = np.linalg.pinv(np.corrcoef(X[:, :, kept].reshape(len(X), -1)))
        size = np.log(np.tensordot(inverse, X, 1).std(axis=(0, 1)))
        size -= np.median(size)
        kept = size < 5 * 1.4826 * np.median(abs(size))
    return kept


def autoreject(recording: Recording, tensor: Array) -> Array:
    """Keep the trials under autoreject's cross-validated global peak-to-peak threshold."""
    from autoreject import get_rejection_threshold

    wide = prepare(recording, band=(1, 40), resample=None)
    data = wide.tensor.transpose(2, 0, 1)
    epochs = mne.EpochsArray(data, mne.create_info(wide.labels, wide.sfreq, "eeg"), verbose="error")
    limit = get_rejection_threshold(epochs, random_state=0, verbose=False)["eeg"]
    return np.ptp(data, axis=2).max(axis=1) <= limit


PEERS: dict[str, Callable[[Recording, Array], Array]] = {
    "whitened": whitened_amplitude,
    "autoreject": autoreject,
}
METHODS = ("none", "known", "ideal", "clean", *PEERS)


def graph(tensor: Array, labels: list[str], settings: Settings) -> pd.DataFrame:
    """Return the node graph that would be drawn."""
    model, _ = fit(tensor, settings)
    kept = threshold(model.factors_[0], shown_density(model.factors_, settings)["node"])
    return pd.DataFrame(kept, labels, labels)


def agreement(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """Return the Dice of two graphs; a channel that one lacks has no edges there."""
    return dice(*(part.fillna(0).to_numpy() for part in first.align(second)))


def choose(method: str, recording: Recording, spoiled: list, settings: Settings) -> tuple:
    """Return the tensor that a method leaves, its labels, and its trials."""
    prepared = prepare(recording, settings, clean=method == "clean")
    trials = np.array(list(prepared.trials))
    kept = ~np.isin(trials, spoiled if method in ("known", "ideal") else [])
    if method in PEERS:
        kept = PEERS[method](recording, prepared.tensor)
    return prepared.tensor[:, :, kept], prepared.labels, trials[kept]


def score(recording: Recording, settings: Settings, methods: list[str], size: float) -> list[dict]:
    """Return a row for each method and kind of artefact, or none of them."""
    cases = {"untouched": (recording, [])} | {kind: spoil(recording, kind, size) for kind in KINDS}
    tensor, labels, everything = choose("none", recording, [], settings)
    rows, plain = [], graph(tensor, labels, settings)
    for method in methods:
        for kind, (data, spoiled) in cases.items():
            start = time.process_time()
            tensor, labels, trials = choose(
                method, recording if method == "ideal" else data, spoiled, settings
            )
            seconds = time.process_time() - start
            found = graph(tensor, labels, settings)
            if kind == "untouched":
                own = found
            sound = np.setdiff1d(everything, spoiled)
            rows.append(
                {"method": method, "kind": kind, "dice": agreement(found, plain)}
                | {"dice_same_method": agreement(found, own), "seconds": seconds}
                | {"sound_lost": 1 - np.isin(sound, trials).mean()}
                | {"found": 1 - np.isin(spoiled, trials).mean() if spoiled else np.nan}
            )
    return rows


def rebuild(recording: Recording, settings: Settings) -> list[dict]:
    """Return the Dice after a twentieth of the channels were rebuilt, or left out."""
    plain = prepare(recording, settings)
    count = max(1, round(len(plain.labels) / 20))
    bad = np.random.default_rng(list(recording.subject.encode())).permutation(plain.labels)
    ways = {"interpolate": {"interpolate": bad[:count]}, "leave out": {"picks": bad[count:]}}
    whole = graph(plain.tensor, plain.labels, settings)
    rows = []
    for method, options in ways.items():
        prepared = prepare(recording, settings, **options)
        found = graph(prepared.tensor, prepared.labels, settings)
        rows.append({"method": method, "kind": "channels", "dice": agreement(found, whole)})
    return rows


def main() -> None:
    """Print the means over subjects, and the least Dice."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="+")
    parser.add_argument("--every", type=int, default=1, help="use every Nth subject")
    parser.add_argument("--preset", default="paper")
    parser.add_argument("--size", type=float, default=30, help="in deviations of a channel")
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS[:5])
    parser.add_argument("--interpolate", action="store_true")
    args = parser.parse_args()
    cohort = data_loaders.load(args.path)
    settings = replace(Settings(preset=args.preset), clean=False, tol=1e-3)
    rows = []
    for subject in list(cohort)[:: args.every]:
        recording = cohort[subject]
        if recording.continuous:
            raw = recording.to_raw()
            recording = Recording.from_mne(
                raw.crop(0, min(SECONDS, raw.times[-1])), subject=subject
            )
        if args.interpolate:
            rows += rebuild(recording, settings)
        else:
            rows += score(recording, settings, args.method, args.size)
    cases = pd.DataFrame(rows).groupby(["method", "kind"], sort=False)
    table = cases.mean().assign(least_dice=cases["dice"].min(), subjects=cases.size())
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
