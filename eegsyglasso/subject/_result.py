"""One subject's fitted graphs."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from data_loaders import InputError

from .._settings import Settings
from .._types import Array
from ..models import threshold
from ..preprocessing import SignalQuality
from ..storage import RESULT, StrPath, decode, encode, reading, write_files
from . import _tables
from ._losses import Fit
from ._penalties import densities, describe_shortfalls
from ._scores import conduction_share, n_neighbour_pairs, node_scores, time_scores
from ._spectra import Spectra
from .lagged import significant
from .views import VIEWS, available_views, import_mne_connectivity, why_missing

if TYPE_CHECKING:
    import mne_connectivity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The graphs of one subject, with all that is needed to redraw and to trust them.

    Get one from `analyze` or `load_result`. A mode is "node", "time" or, if it was fitted,
    "trial". Weights are entries of Ψ, not partial correlations; a negative weight is a
    positive coupling.

    Attributes
    ----------
    subject : str
    group : str or None
    simulated : bool
    ch_names, labels : list of str
        The nodes, as the file names them and in their clean form.
    positions : ndarray, shape (n_nodes, 3)
        Metres in MNE's head frame; NaN where unknown.
    times : ndarray, shape (n_times,)
        In seconds.
    sfreq : float
        In Hz, after any resampling.
    factors : dict of ndarray
        Each mode's unthresholded factor, with a zero diagonal.
    diagonal : ndarray, shape (n_nodes, n_times)
        W; with a trial graph it has a third axis.
    alpha : ndarray, shape (n_modes,)
        The penalties.
    density : dict
        The density at which each mode is shown; see `at_density`.
    converged : bool
    optimality : float
        The largest violation of the optimality conditions.
    n_iter : int
    noise_factor : ndarray, shape (n_times, n_times)
        The temporal factor of white noise put through the same pipeline.
    stability : dict of ndarray
        If asked for, the share of resamples whose graph holds each pair, by mode.
    split_half : dict of float
        If asked for, the Dice agreement of two halves of the trials, by mode.
    trials : dict
        The condition of each trial used, by its row among the recording's trials.
    dropped_channels, dropped_trials, skipped_files : dict
        What was left out, and why.
    notes : list of str
        Warnings about the data and the fit.
    settings : Settings
    versions : dict
        Of this package and the libraries behind the fit.
    fingerprint : str
        A hash of the recording.
    person : str or None
        Whose recording it is, if a person can have several.
    condition : str or None
        Which of a person's two conditions it is, in a comparison within persons.
    recorded_sfreq : float or None
        In Hz, before any resampling. This and the next are None in format version 1.
    continuous : bool or None
        Whether the trials were cut from continuous data.
    interpolated : dict
        The nodes that were rebuilt from the others, and why.
    recording_notes : list of str
        Those of `notes` that came from reading the files, which a resumed run renews.
    conduction_factor : ndarray, shape (n_nodes, n_nodes), or None
        The node factor of unconnected sources in a spherical head, through the same pipeline.
    lagged, lagged_p : ndarray, shape (n_nodes, n_nodes), or None
        If asked for, the unthresholded lagged coupling, and each pair's family-wise p-value.
    optional_views : dict of ndarray
        The views that `Settings.views` asked for, as `coupling` gives them.
    spectra : Spectra or None
        What `power` and `spectrum` give, and the band's cross-spectrum. This and the next are
        None in format versions 1 and 2.
    signal_quality : SignalQuality or None
        Blinks, mains hum, muscle activity, rank and reference.
    """

    subject: str
    group: str | None
    simulated: bool
    ch_names: list[str]
    labels: list[str]
    positions: Array
    times: Array
    sfreq: float
    factors: dict[str, Array]
    diagonal: Array
    alpha: Array
    density: dict[str, float]
    converged: bool
    optimality: float
    n_iter: int
    noise_factor: Array
    stability: dict[str, Array]
    split_half: dict[str, float]
    trials: dict[int, str]
    dropped_channels: dict[str, str]
    dropped_trials: dict[int, str]
    skipped_files: dict[str, str]
    notes: list[str]
    settings: Settings
    versions: dict[str, str]
    fingerprint: str
    person: str | None = None
    condition: str | None = None
    recorded_sfreq: float | None = None
    continuous: bool | None = None
    interpolated: dict[str, str] = field(default_factory=dict)
    recording_notes: list[str] = field(default_factory=list)
    conduction_factor: Array | None = None
    lagged: Array | None = None
    lagged_p: Array | None = None
    optional_views: dict[str, Array] = field(default_factory=dict)
    spectra: Spectra | None = None
    signal_quality: SignalQuality | None = None

    @property
    def title(self) -> str:
        """The subject with its group, marked if simulated or not converged."""
        marks = []
        if self.group:
            marks.append(self.group)
        if self.simulated:
            marks.append("simulated")
        if not self.converged:
            marks.append("NOT CONVERGED")
        return f"{self.subject} ({', '.join(marks)})" if marks else self.subject

    @property
    def views(self) -> tuple[str, ...]:
        """The kinds of `coupling` that this fit has."""
        return available_views(self)

    def coupling(self, kind: str = "direct") -> Array:
        """Return the coupling of every pair of electrodes, unthresholded and without unit.

        Parameters
        ----------
        kind : str
            One of `views`. "direct" is what is left between two electrodes given the others,
            "total" the correlation that the fitted Gaussian implies, and "lagged" the part at a
            lag, which volume conduction cannot make. Others, such as "wpli", are there if
            `Settings.views` asked for them. The manual's page on views describes them all.

        Returns
        -------
        ndarray, shape (n_nodes, n_nodes)
            With a zero diagonal. "lagged" and "imcoh" are antisymmetric, and ``[i, j] > 0`` means
            that i is ahead of j in phase. That direction is ambiguous by half a cycle, since it
            depends on the sources' polarity and on the reference. The others are symmetric, and
            positive where electrodes go together.

        Raises
        ------
        InputError
            If this fit does not have the view; see `views`.
        """
        if kind not in self.views:
            raise self._missing(kind, why_missing(kind, self.settings))
        return VIEWS[kind].compute(self)

    def power(self) -> pd.Series:
        """Return each electrode's power in the band, from the fit's cleaned trials.

        Returns
        -------
        pandas.Series
            By label, in µV², or in (µV/cm²)² after a surface Laplacian. It is `spectrum`
            integrated over the band, and includes any evoked response.

        Raises
        ------
        InputError
            If the result was stored by a release that kept no power.
        """
        electrodes = pd.Index(self.labels, name="electrode")
        return pd.Series(spectra_of(self).band_power, electrodes, name="power")

    def spectrum(self) -> pd.DataFrame:
        """Return each electrode's power spectral density, after cleaning and before the filter.

        Returns
        -------
        pandas.DataFrame
            A row for each frequency in Hz, and a column for each label. It is in µV²/Hz, or in
            (µV/cm²)²/Hz after a surface Laplacian.

        Raises
        ------
        InputError
            If the result was stored by a release that kept no spectrum.
        """
        spectra = spectra_of(self)
        frequencies = pd.Index(spectra.frequencies, name="frequency")
        electrodes = pd.Index(self.labels, name="electrode")
        return pd.DataFrame(spectra.density.T, frequencies, electrodes, copy=True)

    def at_density(self, density: float | tuple[float, ...]) -> Self:
        """Return the same fit, shown at another density.

        Parameters
        ----------
        density : float or tuple of float
            Share of possible pairs, for all modes or for each. A fit that has fewer edges is
            not padded; see `shortfalls`.

        Returns
        -------
        Result
        """
        shares = densities(replace(self.settings, density=density), self.diagonal.shape)
        return replace(self, density=dict(zip(self.factors, shares, strict=True)))

    def graph(self, mode: str = "node") -> Array:
        """Return one mode's strongest edges.

        Parameters
        ----------
        mode : {"node", "time", "trial", "lagged", "conduction"}

        Returns
        -------
        ndarray, shape (m, m)
            The factor, thresholded to `density`. "conduction" is the node graph that the head
            alone would give. "lagged" holds the pairs that pass a family-wise 5% test, however
            few, with the signs of `coupling`.
        """
        if mode == "lagged":
            return significant(self.coupling("lagged"), np.asarray(self.lagged_p))
        if mode == "conduction":
            if self.conduction_factor is None:
                why = "there is no volume-conduction reference; its notes say why."
                raise self._missing(mode, why)
            return threshold(self.conduction_factor, self.density["node"])
        if mode not in self.factors:
            raise InputError(f"There is no {mode!r} graph. Present: {', '.join(self.factors)}.")
        return Fit.of(self).graph(mode)

    def noise_graph(self) -> Array:
        """Return the temporal graph of white noise at the same density, (n_times, n_times)."""
        return threshold(self.noise_factor, self.density["time"])

    def shortfalls(self) -> list[str]:
        """Return a sentence for each graph with fewer edges than asked for, or room for none."""
        return describe_shortfalls(self.factors, self.density, self.settings)

    def edges(self, mode: str = "node") -> pd.DataFrame:
        """Tabulate one mode's edges, strongest first.

        Parameters
        ----------
        mode : {"node", "time", "trial", "lagged"}

        Returns
        -------
        pandas.DataFrame
            ``source``, ``target`` (channel names, sample numbers or rows of trials) and
            ``weight``; then the ends' regions, times in ms or conditions, and any ``stability``.
            A node edge has ``conduction`` true if the head alone would give it. A lagged edge's
            ``p_value`` is family-wise. Its source is ahead in phase, which is ambiguous by half a
            cycle and does not say which end drives the other.
        """
        graph, nodes = self.graph(mode), self._nodes(mode)
        if mode == "lagged":
            return _tables.lagged_edge_table(graph, nodes, np.asarray(self.lagged_p))
        columns: dict[str, np.ndarray] = {}
        if mode == "time":
            columns["lag_ms"] = _tables.lags_ms(len(self.times), self.sfreq)
        if mode in self.stability:
            columns["stability"] = self.stability[mode]
        if mode == "node" and self.conduction_factor is not None:
            columns["conduction"] = self.graph("conduction") != 0
        return _tables.edge_table(graph, nodes, columns)

    def nodes(self) -> pd.DataFrame:
        """Return a row for each channel: ``channel``, ``region``, ``degree``, ``strength``."""
        return _tables.node_table(self.graph(), self._nodes("node"))

    def measures(self) -> dict[str, float]:
        """Return the measures that sum up both graphs, and those of the noise reference."""
        graph = self.graph()
        head_graph = None if self.conduction_factor is None else self.graph("conduction")
        n_neighbours = n_neighbour_pairs(self.positions, self.density["node"])
        return {
            **node_scores(graph, self.labels, self.positions, n_neighbours),
            **time_scores(self.graph("time"), self.noise_graph(), self.sfreq),
            "rhythm_hz": Fit.of(self).rhythm_hz(self.sfreq),
            "conduction_share": conduction_share(graph, head_graph),
        }

    def to_connectivity(self, view: str | None = None) -> "mne_connectivity.Connectivity":
        """Convert a graph or view to an mne-connectivity container (extra ``connectivity``).

        Parameters
        ----------
        view : str, optional
            One of `views`, which is given unthresholded. By default, the drawn graph.

        Returns
        -------
        mne_connectivity.Connectivity
            Its dense form, of shape (n_nodes, n_nodes), is `coupling` of the view, or `graph`.

        Raises
        ------
        InputError
            If this fit does not have the view.
        """
        if view is None or view == "graph":
            matrix, method = self.graph(), self.settings.model
        else:
            matrix, method = self.coupling(view), view
        return import_mne_connectivity("to_connectivity").Connectivity(
            matrix.ravel(),
            n_nodes=len(self.ch_names),
            names=self.ch_names,
            method=method,
            n_epochs_used=len(self.trials),
        )

    def save(self, path: StrPath) -> None:
        """Write the result, atomically and without pickle, for `load_result` to read.

        Parameters
        ----------
        path : str or path
            The file, by convention ending in ``.npz``, or an existing folder for ``result.npz``.
        """
        file = _file(path)
        write_files(file.parent, {file.name: encode(vars(self))})

    def _missing(self, name: str, why: str) -> InputError:
        """Return the error for a view or graph that this result lacks."""
        is_format_1 = self.recorded_sfreq is None
        if is_format_1 and name in ("lagged", "conduction"):
            why = f"a result of format version 1 has no {name} graph. Fit the recording again."
        return InputError(f"{self.subject}: {why}")

    def _nodes(self, mode: str) -> _tables.Nodes:
        if mode == "time":
            return _tables.sample_nodes(self.times)
        if mode == "trial":
            return _tables.trial_nodes(self.trials)
        return _tables.electrode_nodes(self.ch_names, self.labels, self.positions)

    def __repr__(self) -> str:
        shape = f"{len(self.ch_names)} nodes × {len(self.times)} times × {len(self.trials)} trials"
        return f"<Result {self.title}: {shape}>"


def spectra_of(result: Result) -> Spectra:
    """Return a result's spectra, or say that it is too old to have them."""
    if result.spectra is None:
        raise InputError(
            f"{result.subject}: this result has no power, spectrum or cross-spectrum, since format "
            "versions 1 and 2 did not store them. A refit is needed: analyse the recording again."
        )
    return result.spectra


def load_result(path: StrPath) -> Result:
    """Read a stored result.

    Parameters
    ----------
    path : str or path
        A file from `Result.save`, or a subject's folder that holds ``result.npz``.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a newer release.
    """
    file = _file(path)
    with reading(file):
        return Result(**decode(file, parts={"spectra": Spectra, "signal_quality": SignalQuality}))


def _file(path: StrPath) -> Path:
    return Path(path, RESULT) if Path(path).is_dir() else Path(path)
