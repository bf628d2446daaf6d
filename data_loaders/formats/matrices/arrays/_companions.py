"""What the other variables of a file say of its samples: names, rate, unit and times."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....channels import type_from_description
from .._layout import unit_named
from .._matrix import FEWEST_SAMPLES
from ._variables import Variable, Variables

# These match the end of a variable's name, in lower case and without underscores.
_RATE = r"fs|sfreq|srate|sr|fsample|(sampl(e|ing)|samp)(rate|freq(uency)?)(hz)?"
_NAMES = r"chanlocs\.labels|(ch|chan|channel|electrode)s?(names?|labels?)?|labels?|names|clab"
_TYPES = r"chanlocs\.type|(ch|chan|channel)types?"
_TIMES = r"(t|times?|timestamps?)(\{1\})?"
_START = r"tmin|xmin"
_UNIT = r"units?"
_HEADER_STRUCT = r"((info|hdr|header|meta)\.)?"
_NUMBERS, _TEXT = "fiu", "US"  # These are NumPy's kinds of arrays.
_LONGEST_LIST = 4096


class Companions:
    """The variables beside one array of samples."""

    def __init__(self, name: str, variables: Variables) -> None:
        self._name, self._variables, self._samples = name, variables, variables[name]

    def ch_names(self) -> list[str] | None:
        """Return the first list of names that is as long as an axis of the samples."""
        for variable in self._matching(_NAMES, _TEXT):
            names = texts_of(variable)
            are_unique = len(set(names)) == len(names)  # Labels that repeat are those of trials.
            if are_unique and len(names) > 1 and len(names) in self._samples.shape and all(names):
                return names
        return None

    def ch_types(self, n_channels: int) -> list[str | None] | None:
        """Return MNE's type of each channel that a list of types calls no EEG."""
        for variable in self._matching(_TYPES, _TEXT):
            if len(described := texts_of(variable)) == n_channels:
                return [type_from_description(text) for text in described]
        return None

    def sfreq(self) -> float | None:
        """Return the sampling rate in Hz."""
        rate = self._number(_RATE)
        return rate if rate and rate > 0 else None

    def tmin(self) -> float:
        """Return the time of an epoch's first sample, in seconds."""
        return self._number(_START) or 0.0

    def unit(self) -> str | None:
        """Return the unit, if all channels have the same."""
        variables = self._matching(_UNIT, _TEXT)
        units = {unit_named(text) for variable in variables for text in texts_of(variable)}
        return units.pop() if len(units) == 1 else None

    def times(self) -> NDArray[np.float64] | None:
        """Return the time of each sample, in whatever unit."""
        for variable in self._matching(_TIMES, _NUMBERS):
            if len(variable.extent) == 1:
                (length,) = variable.extent
                if length >= FEWEST_SAMPLES and length in self._samples.shape:
                    return variable.load().ravel().astype(np.float64)
        return None

    def toolbox_axes(self) -> tuple[str, ...] | None:
        """Return the order of axes, if the samples are those of EEGLAB's or FieldTrip's struct."""
        struct, dot, field = self._name.rpartition(".")
        n_axes = len(self._samples.extent)
        if field == "data" and f"{struct}{dot}nbchan" in self._variables:
            return ("channel", "time", "trial")[:n_axes]
        if field == "trial" and f"{struct}{dot}fsample" in self._variables:
            return ("trial", "channel", "time")[-n_axes:]
        return None

    def _number(self, pattern: str) -> float | None:
        for variable in self._matching(pattern, _NUMBERS):
            if not variable.extent and math.isfinite(value := float(variable.load().item())):
                return value
        return None

    def _matching(self, pattern: str, kinds: str) -> Iterator[Variable]:
        """Yield the variables of a meaning, those in the samples' own struct first."""
        structs = self._name.split(".")[:-1]
        for depth in range(len(structs), -1, -1):
            prefix = "".join(f"{struct}." for struct in structs[:depth])
            for name, variable in self._variables.items():
                if name.startswith(prefix) and variable.kind in kinds:
                    field = name.removeprefix(prefix).replace("_", "").lower()
                    if re.fullmatch(f"{_HEADER_STRUCT}({pattern})", field):
                        yield variable


def texts_of(variable: Variable | None) -> list[str]:
    """Return the texts of a list of names, or none if the variable is absent or something else."""
    if variable is None or variable.kind not in _TEXT:
        return []
    if math.prod(variable.shape) > _LONGEST_LIST:
        return []
    return [str(text).strip(" \0") for text in variable.load().ravel().astype(str)]
