"""Analyse one subject."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from data_loaders import Recording

from .._settings import SELECTING, Settings, combine
from .._types import Array
from ..preprocessing import Data, Prepared, about, as_recording, prepare
from ._fit import fit, shown_density
from ._reliability import edge_stability, split_half
from ._result import Result
from .lagged import lagged_coupling
from .references import Beside, conduction_reference, noise_reference

_LIBRARIES = ("eegsyglasso", "mne", "numba", "numpy", "scipy", "sklearn")


def analyze(
    data: Data, settings: Settings | None = None, *, progress: bool = False, **options: Any
) -> Result:
    """Prepare one subject's EEG and fit its graphs, and beside them two references.

    The references are white noise, for the graph over time, and unconnected sources in a
    spherical head, for the graph over electrodes. They are fitted on a second thread, and once
    for all subjects with the same channels, timing and settings.

    Parameters
    ----------
    data : data_loaders.Recording, mne.Epochs or mne.io.Raw
        The EEG, which is left unchanged. For an array, use `Recording.from_array`.
    settings : Settings, optional
        By default the paper's: the alpha band, its estimator, and graphs of 5% density.
    progress : bool
        Show the solver's progress, if standard error is a terminal.
    **options
        Fields of `Settings` to change, such as ``band="beta"``.

    Returns
    -------
    Result
        See its ``converged`` and ``notes``.

    Raises
    ------
    InputError
        If the data does not suit the settings, or too few trials or channels are left.
    MemoryError
        If the fit cannot be held in memory.
    """
    return analyze_subject(as_recording(data), combine(settings, options), progress=progress)


def analyze_subject(
    recording: Recording, settings: Settings, *, progress: bool = False, threads: bool = True
) -> Result:
    """Do what `analyze` does; without `threads` on one core, and with the same result."""
    # One BLAS thread, so that the digits do not depend on how the subject was run.
    with threadpool_limits(1):
        prepared = prepare(recording, settings, progress=progress)
    with (
        threadpool_limits(1),
        tqdm(unit=" steps", leave=False, disable=None if progress else True) as bar,
        about(recording),
    ):
        fitted, notes = _fit_with_references(prepared, settings, bar, threads)
        lagged = lagged_p = None
        if settings.lagged:
            lagged, lagged_p, remarks = lagged_coupling(prepared, settings)
            notes += remarks

    return Result(
        subject=recording.subject,
        group=recording.group,
        person=recording.person,
        simulated=recording.simulated,
        recorded_sfreq=recording.sfreq,
        continuous=recording.continuous,
        ch_names=prepared.ch_names,
        labels=prepared.labels,
        positions=prepared.positions,
        times=prepared.times,
        sfreq=round(prepared.sfreq, 9),
        **fitted,
        lagged=lagged,
        lagged_p=lagged_p,
        interpolated=prepared.interpolated,
        trials=prepared.trials,
        dropped_channels=prepared.dropped_channels,
        dropped_trials=prepared.dropped_trials,
        skipped_files=dict(recording.skipped[["file", "reason"]].itertuples(index=False)),
        notes=[*prepared.notes, *notes],
        settings=settings,
        versions={name: import_module(name).__version__ for name in _LIBRARIES},
        fingerprint=recording.fingerprint(),
    )


def _fit_with_references(
    prepared: Prepared, settings: Settings, bar: tqdm, threads: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return the fields of a `Result` that come from fits, and their notes."""
    tensor, selecting = prepared.tensor, settings.alpha in SELECTING
    of_noise = partial(noise_reference, prepared, settings)
    of_head = partial(conduction_reference, prepared, settings)
    references = Beside([of_noise] if selecting else [of_noise, of_head], bar.update)

    def advance(solution: Any) -> None:
        if threads:  # only now that the solver is loaded: imports on two threads can deadlock
            references.start()
        bar.set_postfix_str(f"violation {solution.optimality:.0e}", refresh=False)
        bar.update()

    def stage(name: str) -> Callable[[Any], None]:
        bar.set_description(name)
        return advance

    with references:
        model, notes = fit(tensor, settings, stage("Fitting"))
        density = shown_density(model.factors_, settings)
        stability: dict[str, Array] = {}
        agreement: dict[str, float] = {}
        if settings.stability:
            stability, remarks = edge_stability(
                tensor, settings, model.alpha_, density, stage("Edge stability")
            )
            notes += remarks
        if settings.split_half:
            agreement, remarks = split_half(tensor, settings, density, stage("Split halves"))
            notes += remarks
        bar.set_description("References")
        found = references.collect()
    if selecting:  # a rule would choose by the head's number of trials, not by the subject's
        found.append(of_head(lambda _: bar.update(), model.alpha_))
    (noise, noise_notes), (conduction, conduction_notes) = found
    fields = {
        "factors": dict(zip(settings.modes, model.factors_, strict=True)),
        "diagonal": model.diagonal_,
        "alpha": model.alpha_,
        "density": density,
        "converged": model.converged_,
        "optimality": float(model.optimality_),
        "n_iter": int(model.n_iter_),
        "stability": stability,
        "split_half": agreement,
        "noise_factor": noise,
        "conduction_factor": conduction,
    }
    return fields, [*notes, *noise_notes, *conduction_notes]
