"""Put a cap's electrodes on the template's scalp, and refuse a cap that cannot locate sources."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from data_loaders import InputError, electrodes, listing
from data_loaders.channels import clean_labels, is_bipolar, template_positions

from .._settings import Settings
from .._types import Array
from ._surfaces import CENTRE, full_scalp

# With fewer, half of even strong couplings cannot be placed; see docs/cortex.md.
MIN_ELECTRODES = 16

_TEN_TWENTY = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
# In mm. It lets a cap lack a 10-20 place if it has a neighbour of that place.
_WIDEST_GAP = 70.0


def check_cap(labels: Sequence[str], positions: Array, settings: Settings) -> None:
    """Refuse, before any fit, a cap or a reference from which sources cannot be located.

    Parameters
    ----------
    labels : sequence of str
        The channels that will be fitted.
    positions : ndarray, shape (n_channels, 3)
        In metres in MNE's head frame; NaN where unknown.
    settings : Settings

    Raises
    ------
    InputError
        If the data is bipolar or a Laplacian, if too few electrodes have positions, or if they
        cover only a part of the head.
    """
    check_reference(labels, settings.reference)
    rebuilt = {label.lower() for label in clean_labels(list(settings.interpolate or ()))}
    measured = [row for row, label in enumerate(labels) if label.lower() not in rebuilt]
    placed = [row for row in measured if np.isfinite(positions[row]).all()]
    if len(placed) < MIN_ELECTRODES <= len(measured):
        raise InputError(
            f"Locating sources needs the positions of at least {MIN_ELECTRODES} electrodes, and "
            f"only {len(placed)} of the {len(measured)} channels have one. Give the cap's "
            "montage with --montage."
        )
    check_number(len(placed), "Use a denser cap, or leave out --cortex.")
    place_on_scalp([labels[row] for row in placed], positions[placed])


def check_number(n_electrodes: int, detail: str) -> None:
    """Refuse too few electrodes, with a sentence on their cause or their remedy."""
    if n_electrodes < MIN_ELECTRODES:
        raise InputError(
            f"Locating sources needs at least {MIN_ELECTRODES} measured electrodes with "
            f"positions, and there are {n_electrodes}. {detail}".strip()
        )


def check_reference(labels: Sequence[str], reference: str) -> None:
    """Refuse data that is not the potential of each electrode against a common reference."""
    if reference == "laplacian":
        raise InputError(
            "Sources cannot be located from a surface Laplacian, since the head model predicts "
            "potentials. Use files of potentials, with --reference recorded or --reference "
            "average, or leave out --cortex."
        )
    bipolar = [label for label in labels if is_bipolar(label)]
    if len(bipolar) > len(labels) / 2:
        raise InputError(
            f"Sources cannot be located from bipolar channels ({listing(bipolar, 3)}). Export "
            "the recording against a common reference."
        )


def place_on_scalp(labels: Sequence[str], positions: Array) -> Array:
    """Return where electrodes lie on the template's scalp, (electrode, 3) in MNI millimetres.

    The 10-05 system is defined by proportions of the head, so a standard name gives a better
    place on the template than a position measured on another head does.
    """
    points = electrodes.to_mni(template_positions(labels))
    named = np.isfinite(points).all(axis=1)
    if named.mean() < 0.5:
        points = _fit_to_scalp(positions)
    elif not named.all():
        points[~named] = carry_over(positions[~named], positions[named], points[named])
    points = full_scalp().project(points)
    _check_coverage(points)
    return points


def carry_over(points: Array, landmarks: Array, new_landmarks: Array) -> Array:
    """Move points by the affine transform that best takes landmarks to their new places."""
    centre, new_centre = landmarks.mean(axis=0), new_landmarks.mean(axis=0)
    matrix = np.linalg.lstsq(landmarks - centre, new_landmarks - new_centre)[0]
    return (points - centre) @ matrix + new_centre


def _fit_to_scalp(positions: Array) -> Array:
    """Stretch a cap along each axis, and slide it forward or back, until it lies on the scalp.

    The nose and the ears already fix its turn and its height. A round head says little about
    those, and fitting them too moved electrodes further from their true places.
    """

    def moved(parameters: Array) -> Array:
        scales, forward_shift = parameters[:3], parameters[3]
        return electrodes.to_mni(positions * scales + np.array([0, forward_shift, 0]))

    def height_above_scalp(parameters: Array) -> Array:
        points = moved(parameters)
        on_scalp = full_scalp().project(points)
        return np.linalg.norm(points - CENTRE, axis=1) - np.linalg.norm(on_scalp - CENTRE, axis=1)

    # The soft loss keeps electrodes on the cheeks and the neck from steering the fit.
    fit = least_squares(height_above_scalp, [1, 1, 1, 0], loss="soft_l1", ftol=1e-2, x_scale="jac")
    return moved(fit.x)


def _check_coverage(points: Array) -> None:
    places = electrodes.to_mni(template_positions(_TEN_TWENTY))
    gaps = np.linalg.norm(places[:, None] - points, axis=2).min(axis=1)
    if bare := [name for name, gap in zip(_TEN_TWENTY, gaps, strict=True) if gap > _WIDEST_GAP]:
        raise InputError(
            f"The cap covers only a part of the head: no electrode lies within "
            f"{_WIDEST_GAP / 10:g} cm of {listing(bare)}. Activity from there would be put "
            "under the electrodes that it has. Use a whole cap, or leave out --cortex."
        )
