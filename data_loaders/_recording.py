"""One subject's samples, with what is known of channels and trials."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Self

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._contents import Contents
from ._errors import InputError, listing, printable
from ._limits import check_tensor_size
from ._notes import Note
from .channels import (
    Montage,
    clean_labels,
    correct_types,
    excluded_channels,
    find_reference,
    place,
    positions_of,
)
from .formats import lab
from .signals import Signals, eeg_info, label_trials, make_epochs, notes_on_steps, to_epochs

# Synthetic data has this as the description of its MNE object, which FIF files keep.
_SIMULATED = "simulated"
_UNAPPLIED_PROJECTORS = Note(
    "The data carry projectors that were never applied, and are used without them. If they "
    "should count, call apply_proj() in MNE first.",
    "reading",
)


class Recording:
    """The EEG of one subject, epoched or continuous.

    Get one from :func:`load`, :meth:`from_mne` or :meth:`from_array`. The constructor is for
    the package's readers: it takes over the object that it is given. A long continuous
    recording stays in its file and is read in pieces, so leave the file in place.

    Attributes
    ----------
    subject : str
        The subject's ID.
    group : str or None
        The subject's group.
    person : str or None
        Whose recording it is, if a person can have several.
    ch_names : list of str
        Every channel, as the file names it.
    labels : list of str
        A short, unique name for every channel: ``EEG Fp1-REF`` and ``FP1`` are both ``Fp1``.
    positions : ndarray, shape (n_channels, 3)
        Metres in MNE's head frame; NaN for a channel without a position on the scalp.
    excluded : dict
        For each channel that is not a usable scalp channel, why.
    sfreq : float
        Sampling rate in Hz.
    stored_sfreq : dict
        The rate in Hz of each channel that the file stores more slowly than `sfreq`.
    reference : str or None
        The reference that the labels, the header or a sidecar state, in one spelling for each
        kind: ``"average"``, ``"linked ears"``, ``"bipolar"``, or an electrode such as ``"Cz"``.
    unit_known : bool
        False where the unit had to be assumed, so that amplitudes may be off by a factor.
    continuous : bool
        Whether the data came uncut. If so, ``tensor``, ``trials`` and ``to_epochs`` give
        consecutive one-second epochs.
    skipped : pandas.DataFrame
        ``file`` and ``reason`` for each of the subject's files that was left out.
    notes : list of str
        Warnings and advice. They are not printed or logged.
    simulated : bool
        Whether the samples are synthetic. It survives `to_epochs`, `to_raw` and FIF files.
    origin : str
        The file or folder that the data came from.
    """

    def __init__(
        self,
        inst: mne.io.BaseRaw | mne.BaseEpochs,
        *,
        subject: str,
        origin: str,
        group: str | None = None,
        montage: Montage | None = None,
        skipped: Iterable[tuple[str, str]] = (),
        notes: Iterable[str] = (),
        simulated: bool = False,
        person: str | None = None,
        stored_sfreq: Mapping[str, float] | None = None,
        reference: str | None = None,
        unit_known: bool = True,
        onsets: NDArray[np.float64] | None = None,
    ) -> None:
        self.unit_known = unit_known
        self.person = person
        self.stored_sfreq = dict(stored_sfreq or {})
        self.subject = subject
        self.group = group
        self.origin = origin
        self.simulated = simulated or inst.info["description"] == _SIMULATED
        self.skipped = skipped_table(skipped)
        self.notes = list(notes)
        self.continuous = isinstance(inst, mne.io.BaseRaw)
        self.ch_names: list[str] = list(inst.ch_names)
        self.labels = clean_labels(self.ch_names)
        self.sfreq = float(inst.info["sfreq"])
        self._inst, self._montage = inst, montage

        correct_types(inst)
        self.excluded = excluded_channels(inst.info)
        if len(self.excluded) == len(self.ch_names):
            reasons = listing(f"{name}: {why}" for name, why in self.excluded.items())
            raise InputError(f"{origin} has no usable scalp EEG channel ({reasons}).")
        self.notes += place(inst.info, self.labels, montage, origin)
        self.positions = positions_of(inst.info)
        self.reference = find_reference(inst.info, reference)
        if not all(projector["active"] for projector in inst.info["projs"]):
            self.notes.append(_UNAPPLIED_PROJECTORS)
        self._signals = Signals(inst, origin, onsets)
        with mne.use_log_level("error"):
            self._signals.load()
            if not self.continuous:
                self.notes += label_trials(inst)
            self._digest = self._signals.scan(set(self.ch_names) - set(self.excluded))
            self.notes += notes_on_steps(self._signals.triggers)

    @classmethod
    def from_mne(
        cls,
        epochs_or_raw: mne.io.BaseRaw | mne.BaseEpochs,
        *,
        subject: str | None = None,
        group: str | None = None,
        montage: Montage | None = None,
        person: str | None = None,
    ) -> Self:
        """Make a recording from a copy of MNE's Epochs or Raw.

        Breaks are recognized as in a file that is loaded.

        Parameters
        ----------
        epochs_or_raw : mne.Epochs or mne.io.Raw
            The data. Conditions come from the metadata column ``condition``, or else from the
            event names; error flags from a boolean column ``error``.
        subject : str, optional
            By default ``info["subject_info"]["his_id"]``, or else ``"unnamed"``.
        group : str, optional
            The subject's group.
        montage : str, path or mne.channels.DigMontage, optional
            Positions to use in place of the data's own or the standard ones.
        person : str, optional
            Whose recording it is, if a person can have several.

        Returns
        -------
        Recording
        """
        if not isinstance(epochs_or_raw, mne.io.BaseRaw | mne.BaseEpochs):
            raise InputError(
                f"Expected MNE Epochs or Raw, not {type(epochs_or_raw).__name__}. "
                "Use Recording.from_array for an array and load for a file."
            )
        inst = epochs_or_raw.copy()
        notes: list[str] = []
        stored_sfreq: dict[str, float] = {}
        onsets = None
        if isinstance(inst, mne.io.BaseRaw):
            notes, stored_sfreq = lab.adopt(inst)
            file, kind = inst.filenames[0], "Raw"
        else:
            onsets = lab.true_onsets(inst)
            file, kind = inst.filename, "Epochs"
        return cls(
            inst,
            subject=subject or (inst.info["subject_info"] or {}).get("his_id") or "unnamed",
            origin=str(file or f"the {kind} object"),
            group=group,
            montage=montage,
            notes=notes,
            person=person,
            stored_sfreq=stored_sfreq,
            onsets=onsets,
        )

    @classmethod
    def from_array(
        cls,
        tensor: ArrayLike,
        ch_names: Sequence[str],
        sfreq: float,
        *,
        subject: str | None = None,
        group: str | None = None,
        montage: Montage | None = None,
        conditions: Sequence[str] | None = None,
        tmin: float = 0.0,
        simulated: bool = False,
        person: str | None = None,
    ) -> Self:
        """Make a recording from a copy of an array of trials.

        Parameters
        ----------
        tensor : array-like, shape (n_channels, n_times, n_trials)
            Samples in volts.
        ch_names : sequence of str, length n_channels
            Unique channel names.
        sfreq : float
            Sampling rate in Hz.
        subject : str, optional
            By default ``"unnamed"``.
        group : str, optional
            The subject's group.
        montage : str, path or mne.channels.DigMontage, optional
            By default, channels with 10-05 names take the standard positions.
        conditions : sequence of str, length n_trials, optional
            Each trial's condition; by default ``"trial"``.
        tmin : float
            Time of a trial's first sample, in seconds.
        simulated : bool
            Whether the samples are synthetic.
        person : str, optional
            Whose recording it is, if a person can have several.

        Returns
        -------
        Recording
        """
        names = [str(name) for name in ch_names]
        samples = _check_array(tensor, names)
        if not (0 < sfreq < math.inf and math.isfinite(tmin)):
            raise InputError(f"sfreq must be positive and tmin finite, not {sfreq} and {tmin}.")
        n_trials = samples.shape[2]
        if conditions is None:
            conditions = ["trial"] * n_trials
        if isinstance(conditions, str) or len(conditions) != n_trials:
            raise InputError(f"Give one condition for each of the array's {n_trials} trials.")
        data = np.array(samples.transpose(2, 0, 1), dtype=np.float64, order="C")
        return cls(
            make_epochs(data, eeg_info(names, sfreq), list(map(str, conditions)), tmin=tmin),
            subject=subject or "unnamed",
            origin="the array",
            group=group,
            montage=montage,
            simulated=simulated,
            person=person,
        )

    @property
    def tensor(self) -> NDArray[np.float64]:
        """Every channel's samples in volts, read-only: (n_channels, n_times, n_trials)."""
        view = self._epochs.get_data(copy=False, verbose="error").transpose(1, 2, 0)
        view.flags.writeable = False
        return view

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each trial, with at least ``condition`` (str) and ``error`` (bool)."""
        return self._epochs.metadata.reset_index(drop=True)

    def to_epochs(self) -> mne.BaseEpochs:
        """Copy the trials to MNE.

        Returns
        -------
        mne.Epochs
            Every channel and trial, with montage, channel types, bad channels, and ``trials``
            as metadata.
        """
        return self._export(self._epochs)

    def to_raw(self) -> mne.io.BaseRaw:
        """Copy continuous data to MNE.

        Returns
        -------
        mne.io.Raw
            Preloaded, with montage, channel types, bad channels and annotations.
        """
        if not self.continuous:
            raise InputError(f"{self.origin} is already cut into trials. Use to_epochs().")
        with mne.use_log_level("error"):
            return self._export(self._inst).load_data()

    def fingerprint(self) -> str:
        """Hash everything that can affect an analysis; paths, subject and group cannot.

        Returns
        -------
        str
            A SHA-256 digest in hexadecimal.
        """
        inst = self._inst
        if self.continuous:
            spans = inst.annotations
            timing = [spans.onset - inst.first_time, spans.duration, spans.description]
            timing.append(np.array([repr(sorted(map(str, names))) for names in spans.ch_names]))
        else:
            timing = [inst.times[:1], self.trials["condition"], self.trials["error"]]
            if (onsets := self._signals.onsets) is not None:
                timing.append(np.diff(onsets).round(6))
        facts = [
            self._signals.n_times,
            self.ch_names,
            inst.get_channel_types(),
            sorted(inst.info["bads"]),
            # The last bits of a transform depend on the machine, so positions count to the
            # micrometre. Adding zero turns -0.0 into 0.0.
            (self.positions.round(6) + 0.0).tolist(),
            self.sfreq,
            self.reference,
            self.unit_known,
            sorted((name, float(rate)) for name, rate in self.stored_sfreq.items()),
            [column.tolist() for column in timing],
        ]
        return hashlib.sha256(json.dumps(facts).encode() + self._digest).hexdigest()

    def __repr__(self) -> str:
        extent = (
            f"{self._inst.n_times / self.sfreq:g} s, continuous"
            if self.continuous
            else f"{len(self._inst.times)} samples × {len(self._inst)} trials"
        )
        return (
            f"<Recording {self.subject}: {len(self.ch_names)} channels × {extent}, "
            f"{self.sfreq:g} Hz>"
        )

    @cached_property
    def _epochs(self) -> mne.BaseEpochs:
        return to_epochs(self._signals) if self.continuous else self._inst

    def _export(self, inst: mne.io.BaseRaw | mne.BaseEpochs) -> mne.io.BaseRaw | mne.BaseEpochs:
        inst = inst.copy()
        if self.simulated:
            inst.info["description"] = _SIMULATED
        inst.info["subject_info"] = {**(inst.info["subject_info"] or {}), "his_id": self.subject}
        return inst


def signals_of(recording: Recording) -> Signals:
    """Give the package's preparation a recording's samples, without a copy."""
    return recording._signals


def montage_of(recording: Recording) -> Montage | None:
    """Return the montage that the user gave for a recording, if any."""
    return recording._montage


def skipped_table(rows: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Tabulate skipped files and the reasons."""
    # The cells are objects, because pandas' own strings would lose the kind of a reason.
    return pd.DataFrame(sorted(rows), columns=["file", "reason"], dtype=object)


