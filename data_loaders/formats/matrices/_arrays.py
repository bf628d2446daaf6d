"""Find the samples among a file's arrays, and what the others say of them."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError, UnreadableError, listing
from ..._limits import check_tensor_size
from ..._text import is_web_page
from ._clock import read_clock
from ._layout import Layout, unit_named
from ._matlab import open_mat
from ._matrix import FEWEST_SAMPLES, Evidence, Matrix, judge_shape, names_electrodes
from ._variables import PICKLE, Variable, open_npy, open_npz

Variables = dict[str, Variable]
OPENERS: dict[str, Callable[[Path], AbstractContextManager[Variables]]] = {
    ".npy": open_npy,
    ".npz": open_npz,
    ".mat": open_mat,
}

# These match the end of a variable's name, in lower case and without underscores.
_RATE = r"fs|sfreq|srate|sr|fsample|(sampl(e|ing)|samp)(rate|freq(uency)?)(hz)?"
_NAMES = r"chanlocs\.labels|(ch|chan|channel|electrode)s?(names?|labels?)?|labels?|names|clab"
_TIMES = r"t|times?|timestamps?"
_LONGEST_LIST = 4096
_LARGEST_SCREENED = 4 * 2**20  # bytes


def screen_arrays(path: Path, layout: Layout) -> Evidence:
    """Judge whether a file holds a recording, as far as can be told without its samples."""
    if path.suffix.lower() == ".mat" and path.stat().st_size > _LARGEST_SCREENED:
        return Evidence.LIKELY  # A struct cannot be listed without reading it.
    try:
        with _opened(path) as variables:
            candidates = _candidates(variables)
            for name in candidates:
                named = names_electrodes(_names(name, variables) or [])
                if named and _number(name, variables, _RATE):
                    return Evidence.SURE
            shapes = [variables[name].extent for name in candidates]
            pickled = any(variable.kind == "O" for variable in variables.values())
    except (UnreadableError, InputError):
        return Evidence.LIKELY  # A damaged recording is a subject that fails, and says why.
    if not shapes:
        raise UnreadableError(PICKLE if pickled else "it holds no matrix with two or three axes")
    return max(judge_shape(shape, layout) for shape in shapes)


def read_arrays(path: Path, layout: Layout) -> Matrix:
    """Read the samples of a NumPy or MATLAB file."""
    with _opened(path) as variables:
        name, others = _choose(variables, layout)
        check_tensor_size(str(path), *variables[name].shape)
        if variables[name].kind == "O":
            raise UnreadableError(PICKLE)
        matrix = Matrix(variables[name].load())
        if others:
            matrix.note(f"The variable {name} is read, not {listing(others)}; see --variable.")
        elif f"{name}{{2}}" in variables:
            matrix.note(f"The cells of {name} are read as trials; --variable can name one.")
        _describe(matrix, name, variables, layout)
    return matrix


@contextmanager
def _opened(path: Path) -> Iterator[Variables]:
    with path.open("rb") as stream:
        head = stream.read(1024)
    if not head or is_web_page(head):
        what = "a web page, not EEG data" if head else "empty"
        raise UnreadableError(f"the file is {what}. Download or copy it again")
    try:
        with OPENERS[path.suffix.lower()](path) as variables:
            yield variables
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries fail in many ways on a damaged file.
        detail = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        raise UnreadableError(
            f"it cannot be read as {path.suffix} ({detail}). It may be cut off, or not what its "
            "suffix says"
        ) from error


def _candidates(variables: Variables) -> list[str]:
    """Name the arrays that could be samples; cells that are alike count as one."""
    found = [
        name
        for name, variable in variables.items()
        if variable.kind in "fiuc" and len(variable.extent) >= 2 and all(variable.shape)
    ]
    return [name for name in found if name[-1:] != "}" or name.rpartition("{")[0] not in found]


def _choose(variables: Variables, layout: Layout) -> tuple[str, list[str]]:
    """Return the name of the samples, and of other large arrays if the choice is ours."""
    if "" in variables:
        return "", []
    candidates = _candidates(variables)
    present = listing(
        f"{name} ({' × '.join(map(str, variables[name].shape))})"
        for name in candidates or variables
    )
    if layout.variable:
        if layout.variable in variables:
            return layout.variable, []
        inner = [name for name in variables if name.endswith(f".{layout.variable}")]
        inner = inner or [name for name in candidates if name.startswith(f"{layout.variable}.")]
        if len(inner) != 1:
            raise UnreadableError(
                f"--variable {layout.variable} does not name one of its arrays. It has {present}"
            )
        return inner[0], []
    if not candidates:
        if any(variable.kind == "O" for variable in variables.values()):
            raise UnreadableError(PICKLE)
        raise UnreadableError(f"it holds no matrix of samples, only {present or 'nothing'}")
    large = [n for n in candidates if max(variables[n].shape) >= FEWEST_SAMPLES] or candidates
    fitting = [name for name in large if _toolbox_axes(name, variables)] or [
        name
        for name in large
        if (names := layout.ch_names or _names(name, variables))
        and len(names) in variables[name].shape
        and math.prod(variables[name].shape) >= FEWEST_SAMPLES * len(names)
    ]
    chosen, *rivals = fitting or large
    if rivals:
        raise UnreadableError(
            f"it holds several matrices: {present}. Name the one with the samples with --variable"
        )
    return chosen, [name for name in large if name != chosen]


def _toolbox_axes(name: str, variables: Variables) -> tuple[str, ...] | None:
    """Return the order of axes, if the array is the samples of EEGLAB's or FieldTrip's struct."""
    parent, dot, last = name.rpartition(".")
    variable = variables[name]
    if last == "data" and f"{parent}{dot}nbchan" in variables:
        return ("channel", "time", "trial")[: len(variable.extent)]
    if last == "trial" and f"{parent}{dot}fsample" in variables:
        return ("trial", "channel", "time")[-len(variable.extent) :]
    return None


def _beside(name: str, variables: Variables, words: str, kinds: str) -> Iterator[Variable]:
    """Yield the variables of a meaning, those in the samples' own struct first."""
    home = name.split(".")[:-1]
    for depth in range(len(home), -1, -1):
        prefix = "".join(f"{part}." for part in home[:depth])
        for other, variable in variables.items():
            own = other.removeprefix(prefix).replace("_", "").lower()
            ours = other.startswith(prefix) and variable.kind in kinds
            if ours and re.fullmatch(rf"((info|hdr|header|meta)\.)?({words})", own):
                yield variable


