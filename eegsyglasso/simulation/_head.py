"""Simulated EEG from sources in a spherical head, with couplings planted between places."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from data_loaders import InputError, Recording, electrodes
from data_loaders.channels import Montage, clean_labels, resolve_montage

from .._types import Array
from ._sphere import SENSOR_NOISE, background_covariance, lead_field, matrix_root

_BACKGROUND_AMPLITUDE = 10e-6  # in volts
_SOURCE_RADIUS = 0.75  # Planted sources lie at this share of the head's radius.
_PATCH_SHARE = 0.5  # An electrode with this share of a source's largest potential is in its patch.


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
    amplitude: float | Mapping[str, float] = 1.0,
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
    amplitude : float or mapping
        Of each planted source on the scalp above it, relative to the background's 10 µV. A
        mapping gives it by the places named in `couplings`, and leaves the others at 1.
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
    truth = _coupling_table(couplings)
    amplitudes = _amplitudes(amplitude, truth)
    _check_numbers(n_trials, duration, sfreq, sensor_noise, rhythm)
    if ch_names is None:
        ch_names = resolve_montage(montage).ch_names if montage else electrodes.UCI_SCALP_CHANNELS
    names = list(ch_names)
    rng = np.random.default_rng(seed)

    # The sensors are the cap's electrodes, and any reference electrodes that lie off it.
    cap = _directions_of(names, montage)
    sensors, referencing = _with_reference(reference, names, cap)
    source_gains = _radial_gains(sensors, _locate(truth["source"], names, cap))
    target_gains = _radial_gains(sensors, _locate(truth["target"], names, cap))
    truth["source_patch"] = _patches(source_gains[: len(cap)], names)
    truth["target_patch"] = _patches(target_gains[: len(cap)], names)

    background = background_covariance(sensors, rng) + sensor_noise**2 * np.eye(len(sensors))
    source_gains *= [amplitudes[place] for place in truth["source"]]
    target_gains *= [amplitudes[place] for place in truth["target"]]
    planted = _coupled_mixing(source_gains, target_gains, truth)
    mixing = referencing @ np.hstack([matrix_root(background), planted])

    info = mne.create_info(names, sfreq, "eeg", verbose="error")
    n_times = round(duration * sfreq)
    if continuous:
        signals = _draw_signals(mixing, n_trials * n_times, sfreq, rhythm, rng)
        inst = mne.io.RawArray(signals, info, verbose="error")
    else:
        trials = [_draw_signals(mixing, n_times, sfreq, rhythm, rng) for _ in range(n_trials)]
        inst = mne.EpochsArray(np.array(trials), info, event_id={"trial": 1}, verbose="error")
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


def _coupling_table(couplings: Iterable[tuple[str, str, float, float]]) -> pd.DataFrame:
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


def _amplitudes(amplitude: float | Mapping[str, float], truth: pd.DataFrame) -> dict[str, float]:
    """Return the amplitude under each place that the couplings name."""
    places = [*truth["source"], *truth["target"]]
    values = amplitude.values() if isinstance(amplitude, Mapping) else [amplitude]
    if not all(0 <= value < math.inf for value in values):
        raise InputError("amplitude must be finite and not negative.")
    if not isinstance(amplitude, Mapping):
        return dict.fromkeys(places, amplitude)
    unknown = [place for place in amplitude if place not in places]
    if unknown:
        raise InputError(f"amplitude names {', '.join(unknown)}, where no coupling has a source.")
    return {place: amplitude.get(place, 1.0) for place in places}


def _check_numbers(
    n_trials: int,
    duration: float,
    sfreq: float,
    sensor_noise: float,
    rhythm: tuple[float, float],
) -> None:
    if not isinstance(n_trials, Integral) or n_trials < 1:
        raise InputError(f"n_trials must be a whole number from 1 up; got {n_trials!r}.")
    if not (sfreq > 0 and 2 <= duration * sfreq < math.inf):
        raise InputError(f"A trial of {duration} s at {sfreq} Hz must hold two samples or more.")
    if not 0 <= sensor_noise < math.inf:
        raise InputError("sensor_noise must be finite and not negative.")
    if np.shape(rhythm) != (2,) or not (0 < rhythm[0] < sfreq / 2 and 0 < rhythm[1] < math.inf):
        raise InputError(
            f"rhythm must be a frequency under {sfreq / 2:g} Hz and a width; got {rhythm!r}."
        )


def _directions_of(names: Sequence[str], montage: Montage | None = None) -> Array:
    """Return where the named electrodes lie on the unit sphere."""
    empty = np.zeros((len(names), 1, 1))
    positions = Recording.from_array(empty, names, 1.0, montage=montage).positions
    unplaced = [name for name, at in zip(names, positions, strict=True) if np.isnan(at).any()]
    if unplaced:
        raise InputError(
            f"There is no position for {', '.join(unplaced)}. Use 10-05 names, such as Fp1 or Cz, "
            "or the channels of a montage."
        )
    return electrodes.directions(positions)


def _locate(places: Sequence[str], names: list[str], cap: Array) -> Array:
    """Return where places lie on the sphere: at the cap's channel, or else by 10-05 name."""
    on_cap = {label.lower(): at for label, at in zip(clean_labels(names), cap, strict=True)}
    points = np.empty((len(places), 3))
    for row, place in enumerate(places):
        label = clean_labels([place])[0].lower()
        points[row] = on_cap[label] if label in on_cap else _directions_of([place])[0]
    return points


