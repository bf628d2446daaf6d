"""Simulated EEG from sources in a spherical head, with couplings planted between places."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral

import mne
import numpy as np
import pandas as pd
from scipy import fft

from data_loaders import InputError, Recording, electrodes
from data_loaders.channels import Montage, clean_labels, resolve_montage

from .._types import Array
from ._sphere import SENSOR_NOISE, background, lead_field, root

_AMPLITUDE = 10e-6  # volts, of the background
_DEPTH = 0.75  # the radius at which planted sources lie
_PATCH = 0.5  # share of a source's largest potential from which an electrode is in its patch


def simulate_head(
    couplings: Iterable[tuple[str, str, float, float]] = (),
    *,
    ch_names: Sequence[str] | None = None,
    montage: Montage | None = None,
    reference: str | Sequence[str] | None = None,
    n_trials: int = 60,
    duration: float = 1.0,
    sfreq: float = 128.0,
    continuous: bool = False,
    amplitude: float = 1.0,
    sensor_noise: float = SENSOR_NOISE,
    rhythm: tuple[float, float] = (10.0, 2.0),
    subject: str = "sim",
    group: str | None = None,
    person: str | None = None,
    seed: int = 0,
) -> tuple[Recording, pd.DataFrame]:
    """Simulate the EEG of unconnected sources in MNE's sphere model, and of coupled pairs.

    The background is 2000 independent dipoles, drawn anew for each seed. All signals are
    Gaussian and have one spectrum, 1/f with a peak, so their ratios hold in every band.

    Parameters
    ----------
    couplings : iterable of (str, str, float, float)
        ``(source, target, strength, lag)``, such as ``("F3", "P4", 0.8, 90)``. Each adds two
        radial dipoles, under places named by a channel or a 10-05 name. `strength` is their
        coherence, from 0 to 1; `lag` is the phase in degrees by which the source leads.
    ch_names : sequence of str, optional
        By default those of `montage`, or else the 61 scalp electrodes of the UCI data.
    montage : str, path or mne.channels.DigMontage, optional
        Positions; by default, 10-05 names take the standard ones.
    reference : "average", str or sequence of str, optional
        The places whose mean is subtracted, such as ``("M1", "M2")``; by default infinity.
    n_trials : int
    duration : float
        Of a trial, in s.
    sfreq : float
        In Hz.
    continuous : bool
        Give one unbroken recording of ``n_trials * duration`` s, and not independent trials.
    amplitude : float
        Of each planted source on the scalp above it, relative to the background's 10 µV.
    sensor_noise : float
        Amplitude of each electrode's own noise, relative to the background.
    rhythm : (float, float)
        The peak's frequency and its width at half power, in Hz. A narrow peak makes
        neighbouring epochs of continuous data dependent.
    subject : str
    group, person : str, optional
    seed : int

    Returns
    -------
    recording : data_loaders.Recording
        In volts, and marked as simulated.
    truth : pandas.DataFrame
        A row for each coupling: ``source``, ``target``, ``strength``, ``lag``, and in
        ``source_patch`` and ``target_patch`` the channels at which that dipole's potential is
        at least half its largest on the cap.

    Raises
    ------
    InputError
        If a channel or place has no position, or a number is out of range.
    """
    truth = _table(couplings)
    n_times = _samples(n_trials, duration, sfreq, amplitude, sensor_noise, rhythm)
    if ch_names is None:
        ch_names = resolve_montage(montage).ch_names if montage else electrodes.UCI_SCALP_CHANNELS
    names, rng = list(ch_names), np.random.default_rng(seed)
    cap = _cap(names, montage)
    sensors, weights = _referenced(reference, names, cap)
    places = _locate([*truth["source"], *truth["target"]], names, cap)

    covariance = background(sensors, rng) + sensor_noise**2 * np.eye(len(sensors))
    gains = lead_field(sensors, _DEPTH * places, places)
    gains /= lead_field(places, _DEPTH * places, places).diagonal()
    # A complex weight turns the phase at every frequency.
    leading, following = np.split(amplitude * gains, 2, axis=1)
    strength, lag = truth["strength"].to_numpy(), np.radians(truth["lag"].to_numpy())
    shared = leading + following * strength * np.exp(-1j * lag)
    mixing = weights @ np.hstack([root(covariance), shared, following * np.sqrt(1 - strength**2)])

    info = mne.create_info(names, sfreq, "eeg", verbose="error")
    if continuous:
        signals = _signals(mixing, n_trials * n_times, sfreq, rhythm, rng)
        inst = mne.io.RawArray(signals, info, verbose="error")
    else:
        trials = [_signals(mixing, n_times, sfreq, rhythm, rng) for _ in range(n_trials)]
        inst = mne.EpochsArray(np.array(trials), info, event_id={"trial": 1}, verbose="error")
    patches = [tuple(np.array(names)[g >= _PATCH * g.max()].tolist()) for g in gains[: len(cap)].T]
    truth["source_patch"], truth["target_patch"] = patches[: len(truth)], patches[len(truth) :]
    recording = Recording(
        inst,
        subject=subject,
        origin="the simulated head",
        group=group,
        person=person,
        montage=montage,
        simulated=True,
    )
    return recording, truth


def _table(couplings: Iterable[tuple[str, str, float, float]]) -> pd.DataFrame:
    advice = (
        "A coupling is (source, target, strength from 0 to 1, lag in degrees). Give a list of "
        "them, such as [('F3', 'P4', 0.8, 90)]."
    )
    try:
        rows = [(str(a), str(b), float(strength), float(lag)) for a, b, strength, lag in couplings]
    except (TypeError, ValueError):
        raise InputError(advice) from None
    if not all(0 <= strength <= 1 and math.isfinite(lag) for _, _, strength, lag in rows):
        raise InputError(advice)
    table = pd.DataFrame(rows, columns=["source", "target", "strength", "lag"])
    return table.astype({"strength": float, "lag": float})


def _samples(
    n_trials: int,
    duration: float,
    sfreq: float,
    amplitude: float,
    sensor_noise: float,
    rhythm: tuple[float, float],
) -> int:
    """Check the numbers, and return how many samples a trial has."""
    if not isinstance(n_trials, Integral) or n_trials < 1:
        raise InputError(f"n_trials must be a whole number from 1 up; got {n_trials!r}.")
    if not (sfreq > 0 and 2 <= duration * sfreq < math.inf):
        raise InputError(f"A trial of {duration} s at {sfreq} Hz must hold two samples or more.")
    if not (0 <= amplitude < math.inf and 0 <= sensor_noise < math.inf):
        raise InputError("amplitude and sensor_noise must be finite and not negative.")
    if np.shape(rhythm) != (2,) or not (0 < rhythm[0] < sfreq / 2 and 0 < rhythm[1] < math.inf):
        raise InputError(
            f"rhythm must be a frequency under {sfreq / 2:g} Hz and a width; got {rhythm!r}."
        )
    return round(duration * sfreq)


def _cap(names: Sequence[str], montage: Montage | None = None) -> Array:
    """Return where the named electrodes lie on the sphere."""
    empty = np.zeros((len(names), 1, 1))
    positions = Recording.from_array(empty, names, 1.0, montage=montage).positions
    if unplaced := [name for name, at in zip(names, positions, strict=True) if np.isnan(at).any()]:
        raise InputError(
            f"There is no position for {', '.join(unplaced)}. Use 10-05 names, such as Fp1 or Cz, "
            "or the channels of a montage."
        )
    return electrodes.directions(positions)


def _locate(places: Sequence[str], names: list[str], cap: Array) -> Array:
    """Return where places lie on the sphere: at the cap's channel, or else by 10-05 name."""
    own = {label.lower(): at for label, at in zip(clean_labels(names), cap, strict=True)}
    points = np.empty((len(places), 3))
    for row, place in enumerate(places):
        label = clean_labels([place])[0].lower()
        points[row] = own[label] if label in own else _cap([place])[0]
    return points