def _texts(variable: Variable) -> list[str]:
    if math.prod(variable.shape) > _LONGEST_LIST:
        return []
    return [str(text).strip(" \0") for text in variable.load().ravel().astype(str)]


def _names(name: str, variables: Variables) -> list[str] | None:
    for variable in _beside(name, variables, _NAMES, "US"):
        names = _texts(variable)
        # Labels that repeat are those of trials.
        if len(set(names)) == len(names) > 1 and len(names) in variables[name].shape and all(names):
            return names
    return None


def _number(name: str, variables: Variables, words: str) -> float | None:
    scalars = (v for v in _beside(name, variables, words, "fiu") if not v.extent)
    return next(filter(math.isfinite, (float(v.load().item()) for v in scalars)), None)


def _describe(matrix: Matrix, name: str, variables: Variables, layout: Layout) -> None:
    matrix.ch_names = _names(name, variables)
    matrix.axes = _toolbox_axes(name, variables)
    rate = _number(name, variables, _RATE)
    matrix.sfreq = rate if rate and rate > 0 else None
    units = {unit_named(t) for v in _beside(name, variables, "units?", "US") for t in _texts(v)}
    matrix.unit = units.pop() if len(units) == 1 else None
    matrix.tmin = _number(name, variables, "tmin|xmin") or 0.0
    if (times := _times(name, variables)) is not None:
        clock = read_clock(times, None, matrix.sfreq or layout.sfreq)
        if clock.sfreq and len(variables[name].extent) == 3:
            matrix.sfreq, matrix.tmin = matrix.sfreq or clock.sfreq, clock.start
        elif clock.sfreq:
            matrix.follow(clock)
    home = name.removesuffix("data")
    if matrix.axes and any(other.startswith(f"{home}event") for other in variables):
        matrix.note(
            "The events and boundaries of this EEGLAB struct are not read. Save it as a .set "
            "file to keep them."
        )


def _times(name: str, variables: Variables) -> NDArray[Any] | None:
    for variable in _beside(name, variables, rf"({_TIMES})(\{{1\}})?", "fiu"):
        length, *more = variable.extent or (1,)
        if not more and length >= FEWEST_SAMPLES and length in variables[name].shape:
            return variable.load().ravel().astype(np.float64)
    return None
