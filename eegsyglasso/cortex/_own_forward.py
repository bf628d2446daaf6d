"""A user's own forward model, in place of the template's."""

from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial import KDTree

from data_loaders import InputError, listing
from data_loaders.channels import clean_labels

from .._types import Array
from . import _atlas
from ._electrodes import carry_over, place_on_scalp
from ._head import Head
from ._surfaces import MM_PER_METRE

# In mm. A source further than this from the template's cortex lies in none of its regions.
_FURTHEST_FROM_CORTEX = 15.0


def forward_labels(forward: mne.Forward) -> list[str]:
    """Return the clean labels of a forward model's EEG channels."""
    if not isinstance(forward, mne.Forward):
        raise InputError(
            f"forward must be an mne.Forward, not {type(forward).__name__}. Read a file with "
            "mne.read_forward_solution."
        )
    return clean_labels([forward.ch_names[row] for row in _eeg_rows(forward)])


def is_in_mni(forward: mne.Forward) -> bool:
    """Tell whether a forward model's MRI coordinates are MNI's, as those of fsaverage are."""
    return all(space.get("subject_his_id") == "fsaverage" for space in forward["src"])


def forward_head(forward: mne.Forward, labels: Sequence[str], space: Array) -> Head:
    """Return the head that a forward model gives for some of its electrodes."""
    if forward["source_ori"] != FIFF.FIFFV_MNE_FREE_ORI:
        raise InputError(
            "The forward model has sources of fixed orientation, and the search fits their "
            "orientation itself. Give it as mne.make_forward_solution returns it."
        )
    offered = forward_labels(forward)
    rows = _eeg_rows(forward)[[offered.index(label) for label in labels]]
    lead_field = forward["sol"]["data"][rows].reshape(len(rows), -1, 3).astype(float)
    if not np.isfinite(lead_field).all():
        raise InputError("The forward model holds values that are not finite. Compute it again.")

    positions = np.array([forward["info"]["chs"][row]["loc"][:3] for row in rows])
    on_scalp = place_on_scalp(labels, positions)
    if is_in_mni(forward):
        head_to_mri = mne.transforms.invert_transform(forward["mri_head_t"])
        sources = MM_PER_METRE * mne.transforms.apply_trans(head_to_mri, forward["source_rr"])
    else:
        sources = carry_over(forward["source_rr"], positions, on_scalp)

    cortex, regions = _atlas.cortex_points()
    distances, nearest = KDTree(cortex).query(sources)
    kept = (distances <= _FURTHEST_FROM_CORTEX) & lead_field.any(axis=(0, 2))
    if len(np.unique(regions[nearest[kept]])) < 2:
        raise InputError(
            f"The sources of the forward model do not lie in the cortex under its electrodes "
            f"({listing(labels, 3)}). Check its coregistration."
        )
    return Head(lead_field[:, kept], sources[kept], regions[nearest[kept]], space)


def _eeg_rows(forward: mne.Forward) -> np.ndarray:
    return mne.pick_types(forward["info"], meg=False, eeg=True, exclude=[])
