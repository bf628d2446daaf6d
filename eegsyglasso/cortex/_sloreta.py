"""Band power by region, through MNE's sLORETA."""

import mne
import numpy as np
from mne.io.constants import FIFF

from .._types import Array
from ._head import Head
from ._surfaces import MM_PER_METRE

SIGNAL_TO_NOISE = 3.0  # in amplitude, which sets the regularization; it is MNE's usual value


def region_power(covariances: Array, head: Head) -> Array:
    """Return (recording, region) power in dB, given (recording, electrode, electrode) covariances.

    Every recording goes through the same filters, so that the inverse solution itself cannot
    differ between groups. Deep regions collect signal from much of the brain. So each region's
    power is given against what it would get if all sources were equally strong and independent,
    and gave 1 µV² on the mean electrode.
    """
    kernel = sloreta_kernel(head)
    lead_field = head.signal_lead_field.reshape(head.rank, -1)
    even_activity = lead_field @ lead_field.T
    even_activity *= len(head.lead_field) / np.trace(even_activity)
    observed = head.in_signal_space(covariances)

    powers = []
    for sources in head.sources_by_region.values():
        filters = kernel[sources].reshape(-1, head.rank)
        # The summed power of some filters W is tr(WCWᵀ), or the entrywise product of WᵀW and C.
        weights = filters.T @ filters
        powers.append(np.tensordot(observed, weights) / np.sum(even_activity * weights))
    return 10 * np.log10(np.transpose(powers))


def sloreta_kernel(head: Head) -> Array:
    """Return the (source, 3, dimension) filters of sLORETA, for noise that is white."""
    names = [f"E{number}" for number in range(len(head.lead_field))]
    with mne.use_log_level("error"):
        info = mne.create_info(names, sfreq=1.0, ch_types="eeg")
        # The solution is linear, so its answers to the signal space's axes are its filters.
        axes = mne.EvokedArray(head.signal_space, info).set_eeg_reference(projection=True)
        operator = mne.minimum_norm.make_inverse_operator(
            axes.info, _as_forward(head, info), mne.make_ad_hoc_cov(info), loose=1.0, depth=None
        )
        estimate = mne.minimum_norm.apply_inverse(
            axes, operator, SIGNAL_TO_NOISE**-2, "sLORETA", pick_ori="vector"
        )
    return np.asarray(estimate.data)


def _as_forward(head: Head, info: mne.Info) -> mne.Forward:
    """Wrap a head's lead field, within its signal space, as a forward model of free orientation.

    MNE has no constructor for a lead field that is already known, so this fills in the entries
    that its inverse solvers read. The head frame is taken to be MNI's.
    """
    points = head.sources / MM_PER_METRE
    unused_normals = np.tile([0.0, 0.0, 1.0], (len(points), 1))
    source_space = mne.setup_volume_source_space(pos={"rr": points, "nn": unused_normals})
    gain = head.signal_space @ head.signal_lead_field.reshape(head.rank, -1)
    return mne.Forward(
        info=info,
        nchan=len(gain),
        src=source_space,
        nsource=len(points),
        source_rr=points,
        source_nn=np.tile(np.eye(3), (len(points), 1)),
        source_ori=FIFF.FIFFV_MNE_FREE_ORI,
        surf_ori=False,
        coord_frame=FIFF.FIFFV_COORD_HEAD,
        mri_head_t=mne.transforms.Transform("mri", "head"),
        sol={"data": gain, "nrow": len(gain), "ncol": gain.shape[1], "row_names": info.ch_names},
        sol_grad=None,
        _orig_sol=gain,
    )
