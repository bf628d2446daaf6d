"""Analyse one subject."""

import sys
from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from data_loaders import Recording

from .._settings import Settings, combine
from ..preprocessing import Data, Prepared, as_recording, errors_naming, prepare
from ._all_fits import fit_all
from ._result import Result
from ._spectra import measure_spectra, resolution_notes
from .lagged import LaggedCoupling, lagged_coupling
from .views import check_views, measure_optional_views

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
        If the data does not suit the settings, too few trials or channels are left, or a view
        is unknown or needs a library that is not installed.
    MemoryError
        If the fit cannot be held in memory.
    """
    return analyze_subject(as_recording(data), combine(settings, options), progress=progress)


def analyze_subject(
    recording: Recording,
    settings: Settings,
    *,
    progress: bool = False,
    threads: bool = True,
    prepared: Prepared | None = None,
) -> Result:
    """Do what `analyze` does; without `threads` on one core, and with the same result.

    A caller who has already prepared the recording with these settings can pass `prepared`.
    """
    check_views(settings)
    # One BLAS thread keeps the digits independent of how the subject was run. The limit is set
    # twice, since it covers only the libraries that are loaded, and preparing loads more.
    if prepared is None:
        with threadpool_limits(1):
            prepared = prepare(recording, settings, progress=progress)
    # With None, tqdm shows the bar only on a terminal.
    bar = tqdm(unit=" steps", leave=False, disable=None if progress else True)
    with threadpool_limits(1), bar, errors_naming(recording):
        return _analyze_prepared(recording, prepared, settings, bar, threads)


def _analyze_prepared(
    recording: Recording, prepared: Prepared, settings: Settings, bar: tqdm, threads: bool
) -> Result:
    fits = fit_all(prepared, settings, bar, threads)
    lagged = LaggedCoupling(coupling=None, p_values=None, notes=[])
    if settings.lagged:
        lagged = lagged_coupling(prepared, settings)
    optional_views, view_notes = measure_optional_views(prepared, settings)
    spectra = measure_spectra(prepared, settings.band, recording.unit_known)
    notes = [*prepared.notes, *fits.notes, *lagged.notes, *view_notes, *resolution_notes(spectra)]
    return Result(
        **_from_recording(recording),
        **_from_preparation(prepared),
        factors=dict(zip(settings.modes, fits.model.factors_, strict=True)),
        diagonal=fits.model.diagonal_,
        alpha=fits.model.alpha_,
        density=fits.density,
        converged=fits.model.converged_,
        optimality=float(fits.model.optimality_),
        n_iter=int(fits.model.n_iter_),
        stability=fits.stability,
        split_half=fits.split_half,
        noise_factor=fits.noise_factor,
        conduction_factor=fits.conduction_factor,
        lagged=lagged.coupling,
        lagged_p=lagged.p_values,
        optional_views=optional_views,
        spectra=spectra,
        notes=notes,
        settings=settings,
        versions=_versions(settings),
    )


def _from_recording(recording: Recording) -> dict[str, Any]:
    """Return the fields of a `Result` that say whose recording it is and how it was made."""
    skipped = recording.skipped
    return {
        "subject": recording.subject,
        "group": recording.group,
        "person": recording.person,
        "simulated": recording.simulated,
        "recorded_sfreq": recording.sfreq,
        "continuous": recording.continuous,
        "skipped_files": dict(zip(skipped["file"], skipped["reason"], strict=True)),
        "fingerprint": recording.fingerprint(),
    }


def _from_preparation(prepared: Prepared) -> dict[str, Any]:
    """Return the fields of a `Result` that say which channels, samples and trials were fitted."""
    return {
        "ch_names": prepared.ch_names,
        "labels": prepared.labels,
        "positions": prepared.positions,
        "times": prepared.times,
        # The rate is computed from the times, and rounded so that equal rates compare equal.
        "sfreq": round(prepared.sfreq, 9),
        "trials": prepared.trials,
        "interpolated": prepared.interpolated,
        "dropped_channels": prepared.dropped_channels,
        "dropped_trials": prepared.dropped_trials,
        "signal_quality": prepared.signal_quality,
    }


def _versions(settings: Settings) -> dict[str, str]:
    """Return the versions of this package and of the libraries behind the result."""
    versions = {name: import_module(name).__version__ for name in _LIBRARIES}
    if settings.views and (library := sys.modules.get("mne_connectivity")):
        versions["mne_connectivity"] = library.__version__
    return versions
