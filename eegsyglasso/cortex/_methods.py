"""What was done to locate sources, in sentences for a paper, with their references."""

import mne

from ._beamformer import N_COMPONENTS
from ._couplings import LARGEST_RADIUS, LEAST_FIT
from ._head import Head
from ._hypothesis import Hypothesis
from ._own_forward import is_in_mni
from ._sloreta import SIGNAL_TO_NOISE
from ._template import CONDUCTIVITIES

REFERENCES = (
    "Desikan RS and others (2006). An automated labeling system for subdividing the human "
    "cerebral cortex on MRI scans into gyral based regions of interest. NeuroImage 31:968–980.",
    "Ewald A, Marzetti L, Zappasodi F, Meinecke FC, Nolte G (2012). Estimating true brain "
    "connectivity from EEG/MEG data invariant to linear and static transformations in sensor "
    "space. NeuroImage 60:476–488.",
    "Mosher JC, Leahy RM (1999). Source localization using recursively applied and projected "
    "(RAP) MUSIC. IEEE Transactions on Signal Processing 47:332–340.",
    "Pascual-Marqui RD (2002). Standardized low-resolution brain electromagnetic tomography "
    "(sLORETA): technical details. Methods and Findings in Experimental and Clinical "
    "Pharmacology 24 Suppl D:5–12.",
    "Pellegrini F, Delorme A, Nikulin V, Haufe S (2023). Identifying good practices for detecting "
    "inter-regional linear functional connectivity from EEG. NeuroImage 277:120218.",
    "Shahbazi Avarvand F, Ewald A, Nolte G (2012). Localizing true brain interactions from EEG "
    "and MEG data with subspace methods and modified beamformers. Computational and Mathematical "
    "Methods in Medicine 2012:402341.",
)


def head_sentences(head: Head, forward: mne.Forward | None) -> list[str]:
    """Describe the head model, and how the power of regions was estimated."""
    n_electrodes, n_sources, _ = head.lead_field.shape
    if forward is None:
        scalp, skull, brain = CONDUCTIVITIES
        model = (
            "a three-layer boundary-element model of the fsaverage template head (scalp, skull "
            f"and brain at {scalp:g}, {skull:g} and {brain:g} S/m)"
        )
    elif is_in_mni(forward):
        model = "a forward model of fsaverage that was computed beforehand"
    else:
        model = (
            "a forward model that was computed beforehand, and aligned with MNI space by its "
            "electrodes"
        )
    return [
        f"Sources were located from {n_electrodes} average-referenced electrodes in {model}, "
        f"with {n_sources} dipoles of free orientation in {len(head.sources_by_region)} regions "
        "of the Desikan-Killiany atlas (Desikan and others 2006).",
        "Each region's band power was estimated with sLORETA (Pascual-Marqui 2002) in MNE-Python, "
        f"assuming white noise and a signal-to-noise ratio of {SIGNAL_TO_NOISE:g}.",
        "The multivariate interaction measure (Ewald and others 2012) was computed between the "
        f"first {N_COMPONENTS} principal components of each region's LCMV signals (Pellegrini and "
        "others 2023), and was not tested.",
    ]


def search_sentences(hypothesis: Hypothesis, tested: str) -> list[str]:
    """Describe the search for coupled sources. `tested` names what was contrasted."""
    relabellings = "sign flips"
    if not hypothesis.design.flip:
        relabellings = "permutations and as many sign flips of the residuals (the larger p counted)"
    return [
        "Coupled sources were sought in the whitened imaginary cross-spectrum (after Shahbazi "
        f"Avarvand and others 2012): the largest singular value of {tested} was studentized and "
        f"tested with up to {hypothesis.n_permutations} {relabellings}, its plane was projected "
        "out, and the test was repeated until it no longer passed.",
        "Dipoles were fitted to all such planes jointly, starting from RAP-MUSIC (Mosher and "
        "Leahy 1999). A pair was located only if delays between channels did not explain it, if "
        f"each dipole explained {LEAST_FIT:.0%} of its pattern beyond sampling noise, and if a "
        f"wild bootstrap kept each within {LARGEST_RADIUS:g} mm.",
    ]
