"""Every view, defined once. Tests, tables, figures, the report and the features loop over these.

To add a view, add one entry to `_DEFINITIONS`, and describe it in docs/views.md:

- a `FitView` if it follows from the fitted model. Every result then has it, stored ones too;
- an `OptionalView` if it is measured on the trials. ``--view`` takes it, and results store it.
  Only that option's help text, in cli/_options.py, lists the names by hand.
"""

from functools import partial

from ...stats import fisher_z
from .._losses import Fit
from ..lagged import lagged_matrix
from ._mne_connectivity import check_band_and_library, envelope_correlation, spectral_connectivity
from ._view import FitView, LaggedView, OptionalView, Transform, View

# Correlations crowd together near 1, as those of neighbouring electrodes do. This undoes that.
_FISHER_Z = Transform("Fisher's z", fisher_z)

_DEFINITIONS = (
    FitView(
        name="graph",
        label="the drawn graph",
        description="The strongest edges of the fitted graph over electrodes.",
        caveat=(
            "Every subject's graph is cut to its strongest edges, so an edge can vanish only "
            "because others grew."
        ),
        thresholded=True,
        from_fit=Fit.graph,
    ),
    FitView(
        name="direct",
        label="direct coupling",
        description="What is left between two electrodes once all the others are accounted for.",
        caveat=(
            "Direct coupling also changes with the strength and the spectrum of sources, so a "
            "difference in it need not be one of connections."
        ),
        from_fit=Fit.direct_coupling,
    ),
    FitView(
        name="total",
        label="total coupling",
        description="The correlation between two electrodes that the fitted model implies.",
        caveat=(
            "Total coupling also changes with the strength and the spectrum of sources, so a "
            "difference in it need not be one of connections."
        ),
        transform=_FISHER_Z,
        from_fit=Fit.total_coupling,
        needs_gaussian=True,
    ),
    LaggedView(
        name="lagged",
        label="lagged coupling",
        description="The part of the coupling at a lag, which volume conduction cannot make.",
        caveat=(
            "A lead in phase is not causation. Its direction is ambiguous by half a cycle, since "
            "it depends on the polarity of the sources and on the reference."
        ),
        antisymmetric=True,
        from_trials=lagged_matrix,
    ),
    OptionalView(
        name="coh",
        label="coherence",
        description="The magnitude of coherency between two electrodes, averaged over the band.",
        caveat=(
            "Coherence is raised by volume conduction and by a shared reference, changes with the "
            "strength of sources, and is higher with fewer trials."
        ),
        transform=_FISHER_Z,
        from_trials=partial(spectral_connectivity, "coh"),
        requirements=check_band_and_library,
    ),
    OptionalView(
        name="imcoh",
        label="imaginary coherence",
        description="The imaginary part of coherency, with its sign, averaged over the band.",
        caveat=(
            "Imaginary coherence misses coupling at zero lag, and shrinks when unrelated activity "
            "grows. Its direction is ambiguous by half a cycle."
        ),
        antisymmetric=True,
        transform=_FISHER_Z,
        reference=(
            "Nolte G, Bai O, Wheaton L, Mari Z, Vorbach S, Hallett M (2004). Identifying true "
            "brain interaction from EEG data using the imaginary part of coherency. Clinical "
            "Neurophysiology 115, 2292–2307."
        ),
        from_trials=partial(spectral_connectivity, "imcoh"),
        requirements=check_band_and_library,
    ),
    OptionalView(
        name="wpli",
        label="debiased wPLI",
        description=(
            "The debiased square of the weighted phase lag index, averaged over the band: how "
            "consistently the same one of two electrodes is ahead in phase."
        ),
        caveat=(
            "The debiased wPLI misses coupling at zero lag, and rises with the signal-to-noise "
            "ratio. With few trials it is noisy, and can be negative."
        ),
        reference=(
            "Vinck M, Oostenveld R, van Wingerden M, Battaglia F, Pennartz CMA (2011). An improved "
            "index of phase-synchronization for electrophysiological data in the presence of "
            "volume-conduction, noise and sample-size bias. NeuroImage 55, 1548–1565."
        ),
        from_trials=partial(spectral_connectivity, "wpli2_debiased"),
        requirements=check_band_and_library,
    ),
    OptionalView(
        name="plv",
        label="phase-locking value",
        description=(
            "How constant the phase difference between two electrodes is over trials, averaged "
            "over the band."
        ),
        caveat=(
            "The phase-locking value is raised by volume conduction, a shared reference and an "
            "evoked response, and is higher with fewer trials."
        ),
        transform=_FISHER_Z,
        reference=(
            "Lachaux JP, Rodriguez E, Martinerie J, Varela FJ (1999). Measuring phase synchrony "
            "in brain signals. Human Brain Mapping 8, 194–208."
        ),
        from_trials=partial(spectral_connectivity, "plv"),
        requirements=check_band_and_library,
    ),
    OptionalView(
        name="aec",
        label="envelope correlation",
        description=(
            "The correlation between two electrodes' amplitude envelopes over all trials, after "
            "what they share at zero lag is removed."
        ),
        caveat=(
            "Envelope correlation is raised by anything that changes the amplitude everywhere at "
            "once, such as drowsiness or movement. It needs minutes of data, and is higher with "
            "less."
        ),
        transform=_FISHER_Z,
        reference=(
            "Hipp JF, Hawellek DJ, Corbetta M, Siegel M, Engel AK (2012). Large-scale cortical "
            "correlation structure of spontaneous oscillatory activity. Nature Neuroscience 15, "
            "884–890."
        ),
        from_trials=envelope_correlation,
        requirements=check_band_and_library,
    ),
)

VIEWS: dict[str, View] = {view.name: view for view in _DEFINITIONS}