def recording_from(
    contents: Contents,
    *,
    subject: str,
    group: str | None = None,
    montage: Montage | None = None,
    person: str | None = None,
) -> Recording:
    """Make a subject's recording of what a reader found in its files."""
    return Recording(
        contents.inst,
        subject=subject,
        origin=printable(contents.origin),
        group=group,
        montage=montage,
        skipped=[(printable(file), printable(reason)) for file, reason in contents.skipped],
        notes=map(printable, contents.notes),
        person=person,
        stored_sfreq=contents.stored_sfreq,
        reference=contents.reference,
        unit_known=contents.unit_known,
        onsets=contents.onsets,
    )


def _check_array(tensor: ArrayLike, names: list[str]) -> NDArray[np.generic]:
    try:
        samples = np.asarray(tensor)
    except ValueError as error:
        raise InputError("The array's channels or trials are of unequal length.") from error
    if samples.dtype.kind not in "fiu":
        raise InputError(f"The array must hold real numbers, not {samples.dtype}.")
    if samples.ndim != 3 or len(samples) != len(names) or not samples.size:
        raise InputError(
            f"The array must be channel × time × trial, with {len(names)} channels as named and "
            f"no empty axis, but its shape is {samples.shape}. For MNE's order of axes, pass "
            "data.transpose(1, 2, 0)."
        )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Channel names must be unique, but these repeat: {listing(repeated)}.")
    check_tensor_size("The array", *samples.shape)
    return samples
