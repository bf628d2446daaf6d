"""What a recording holds besides the brain's signal. A stored result keeps this too."""

from dataclasses import dataclass

from .._types import Array

QUALITY_COLUMNS = ("blink_rate", "hum", "muscle", "rank", "reference")


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalQuality:
    """Properties of one recording that can pass for a difference between brains.

    Attributes
    ----------
    blink_rate : float
        Blinks a minute in the chosen trials, before any correction or rejection. NaN if no
        channel can see the eyes.
    hum : float
        Decibels by which the strongest mains line stands above the spectrum around it, on the
        median channel and before any correction. 0 without hum, and NaN if the sampling rate is
        too low to show it.
    muscle : float
        Power at 30 to 45 Hz relative to that at 4 to 30 Hz, in decibels, in the trials used.
        Muscle activity raises it. NaN if the sampling rate is too low.
    rank : int
        The number of linearly independent signals among the nodes. An average reference takes
        one away, and so does each component that was removed by ICA.
    reference : str
        The reference of the data that is fitted, such as "average", "laplacian", "linked ears"
        or "Cz". It is "unknown" if neither the file nor the samples show it.
    mains_hz : float or None
        50 or 60, if hum was found.
    n_blinks : int
        The number of blinks in the chosen trials.
    blink_times : ndarray, shape (n_times,), or None
        Seconds from the peak of a blink. None without blinks.
    blink_before, blink_after : ndarray, shape (n_nodes, n_times), or None
        The mean of up to 30 blinks in volts, as recorded and as corrected. The latter is None
        if no blink was corrected.
    """

    blink_rate: float
    hum: float
    muscle: float
    rank: int
    reference: str
    mains_hz: float | None = None
    n_blinks: int = 0
    blink_times: Array | None = None
    blink_before: Array | None = None
    blink_after: Array | None = None

    def columns(self) -> dict[str, float | int | str]:
        """Return the five values that describe a subject in ``subjects.tsv``, by name."""
        return {name: getattr(self, name) for name in QUALITY_COLUMNS}
