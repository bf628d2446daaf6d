"""What blinks and mains hum do to a study of simulated people, with and without cleaning.

    python benchmarks/artefacts.py blinks [--people N] [--studies N] [--band NAME ...]
    python benchmarks/artefacts.py hum
    python benchmarks/artefacts.py channels [--recordings N]
    python benchmarks/artefacts.py real --path FILE ...

"blinks" fits every person twice, blinking seldom and often, and then draws studies whose groups
differ in nothing else. "hum" compares band-passed data with the same data without hum. "channels"
counts the sound recordings in which cleaning rejects a channel, and the faulty ones in which it
finds the fault. "real" shows how much of the mean blink is left in real recordings.
"""

import argparse
import itertools
import warnings
from collections.abc import Callable

import mne
import numpy as np
import pandas as pd
from scipy import signal

from data_loaders import Recording, load
from eegsyglasso import Result, analyze, compare_groups, prepare, simulate_head
from eegsyglasso.stats import SIGNIFICANCE_LEVEL

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
SECONDS = 60
BLINKS_A_MINUTE = {"seldom": 5, "often": 25}
PLANTED = ("Fp1", "F4")  # Everybody has this frontal coupling, a quarter of a cycle apart.
GROUP_SIZE = 12
BETWEEN_THE_EYES = np.array([0.0, 0.11, 0.0])  # in metres


def simulate_brain(seed: int, **options) -> Recording:
    """Return a minute of one person's EEG without any artefact."""
    options = {"ch_names": CAP, "reference": ("M1", "M2")} | options
    coupling = (*PLANTED, 0.8, 90)
    return simulate_head([coupling], n_trials=SECONDS, continuous=True, seed=seed, **options)[0]


def add_blinks(brain: Recording, rate: float, seed: int) -> mne.io.BaseRaw:
    """Add blinks that vary in size and length, and whose pattern varies between people."""
    rng, raw = np.random.default_rng(seed), brain.to_raw()
    distance = np.linalg.norm(brain.positions - BETWEEN_THE_EYES, axis=1)
    pattern = np.exp(-distance / rng.uniform(0.04, 0.06)) * rng.normal(1, 0.05, len(distance))
    usual_height = rng.uniform(100e-6, 200e-6)
    course = np.zeros(raw.n_times)
    for peak in rng.uniform(0, raw.times[-1], round(rate * raw.times[-1] / 60)):
        # The lids close faster than they open.
        width = rng.uniform(0.04, 0.07) * np.where(raw.times < peak, 1, 1.5)
        height = usual_height * rng.uniform(0.6, 1.4)
        course += height * np.exp(-0.5 * ((raw.times - peak) / width) ** 2)
    # An amplifier's high-pass filter leaves a dip after each blink.
    course = signal.lfilter(*signal.butter(1, 0.3, "highpass", fs=brain.sfreq), course)
    blinks = np.outer(pattern / pattern.max(), course)
    return raw.apply_function(lambda data: data + blinks, channel_wise=False, verbose="error")


