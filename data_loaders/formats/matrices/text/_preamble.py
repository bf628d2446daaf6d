"""What the lines above a table say of its samples."""

import re
from typing import NamedTuple

from .._layout import unit_named

_WORDS_FOR_RATE = r"\bsampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\b(?:sampling|srate|sfreq|fs)"
_RATE = re.compile(
    rf"""(?:
        (?:{_WORDS_FOR_RATE}|^\W*rate)\b  # "rate" alone starts its line, unlike "heart rate"
        (?:[ ]?[(\[]hz[)\]])? [\s"',;:=]+ (?:eeg_)?  # EmotivPRO writes "eeg_256"
        | \btime:(?=\d+[ ]?hz)  # OpenViBE heads its first column "Time:256Hz"
    )
    (?P<number>\d+(?:\.\d+)?) [ ]? (?P<kilohertz>khz)?""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_CHANNEL_COUNT = re.compile(
    r"(?:^|[,;])\W*(?:(?:number[ _]of|num|no\.?(?: of)?|n)[ _]?)?(?:eeg[ _])?chan(?:nel)?s"
    r"[ \t\"',;:=]+(\d+)[ \t\"',;]*(?:$|[,;] ?[a-z])",
    re.IGNORECASE | re.MULTILINE,
)
_UNIT = re.compile(r"\bunits?[\s\"',;:=]+(\w+)|EEG data in (\w+)", re.IGNORECASE)


class Stated(NamedTuple):
    """What is known of a table's samples from outside its cells."""

    sfreq: float | None = None
    unit: str | None = None
    n_channels: int | None = None


def read_preamble(preamble: str) -> Stated:
    """Find the rate, the unit and the number of channels in the lines above a table."""
    count = _CHANNEL_COUNT.search(preamble)
    return Stated(_rate(preamble), _unit(preamble), int(count[1]) if count else None)


def is_openbci(preamble: str) -> bool:
    """Tell whether a table was written by the OpenBCI GUI."""
    return preamble.startswith("%OpenBCI")


def _rate(preamble: str) -> float | None:
    """Return the sampling rate in Hz, if a line gives it."""
    match = _RATE.search(preamble)
    if match is None:
        return None
    return float(match["number"]) * (1000 if match["kilohertz"] else 1)


def _unit(preamble: str) -> str | None:
    """Return the unit of voltage, if a line gives it or the device always has the same."""
    if is_openbci(preamble):
        return "µV"
    match = _UNIT.search(preamble)
    return unit_named(match[1] or match[2]) if match else None
