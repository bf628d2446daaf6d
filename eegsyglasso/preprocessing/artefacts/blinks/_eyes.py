"""Which channels see the eyes, and what a blink looks like on them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data_loaders import electrodes
from data_loaders.channels import template_positions

from ...._types import Array

# These are the directions of Fp1 and Fp2 from the centre of the head.
_ABOVE_LEFT_EYE = np.array([-0.287, 0.946, -0.15])
_ABOVE_RIGHT_EYE = np.array([0.287, 0.946, -0.15])
_FRONTAL_DEGREES = 50.0  # This reaches F3, F7 and Fz, but not the FC row.
_REAR_DEGREES = 75.0  # From the central row on, little of a blink is left.
_HORIZONTAL_EOG = re.compile(r"H[\W_]?EO|EOG[\W_]?H|HOR|[LR]HE", re.IGNORECASE)

# Both eyes blink. The smaller side has at least this share of the larger one.
_SYMMETRY = 0.4
# The forehead has at least this share of the largest deflection on the scalp.
_FRONTAL_SHARE = 0.5
# Behind the forehead a blink is nearly level, and a wave of occipital alpha is not. The rear
# channels' standard deviation is under this share of the forehead's deflection.
_REAR_UNEVENNESS = 0.2
_EOG_OVER_SCALP = 2.0  # A blink on an EOG channel is this multiple of the median scalp channel.


@dataclass(frozen=True)
class EyeChannels:
    """The roles of channels in finding blinks, by their rows in the data."""

    eog: list[int]  # those that may be vertical
    frontal: list[int]  # the scalp channel nearest to each eye, or none
    rear: list[int]  # the scalp channels far from the eyes, or on a frontal cap all the others
    scalp: list[int]

    @property
    def sees_eyes(self) -> bool:
        """Whether any channel would show a blink."""
        return bool(self.eog or self.frontal)

    @property
    def usable(self) -> list[int]:
        """All channels that have a role."""
        return self.scalp + self.eog

    def leads(self, data: Array) -> list[tuple[list[int], Array]]:
        """Return each signal in which blinks may point upwards, after the channels it is from."""
        # The polarity of an EOG channel is not known, so both are tried.
        leads = [([row], sign * data[row]) for row in self.eog for sign in (1, -1)]
        if self.frontal:
            leads.append((self.frontal, data[self.frontal].mean(axis=0) - self._rear_level(data)))
        return leads

    def looks_like_blink(self, deflection: Array) -> bool:
        """Tell whether a deflection of every channel is largest at the eyes, and at both."""
        if not self.frontal:
            on_scalp = np.median(np.abs(deflection[self.scalp]))
            return bool(np.abs(deflection[self.eog]).max() > _EOG_OVER_SCALP * on_scalp)
        # Against the back of the head, a blink is positive whatever the reference.
        against_rear = deflection - self._rear_level(deflection)
        frontal = against_rear[self.frontal]
        on_both_sides = frontal.min() > _SYMMETRY * frontal.max()
        at_the_front = frontal.mean() > _FRONTAL_SHARE * against_rear[self.scalp].max()
        unevenness = deflection[self.rear].std() if self.rear else 0.0
        level_at_the_rear = unevenness < _REAR_UNEVENNESS * frontal.mean()
        return bool(on_both_sides and at_the_front and level_at_the_rear)

    def _rear_level(self, data: Array) -> Array | float:
        return data[self.rear].mean(axis=0) if self.rear else 0.0


def find_eye_channels(
    labels: Sequence[str], positions: Array, is_eog: NDArray[np.bool_], usable: NDArray[np.bool_]
) -> EyeChannels:
    """Give the `usable` channels their roles. Those that are no EOG lie on the scalp."""
    usable_eog = np.flatnonzero(is_eog & usable).tolist()
    eog = [row for row in usable_eog if not _HORIZONTAL_EOG.search(labels[row])]
    scalp = np.flatnonzero(~is_eog & usable)
    positions = positions.copy()
    for row, label in enumerate(labels):
        if "-" in label and np.isnan(positions[row]).any():
            # A bipolar channel such as Fp1-F7 sees the eyes as its first electrode does.
            positions[row] = template_positions([label.split("-")[0]])[0]
    placed = scalp[np.isfinite(positions[scalp]).all(axis=1)]
    if not placed.size:
        return EyeChannels(eog, frontal=[], rear=[], scalp=scalp.tolist())

    directions = electrodes.directions(positions[placed])
    cosines = directions @ np.column_stack([_ABOVE_LEFT_EYE, _ABOVE_RIGHT_EYE])
    degrees = np.degrees(np.arccos(cosines.clip(-1, 1)))  # (placed channel, eye)
    nearest = placed[degrees.argmin(axis=0)]
    frontal = nearest[degrees.min(axis=0) < _FRONTAL_DEGREES]
    rear = placed[degrees.min(axis=1) > _REAR_DEGREES]
    if not rear.size:
        rear = np.setdiff1d(scalp, frontal)
    return EyeChannels(eog, list(dict.fromkeys(frontal.tolist())), rear.tolist(), scalp.tolist())