def remove_by_ica(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Follow MNE's tutorial: fit above 1 Hz, and remove the components that follow Fp1 and Fp2."""
    with mne.use_log_level("error"), warnings.catch_warnings():
        # The simulated brain is Gaussian, so its own components never settle.
        warnings.filterwarnings("ignore", message="FastICA did not converge")
        high_passed = raw.copy().filter(1, None)
        ica = mne.preprocessing.ICA(max_iter=100, rng=0).fit(high_passed)
        ica.exclude, _ = ica.find_bads_eog(high_passed, ch_name=["Fp1", "Fp2"])
        return ica.apply(raw.copy())


# Each method gives the data to analyse, from a brain and from the same brain with blinks.
METHODS: dict[str, Callable[[Recording, mne.io.BaseRaw], mne.io.BaseRaw]] = {
    "no blinks": lambda brain, blinking: brain.to_raw(),
    "uncorrected": lambda brain, blinking: blinking,
    "clean": lambda brain, blinking: blinking,
    "ica": lambda brain, blinking: remove_by_ica(blinking),
}


def simulate_people(method: str, n_people: int, epoched: bool) -> dict[str, list[Recording]]:
    """Return everybody's recording at each blink rate, as a method leaves it for the analysis."""
    people: dict[str, list[Recording]] = {group: [] for group in BLINKS_A_MINUTE}
    for person in range(n_people):
        brain = simulate_brain(person)
        for group, rate in BLINKS_A_MINUTE.items():
            data = METHODS[method](brain, add_blinks(brain, rate, person))
            if epoched:
                data = mne.make_fixed_length_epochs(data, preload=True, verbose="error")
            people[group].append(Recording.from_mne(data, subject=f"s{person}", group=group))
    return people


def draw_studies(fits: dict[str, list[Result]], n_studies: int) -> dict[str, float]:
    """Compare groups of different people, drawn at random. Any difference is a false alarm.

    Return the share of studies whose groups are said to differ, the share of their views in which
    any pair passes, and the mean number of pairs that pass in a study.
    """
    rng, rows = np.random.default_rng(0), []
    for _ in range(n_studies):
        first, second = np.array_split(rng.permutation(len(fits["often"]))[: 2 * GROUP_SIZE], 2)
        results = [fits["seldom"][i] for i in first] + [fits["often"][i] for i in second]
        views = compare_groups(results, n_permutations=199).global_tests
        rows.append(
            {
                "studies_alarmed": (views["p_adjusted"] <= SIGNIFICANCE_LEVEL).any(),
                "views_with_pairs": (views["n_passing"] > 0).mean(),
                "false_pairs": views["n_passing"].sum(),
            }
        )
    return pd.DataFrame(rows).mean().to_dict()


def describe_frequent_blinkers(fits: list[Result]) -> dict[str, float]:
    """Return the share of epochs that they keep, and what is left of the planted coupling."""
    pair = tuple(CAP.index(label) for label in PLANTED)
    whole = [fit for fit in fits if fit.labels == CAP]
    return {
        "epochs_kept": np.mean([len(fit.trials) for fit in fits]) / SECONDS,
        "planted_size": np.mean([fit.lagged[pair] for fit in whole]),
        "planted_found": np.mean([fit.lagged_p[pair] <= SIGNIFICANCE_LEVEL for fit in whole]),
    }


def blink_table(args: argparse.Namespace) -> pd.DataFrame:
    """Return a row for each method and band."""
    rows = []
    for method in args.method:
        people = simulate_people(method, args.people, args.epoched)
        for band in args.band:
            options = {"preset": "study", "band": band, "clean": method == "clean", "tol": 1e-3}
            fits = {
                group: [analyze(recording, **options) for recording in recordings]
                for group, recordings in people.items()
            }
            row = {"method": method, "band": band} | draw_studies(fits, args.studies)
            rows.append(row | describe_frequent_blinkers(fits["often"]))
    return pd.DataFrame(rows)


def add_hum(brain: Recording, mains: float, microvolts: float) -> mne.io.BaseRaw:
    """Add hum and its second harmonic. It is slightly off its frequency, and wanders."""
    rng, raw = np.random.default_rng(0), brain.to_raw()
    frequency = mains + 0.02 + 0.03 * np.sin(2 * np.pi * raw.times / 20)
    phase = 2 * np.pi * np.cumsum(frequency) / brain.sfreq + rng.uniform(0, 1, (len(CAP), 1))
    sizes = 1e-6 * microvolts * rng.uniform(0.3, 1, (len(CAP), 1))
    hum = sizes * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    return raw.apply_function(lambda data: data + hum, channel_wise=False, verbose="error")


def hum_error(brain: Recording, humming: mne.io.BaseRaw, seconds: float | None, **options) -> float:
    """Return the power of what hum changes in the tensor, as a share of the tensor's own power."""
    tensors = []
    for data in (brain.to_raw(), humming):
        if seconds is not None:
            data = mne.make_fixed_length_epochs(data, seconds, preload=True, verbose="error")
        prepared = prepare(data, **options)
        tensors.append(dict(zip(prepared.trials, prepared.tensor.T, strict=True)))
    right, found = (np.array([trials[i] for i in tensors[1]]) for trials in tensors)
    return float(np.var(found - right) / np.var(right))


def hum_table(args: argparse.Namespace) -> pd.DataFrame:
    """Return a row for each mains frequency, band and length of epochs."""
    brain, rows = simulate_brain(0, sfreq=500), []
    for mains in (50, 60):
        humming = add_hum(brain, mains, microvolts=200)
        for band, seconds in itertools.product(["gamma", (30, 130)], [None, 1, 0.25]):
            rows.append(
                {
                    "mains": mains,
                    "band": band,
                    "epochs": seconds or "continuous",
                    "uncorrected": hum_error(brain, humming, seconds, band=band),
                    "clean": hum_error(brain, humming, seconds, band=band, clean=True),
                }
            )
    return pd.DataFrame(rows)


def shallow_sources(seed: int) -> mne.io.BaseRaw:
    """Return the simulated head with two coupled pairs of sources, of random places and size."""
    rng = np.random.default_rng(seed)
    couplings = [(*rng.choice(CAP, 2, replace=False), 0.8, rng.uniform(0, 180)) for _ in range(2)]
    options = {"ch_names": CAP, "continuous": True, "seed": seed}
    return simulate_head(couplings, amplitude=rng.uniform(1, 4), **options)[0].to_raw()


def deep_sources(seed: int) -> mne.io.BaseRaw:
    """Return two to five deep sources and sensor noise. Some electrodes see almost no source."""
    rng = np.random.default_rng(seed)
    positions = Recording.from_array(np.zeros((len(CAP), 1, 1)), CAP, 1.0).positions
    # The potential of a dipole near the centre of the head is linear in the position.
    gains = (positions - positions.mean(axis=0)) @ rng.normal(size=(3, rng.integers(2, 6)))
    data = gains @ rng.normal(size=(gains.shape[1], 128 * SECONDS))
    data = data / data.std() + rng.uniform(0.1, 0.5) * rng.normal(size=data.shape)
    return mne.io.RawArray(1e-5 * data, mne.create_info(CAP, 128, "eeg"), verbose="error")


def rejected_channels(raw: mne.io.BaseRaw, reference: str, band: str) -> list[str]:
    """Return the channels that cleaning rejects, after the data was given this reference."""
    if reference == "average":
        raw = raw.copy().set_eeg_reference(verbose="error")
    return list(prepare(raw, preset="study", band=band).dropped_channels)


def channel_table(args: argparse.Namespace) -> pd.DataFrame:
    """Return a row for each kind of head and reference. The recordings take the bands in turn."""
    bands, rows = ["delta", "theta", "alpha", "beta"], []
    for simulate, seed in itertools.product(
        [shallow_sources, deep_sources], range(args.recordings)
    ):
        sound, band, channel = simulate(seed), bands[seed % len(bands)], seed % len(CAP)
        # A disconnected channel holds a signal of ordinary size that is unrelated to the rest.
        faulty = sound.copy()
        faulty[channel] = np.roll(sound.get_data()[channel], sound.n_times // 2)
        for reference in ("infinity", "average"):
            rows.append(
                {
                    "head": simulate.__name__,
                    "reference": reference,
                    "false_rejection": bool(rejected_channels(sound, reference, band)),
                    "fault_found": CAP[channel] in rejected_channels(faulty, reference, band),
                }
            )
    return pd.DataFrame(rows).groupby(["head", "reference"], sort=False).mean().reset_index()


def real_table(args: argparse.Namespace) -> pd.DataFrame:
    """Return a row for each real recording that has blinks."""
    rows = []
    for subject, recording in load(args.path).items():
        prepared = prepare(recording, preset="study", band="theta")
        quality = prepared.signal_quality
        if quality.n_blinks:
            rows.append(
                {
                    "subject": subject,
                    "blink_rate": quality.blink_rate,
                    "before_uv": 1e6 * np.abs(quality.blink_before).max(),
                    "after_uv": 1e6 * np.abs(quality.blink_after).max(),
                    "epochs_kept": len(prepared.trials) / len(recording.trials),
                }
            )
    return pd.DataFrame(rows)


def main() -> None:
    """Print the table that was asked for."""
    tables = {
        "blinks": blink_table,
        "hum": hum_table,
        "channels": channel_table,
        "real": real_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--people", type=int, default=40, help="from whom studies are drawn")
    parser.add_argument("--studies", type=int, default=60)
    parser.add_argument("--band", nargs="+", default=["delta", "theta", "alpha"])
    parser.add_argument("--method", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--epoched", action="store_true", help="cut into seconds beforehand")
    parser.add_argument("--recordings", type=int, default=150, help="for each row")
    parser.add_argument("--path", nargs="+", help="the real recordings")
    args = parser.parse_args()
    if args.table != "real":
        print("All data is simulated.")
    print(tables[args.table](args).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
