"""What the heading of a table's column says that it holds."""

import re
from typing import Literal

from ...._text import fold
from ....channels import is_electrode, type_from_name
from .._clock import SECONDS
from .._layout import unit_named

# A "body" column is a voltage other than EEG, such as the eyes'. An "other" one is not read.
Role = Literal["eeg", "body", "time", "count", "trial", "marker", "subject", "other"]

# A name, and then a last word in brackets or after a separator, which may be a unit.
_NAME_AND_UNIT = re.compile(r"(.*?)(?:\s*[(\[]\s*(?:in )?(\w+)\s*[)\]]|[\s_/.](?:in[ _])?(\w+))")
_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), "µs"),
    **dict.fromkeys(("ns", "nanoseconds"), "ns"),
}
_HEADINGS_BY_ROLE: dict[Role, str] = {
    "time": r"(lsl |unix |elapsed |original ?)?(t|times?|time ?stamps?|date ?time|latency)"
    r"( ?\(formatted\)|:[\d ]+hz)?|elapsed|" + "|".join(_TIME_UNITS),
    "count": r"(eeg )?(|unnamed: 0|index|idx|n|no|nr|#|row|count(er)?|"
    r"(samples?|package|packet) ?(index|count(er)?|num(ber)?|no|id)?)",
    "trial": r"(epoch|trial|segment)s? ?(index|num(ber)?|no|id)?",
    "marker": r"(marker|event|trigger|trig|stim(ulus)?|sti|annotation|label)s? ?"
    r"(\d*|channel|code|id|name|value|value ?int)|elements|class|condition|state|status",
    "subject": r"(subject|participant|person|patient) ?(id)?|id",
}
_NUMBERED = re.compile(r"(eeg ?)?(ch(an(nel)?)?|electrode|exg( channel)?|[a-z]{0,3}) ?\d+h?")


def role_of(heading: str) -> Role | None:
    """Return what a column holds, or None if its heading does not tell."""
    name = channel_name(heading)
    for role, words in _HEADINGS_BY_ROLE.items():
        if re.fullmatch(words, fold(name)):
            return role
    if kind := type_from_name(name):
        return "body" if kind in ("eog", "ecg", "emg") else "other"
    return "eeg" if is_electrode(name) or _NUMBERED.fullmatch(fold(name)) else None


def channel_name(heading: str) -> str:
    """Return a heading without its unit, and without what devices put before a channel."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    name = match[1] if match and unit_of(heading) else heading
    # Mind Monitor has RAW_TP9 beside Alpha_TP9; OpenBCI calls its EEG inputs EXG.
    prefix, _, rest = name.partition("_")
    if prefix.upper() == "RAW" and is_electrode(rest):
        return rest
    return re.sub(r"^EXG (?=Channel \d)", "", name)


def unit_of(heading: str) -> str | None:
    """Return the unit of voltage or time that a heading ends in: ``Fp1 (uV)``, ``time_ms``."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    return unit_spelled(match[2] or match[3]) if match else None


def unit_spelled(word: str) -> str | None:
    """Return the unit of voltage or time that a word is."""
    return unit_named(word) or _TIME_UNITS.get(word.casefold())


def seconds_of(heading: str) -> float | None:
    """Return how long one unit of a time column is, if its heading says."""
    return SECONDS.get(unit_of(heading) or unit_spelled(heading) or "")