def _with_reference(
    reference: str | Sequence[str] | None, names: list[str], cap: Array
) -> tuple[Array, Array]:
    """Return all sensors, and the (channel, sensor) matrix that subtracts the reference."""
    if reference is None or not len(reference):
        return cap, np.eye(len(cap))
    if isinstance(reference, str):
        reference = names if reference == "average" else [reference]
    sensors, reference_rows = cap, []
    for point in _locate(reference, names, cap):
        if not (sensors == point).all(axis=1).any():
            sensors = np.vstack([sensors, point])
        reference_rows.append((sensors == point).all(axis=1).argmax())
    mean_of_reference = np.bincount(reference_rows, minlength=len(sensors)) / len(reference_rows)
    return sensors, np.eye(len(cap), len(sensors)) - mean_of_reference


def _radial_gains(sensors: Array, places: Array) -> Array:
    """Return the (sensor, dipole) potentials of radial dipoles, each 1 on the scalp above it."""
    dipoles = _SOURCE_RADIUS * places
    directly_above = lead_field(places, dipoles, moments=places).diagonal()
    return lead_field(sensors, dipoles, moments=places) / directly_above


def _patches(gains: Array, names: list[str]) -> list[tuple[str, ...]]:
    """Return the channels that see each dipole well, given their (channel, dipole) potentials."""
    patches = []
    for potentials in gains.T:
        in_patch = potentials >= _PATCH_SHARE * potentials.max()
        patches.append(tuple(np.array(names)[in_patch].tolist()))
    return patches


def _coupled_mixing(
    source_gains: Array, target_gains: Array, truth: pd.DataFrame
) -> NDArray[np.complex128]:
    """Return the sensors' weights on each source's signal, and then on each target's own one."""
    strength = truth["strength"].to_numpy()
    # A complex weight turns the phase by the same angle at every frequency.
    delay = np.exp(-1j * np.radians(truth["lag"].to_numpy()))
    shared = source_gains + target_gains * strength * delay
    target_only = target_gains * np.sqrt(1 - strength**2)
    return np.hstack([shared, target_only])


def _draw_signals(
    mixing: NDArray[np.complex128],
    n_times: int,
    sfreq: float,
    rhythm: tuple[float, float],
    rng: np.random.Generator,
) -> Array:
    """Return a mixture of independent signals, (channel, time), in volts."""
    peak_frequency, peak_width = rhythm
    # The signal is cut from one that is longer by a second or more, so its ends are not linked.
    n_extra = math.ceil(sfreq / min(peak_width, 1))
    length = fft.next_fast_len(n_times + n_extra, real=True)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    slope = 1 / (1 + freqs)
    peak = 1 / (1 + (2 * (freqs - peak_frequency) / peak_width) ** 2)
    power = slope / slope.sum() + peak / peak.sum()

    spectra = rng.standard_normal((mixing.shape[1], 2 * len(freqs))).view(complex)
    # Three things each double the variance: the slope and the peak, the real and the imaginary
    # part, and the positive and the negative frequencies.
    spectra *= _BACKGROUND_AMPLITUDE * length * np.sqrt(power / 2**3)
    return fft.irfft(mixing @ spectra, length)[:, :n_times]