def _referenced(
    reference: str | Sequence[str] | None, names: list[str], cap: Array
) -> tuple[Array, Array]:
    """Return the cap with any reference electrodes off it, and the channels' weights on them."""
    if reference is None or not len(reference):
        return cap, np.eye(len(cap))
    if isinstance(reference, str):
        reference = names if reference == "average" else [reference]
    sensors, rows = cap, []
    for point in _locate(reference, names, cap):
        if not (sensors == point).all(axis=1).any():
            sensors = np.vstack([sensors, point])
        rows.append((sensors == point).all(axis=1).argmax())
    mean = np.bincount(rows, minlength=len(sensors)) / len(rows)
    return sensors, np.eye(len(cap), len(sensors)) - mean


def _signals(
    mixing: np.ndarray,
    n_times: int,
    sfreq: float,
    rhythm: tuple[float, float],
    rng: np.random.Generator,
) -> Array:
    """Return a mixture of independent signals, (channel, time), in volts."""
    # Cut from a longer signal, so that its ends are not linked.
    length = fft.next_fast_len(n_times + math.ceil(sfreq / min(rhythm[1], 1)), real=True)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    slope, peak = 1 / (1 + freqs), 1 / (1 + (2 * (freqs - rhythm[0]) / rhythm[1]) ** 2)
    power = slope / slope.sum() + peak / peak.sum()
    white = rng.standard_normal((mixing.shape[1], 2 * len(freqs))).view(complex)
    white *= _AMPLITUDE * length * np.sqrt(power / 8)
    return fft.irfft(mixing @ white, length)[:, :n_times]
