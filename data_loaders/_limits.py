"""Sizes beyond which input is refused. All lie well above real data."""

import math

from ._errors import InputError

MAX_NESTING = 5
MAX_MEMBERS = 200_000
MAX_MEMBER_BYTES = 2 * 2**30
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_TRIAL_BYTES = 16 * 2**20
MAX_TABLE_BYTES = 128 * 2**20
MAX_VALUES = 2**30


def check_tensor_size(origin: str, *shape: int) -> None:
    """Refuse samples of this shape, before they are read, if there are too many."""
    if math.prod(map(int, shape)) > MAX_VALUES:
        raise InputError(
            f"{origin}: {' × '.join(map(str, shape))} samples exceed the limit of "
            f"{MAX_VALUES:,} a subject. Crop or downsample the recording first."
        )
