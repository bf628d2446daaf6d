"""Analyse one subject."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .._settings import Settings, combine
from ..preprocessing import Data, about, as_recording, prepare, prepare_noise
from ._fit import fit, shown_density
from ._reliability import edge_stability, split_half
from ._result import Result
from .measures import Array

_LIBRARIES = ("eegsyglasso", "mne", "numba", "numpy", "scipy", "sklearn")


def analyze(
    data: Data, settings: Settings | None = None, *, progress: bool = False, **options: Any
) -> Result:
    """Prepare one subject's EEG and fit its graphs, and those of white noise beside them.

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
    recording, settings = as_recording(data), combine(settings, options)
    bar = tqdm(unit=" steps", leave=False, disable=None if progress else True)

    def stage(name: str) -> Callable[[Any], None] | None:
        def advance(solution: Any) -> None:
            bar.set_postfix_str(f"violation {solution.optimality:.0e}", refresh=False)
            bar.update()

        bar.set_description(name)
        return None if bar.disable else advance

    # One BLAS thread, so that the digits do not depend on how the subject was run.
    with bar, threadpool_limits(1):
        prepared = prepare(recording, settings)
        with about(recording):
            model, notes = fit(prepared.tensor, settings, stage("Fitting"))
            density = shown_density(model.factors_, settings)
            stability: dict[str, Array] = {}
            agreement: dict[str, float] = {}
            if settings.stability:
                stability, remarks = edge_stability(
                    prepared.tensor, settings, model.alpha_, density, stage("Edge stability")
                )
                notes += remarks
            if settings.split_half:
                agreement, remarks = split_half(
                    prepared.tensor, settings, density, stage("Split halves")
                )
                notes += remarks
        noise = prepare_noise(recording, settings)
        with about(recording):
            reference, remarks = fit(noise, settings, stage("Noise reference"))
    notes += [f"Noise reference: {remark}" for remark in remarks]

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
        factors=dict(zip(settings.modes, model.factors_, strict=True)),
        diagonal=model.diagonal_,
        alpha=model.alpha_,
        density=density,
        converged=model.converged_,
        optimality=float(model.optimality_),
        n_iter=int(model.n_iter_),
        noise_factor=reference.factors_[1],
        stability=stability,
        split_half=agreement,
        trials=prepared.trials,
        dropped_channels=prepared.dropped_channels,
        dropped_trials=prepared.dropped_trials,
        skipped_files=dict(recording.skipped[["file", "reason"]].itertuples(index=False)),
        notes=[*prepared.notes, *notes],
        settings=settings,
        versions={name: import_module(name).__version__ for name in _LIBRARIES},
        fingerprint=recording.fingerprint(),
    )
