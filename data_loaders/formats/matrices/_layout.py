"""What the user says of bare matrices."""

import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ..._errors import InputError, UnreadableError, listing
from ._name_file import read_names

VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6, "nV": 1e-9}
AXES = ("trial", "channel", "time")

_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "u": "µV", "μ": "µV", "micro": "µV", "n": "nV"}
_AXIS_WORDS = {"sample": "time", "epoch": "trial", "electrode": "channel"}


@dataclass(frozen=True)
class Layout:
    """The options of `load` that describe a matrix, checked."""

    sfreq: float | None = None
    ch_names: tuple[str, ...] | None = None
    unit: str | None = None
    variable: str | None = None
    axes: tuple[str, ...] | None = None

    @classmethod
    def from_options(
        cls,
        sfreq: float | None,
        ch_names: str | os.PathLike[str] | Sequence[str] | None,
        unit: str | None,
        variable: str | None,
        axes: str | Sequence[str] | None,
    ) -> Self:
        """Check the options, and read the file of names if one is given."""
        if unit is not None and unit_named(unit) is None:
            raise InputError(f"The unit must be V, mV or uV, not {unit!r}.")
        return cls(
            sfreq=None if sfreq is None else _checked_rate(sfreq),
            ch_names=None if ch_names is None else _checked_names(ch_names),
            unit=None if unit is None else unit_named(unit),
            variable=variable or None,
            axes=None if axes is None else _checked_axes(axes),
        )

    def __bool__(self) -> bool:
        """Tell whether any option is given."""
        return self != Layout()


def unit_named(text: str) -> str | None:
    """Return the key in `VOLTS` of a unit, however it is spelled."""
    match = re.fullmatch(r"(\w*?) ?v(olts?)?", str(text).strip().casefold())
    return _PREFIXES.get(match[1]) if match else None


def _checked_rate(sfreq: float) -> float:
    try:
        if 0 < float(sfreq) < math.inf:
            return float(sfreq)
    except (TypeError, ValueError):
        pass
    raise InputError(f"The sampling rate must be a positive number of Hz, not {sfreq!r}.")


def _checked_names(given: str | os.PathLike[str] | Sequence[str]) -> tuple[str, ...]:
    origin = "The channel names"
    if not isinstance(given, str | os.PathLike):
        names = [str(name).strip() for name in given]
    elif isinstance(given, str) and _is_list(given):
        cells = given.strip().removesuffix(",").split(",") if "," in given else given.split()
        names = [cell.strip() for cell in cells]
    else:
        origin = f"The channel names in {given}"
        try:
            names = read_names(Path(given).expanduser())
        except UnreadableError as error:
            raise InputError(
                f"{given}: the channel names cannot be read: {error}. Give a file of names, or "
                "the names with commas between them."
            ) from error
    if not names or not all(names):
        raise InputError(f"{origin} have a gap. Give every channel a name, in the matrix's order.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{origin} must be unique, but these repeat: {listing(repeated)}.")
    return tuple(names)


def _is_list(text: str) -> bool:
    """Tell a list of names from the path of a file of them."""
    # A long list would make pathlib raise an error, where os.path answers no.
    if os.path.exists(os.path.expanduser(text)):  # noqa: PTH110, PTH111
        return False
    looks_like_path = re.search(r"[/\\]|\.[a-z]+$", text)
    return "," in text or (" " in text.strip() and not looks_like_path)


def _checked_axes(given: str | Sequence[str]) -> tuple[str, ...]:
    words = re.findall(r"\w+", given) if isinstance(given, str) else list(given)
    singulars = [word.lower().removesuffix("s") for word in words]
    axes = tuple(_AXIS_WORDS.get(word, word) for word in singulars)
    if sorted(axes) not in (["channel", "time"], ["channel", "time", "trial"]):
        raise InputError(
            "The axes must be channel and time, and for epochs trial, in the matrix's order, such "
            f"as time,channel or trial,channel,time; not {given!r}."
        )
    return axes
