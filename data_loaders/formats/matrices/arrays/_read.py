"""Find the samples among a file's arrays, and read them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...._errors import InputError, UnreadableError, describe_error, listing
from ...._limits import check_tensor_size
from ...._text import is_web_page
from .._clock import read_clock
from .._layout import Layout
from .._matrix import FEWEST_SAMPLES, Evidence, Matrix, judge_shape, names_electrodes
from ._companions import Companions
from ._fieldtrip import find_struct, read_fieldtrip
from ._matlab import open_mat
from ._variables import PICKLE_REFUSAL, Variables, open_npy, open_npz

_OPENERS = {".npy": open_npy, ".npz": open_npz, ".mat": open_mat}
SUFFIXES = tuple(_OPENERS)
_MAX_SCREENED_BYTES = 4 * 2**20


def screen_arrays(path: Path, layout: Layout) -> Evidence:
    """Judge whether a file holds a recording, as far as can be told without its samples."""
    if path.suffix.lower() == ".mat" and path.stat().st_size > _MAX_SCREENED_BYTES:
        return Evidence.UNREAD  # A struct cannot be listed without reading it.
    try:
        with _opened(path) as variables:
            if find_struct(variables, layout.variable) is not None:
                return Evidence.SURE
            candidates = _candidates(variables)
            for name in candidates:
                companions = Companions(name, variables)
                if names_electrodes(companions.ch_names() or []) and companions.sfreq():
                    return Evidence.SURE
    except (UnreadableError, InputError):
        return Evidence.UNREAD  # A damaged recording is a subject that fails, and says why.
    if not candidates:
        _refuse_pickles(variables)
        raise UnreadableError("it holds no matrix with two or three axes")
    return max(judge_shape(variables[name].extent, layout) for name in candidates)


def read_arrays(path: Path, layout: Layout) -> Matrix:
    """Read the samples of a NumPy or MATLAB file."""
    with _opened(path) as variables:
        if (struct := find_struct(variables, layout.variable)) is not None:
            return read_fieldtrip(str(path), struct, variables)
        name, passed_over = _choose(variables, layout)
        check_tensor_size(str(path), *variables[name].shape)
        _refuse_pickles({name: variables[name]})
        matrix = Matrix(variables[name].load())
        if passed_over:
            matrix.note(f"The variable {name} is read, not {listing(passed_over)}; see --variable.")
        elif f"{name}{{2}}" in variables:
            matrix.note(f"The cells of {name} are read as trials; --variable can name one.")
        _describe(matrix, Companions(name, variables), layout)
    events = name.removesuffix("data") + "event"
    if matrix.axes and any(other.startswith(events) for other in variables):
        matrix.note(
            "The events and boundaries of this EEGLAB struct are not read. Save it as a .set "
            "file to keep them."
        )
    return matrix


@contextmanager
def _opened(path: Path) -> Iterator[Variables]:
    with path.open("rb") as stream:
        head = stream.read(1024)
    if not head or is_web_page(head):
        what = "a web page, not EEG data" if head else "empty"
        raise UnreadableError(f"the file is {what}. Download or copy it again")
    try:
        with _OPENERS[path.suffix.lower()](path) as variables:
            yield variables
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries fail in many ways on a damaged file.
        raise UnreadableError(
            f"it cannot be read as {path.suffix} ({describe_error(error)}). It may be cut off, or "
            "not what its suffix says"
        ) from error


def _refuse_pickles(variables: Variables) -> None:
    if any(variable.kind == "O" for variable in variables.values()):
        raise UnreadableError(PICKLE_REFUSAL)


def _candidates(variables: Variables) -> list[str]:
    """Name the arrays that could be samples; cells that are alike count as one."""
    matrices = [
        name
        for name, variable in variables.items()
        if variable.kind in "fiuc" and len(variable.extent) >= 2 and all(variable.shape)
    ]

    def is_cell_of_another(name: str) -> bool:
        return name.endswith("}") and name.rpartition("{")[0] in matrices

    return [name for name in matrices if not is_cell_of_another(name)]


def _choose(variables: Variables, layout: Layout) -> tuple[str, list[str]]:
    """Return the name of the samples, and of other large arrays if the choice is ours."""
    if "" in variables:  # An .npy file has one array, without a name.
        return "", []
    if layout.variable:
        return _find_named(layout.variable, variables), []
    candidates = _candidates(variables)
    if not candidates:
        _refuse_pickles(variables)
        raise UnreadableError(
            f"it holds no matrix of samples, only {_list(variables) or 'nothing'}"
        )
    large = [name for name in candidates if max(variables[name].shape) >= FEWEST_SAMPLES]
    large = large or candidates
    of_toolbox = [name for name in large if Companions(name, variables).toolbox_axes()]
    best = of_toolbox or [name for name in large if _fits_names(name, variables, layout)] or large
    if len(best) > 1:
        raise UnreadableError(
            f"it holds several matrices: {_list(variables)}. Name the one with the samples with "
            "--variable"
        )
    return best[0], [name for name in large if name != best[0]]


def _find_named(wanted: str, variables: Variables) -> str:
    """Find the user's variable by its whole name, by its last part, or by its struct's name."""
    if wanted in variables:
        return wanted
    as_field = [name for name in variables if name.endswith(f".{wanted}")]
    found = as_field or [name for name in _candidates(variables) if name.startswith(f"{wanted}.")]
    if len(found) != 1:
        raise UnreadableError(
            f"--variable {wanted} does not name one of its arrays. It has {_list(variables)}"
        )
    return found[0]


def _fits_names(name: str, variables: Variables, layout: Layout) -> bool:
    """Tell whether an array has an axis as long as the channel names, and enough samples."""
    names, shape = layout.ch_names or Companions(name, variables).ch_names(), variables[name].shape
    if not names:
        return False
    return len(names) in shape and math.prod(shape) >= FEWEST_SAMPLES * len(names)


def _list(variables: Variables) -> str:
    """List for a message the arrays that could be samples, or else all, with their shapes."""
    names = _candidates(variables) or variables
    return listing(f"{name} ({' × '.join(map(str, variables[name].shape))})" for name in names)


def _describe(matrix: Matrix, companions: Companions, layout: Layout) -> None:
    matrix.ch_names = companions.ch_names()
    matrix.ch_types = companions.ch_types(len(matrix.ch_names or layout.ch_names or ())) or None
    matrix.axes = companions.toolbox_axes()
    matrix.sfreq = companions.sfreq()
    matrix.unit = companions.unit()
    matrix.tmin = companions.tmin()
    if (times := companions.times()) is None:
        return
    clock = read_clock(times, seconds_per_unit=None, sfreq=matrix.sfreq or layout.sfreq)
    if clock.sfreq and matrix.data.squeeze().ndim == 3:
        matrix.sfreq, matrix.tmin = matrix.sfreq or clock.sfreq, clock.start
    elif clock.sfreq:
        matrix.follow(clock)
