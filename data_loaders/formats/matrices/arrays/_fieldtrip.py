"""Read FieldTrip's raw data structs, whose trials are cells of any length."""

import itertools
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...._errors import UnreadableError, listing
from ...._limits import check_tensor_size
from ....channels import has_head_size, type_from_description
from .._clock import read_clock
from .._layout import unit_named
from .._matrix import Event, Matrix, Positions
from ._companions import Companions, texts_of
from ._variables import Variables

_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
# Where x, y and z point in the head frame, for the systems that are tied to the head.
_RIGHT_FRONT_UP = np.eye(3)
_FRONT_LEFT_UP = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
_FRAMES = {
    **dict.fromkeys(("ras", "neuromag", "itab", "captrak"), _RIGHT_FRONT_UP),
    **dict.fromkeys(("als", "ctf", "4d", "bti", "eeglab", "yokogawa"), _FRONT_LEFT_UP),
}
# The first column of trialinfo names conditions if it has this few values, or if they repeat.
_FEW_CONDITIONS = 8


def find_struct(variables: Variables, wanted: str | None) -> str | None:
    """Return the start of the names of a FieldTrip struct's fields, such as ``data.``."""
    first_cells = [name for name in variables if name.rpartition(".")[2] == "trial{1}"]
    structs = [name.removesuffix("trial{1}") for name in first_cells]
    structs = [struct for struct in structs if f"{struct}label" in variables]
    if wanted:
        structs = [s for s in structs if wanted in (s.removesuffix("."), f"{s}trial", "trial")]
    if len(structs) > 1:
        names = listing(struct.removesuffix(".") for struct in structs)
        raise UnreadableError(
            f"it holds several FieldTrip structs: {names}. Name one with --variable"
        )
    return structs[0] if structs else None


def read_fieldtrip(origin: str, struct: str, variables: Variables) -> Matrix:
    """Read trials of one length as epochs, and others as stretches with breaks between them."""
    fields = {
        name.removeprefix(struct): v for name, v in variables.items() if name.startswith(struct)
    }
    labels = texts_of(fields["label"])
    trials = _read_trials(origin, fields, len(labels))
    sfreq = Companions("trial{1}", fields).sfreq() or _rate_from_times(fields)
    starts = np.array([_first_time(fields, number) for number in range(1, len(trials) + 1)])
    matrix = Matrix(trials[0], labels, sfreq, axes=("channel", "time"))
    table = _trialinfo(matrix, fields, len(trials))
    _describe_channels(matrix, fields, labels)
    if len(trials) > 1 and len({trial.shape for trial in trials}) == 1:
        _as_epochs(matrix, trials, starts, table)
        matrix.onsets = _onsets(fields, len(trials), sfreq)
    else:
        _as_stretches(matrix, trials, starts, table)
    return matrix


def _read_trials(origin: str, fields: Variables, n_channels: int) -> list[NDArray[Any]]:
    # An empty cell is not listed, so the numbers may skip.
    numbers = [int(match[1]) for name in fields if (match := re.fullmatch(r"trial\{(\d+)\}", name))]
    cells = [fields.get(f"trial{{{number}}}") for number in range(1, max(numbers) + 1)]
    for number, cell in enumerate(cells, 1):
        if cell is None or len(cell.shape) != 2 or cell.shape[0] != n_channels:
            raise UnreadableError(
                f"its trial {number} is no matrix with a row for each of the {n_channels} labels. "
                "Check the struct with ft_checkdata"
            )
    present = [cell for cell in cells if cell is not None]
    check_tensor_size(origin, n_channels, sum(cell.shape[1] for cell in present))
    return [cell.load() for cell in present]


def _numbers(fields: Variables, name: str) -> NDArray[np.float64] | None:
    variable = fields.get(name)
    if variable is None or variable.kind not in "fiu":
        return None
    return variable.load().astype(np.float64)


def _rate_from_times(fields: Variables) -> float | None:
    times = _numbers(fields, "time{1}")
    return None if times is None else read_clock(times.ravel(), 1.0, None).sfreq


def _first_time(fields: Variables, number: int) -> float:
    times = _numbers(fields, f"time{{{number}}}")
    return 0.0 if times is None else float(np.nan_to_num(times.flat[0]))


def _trialinfo(matrix: Matrix, fields: Variables, n_trials: int) -> pd.DataFrame:
    """Return a row for each trial, with its condition and the columns of ``trialinfo``."""
    table = pd.DataFrame({"condition": ["trial"] * n_trials})
    values = _numbers(fields, "trialinfo")
    if values is not None and values.shape == (1, n_trials):
        values = values.T
    if values is None or values.ndim != 2 or len(values) != n_trials:
        if any(name.startswith("trialinfo") for name in fields):
            matrix.note(
                "Its trialinfo is not read, since it is no matrix with a row for each trial."
            )
        return table
    for number, column in enumerate(values.T, 1):
        table[f"trialinfo_{number}"] = column
    codes = values[:, 0]
    are_few = len(np.unique(codes)) <= max(_FEW_CONDITIONS, n_trials / 2)
    if are_few and np.isfinite(codes).all() and (codes == codes.round()).all():
        table["condition"] = [str(int(code)) for code in codes]
    return table


def _onsets(fields: Variables, n_trials: int, sfreq: float | None) -> NDArray[np.float64] | None:
    """Return when each trial began, unless the samples count anew, as in appended files."""
    samples = _numbers(fields, "sampleinfo")
    if samples is None or samples.shape != (n_trials, 2) or not sfreq:
        return None
    first = samples[:, 0]
    return (first - 1) / sfreq if (np.diff(first) > 0).all() else None


def _as_epochs(
    matrix: Matrix, trials: list[NDArray[Any]], starts: NDArray[np.float64], table: pd.DataFrame
) -> None:
    matrix.data, matrix.axes = np.stack(trials), ("trial", "channel", "time")
    matrix.conditions, matrix.trial_table = table["condition"].tolist(), table
    if np.ptp(starts) * (matrix.sfreq or 1) < 1:
        matrix.tmin = float(starts[0])
    else:
        matrix.note("Its trials start at different times, so time counts from the start of each.")


def _as_stretches(
    matrix: Matrix, trials: list[NDArray[Any]], starts: NDArray[np.float64], table: pd.DataFrame
) -> None:
    """Lay trials end to end, each with an event at its time zero that carries its trialinfo."""
    lengths = [trial.shape[1] for trial in trials]
    edges = [0, *itertools.accumulate(lengths)]
    matrix.data, matrix.breaks = np.hstack(trials), edges[1:-1]
    names = matrix.ch_names or []
    matrix.mark_missing(names, is_eeg=matrix.types_of(names) == "eeg")
    if len(trials) == 1:
        return
    for edge, length, start, row in zip(
        edges, lengths, starts, table.to_dict("records"), strict=False
    ):
        zero = round(-start * (matrix.sfreq or 0))
        offset = zero if 0 <= zero < length else 0
        matrix.events.append(Event(edge + offset, length - offset, row.pop("condition"), row))
    matrix.note(
        f"Its {len(trials)} trials differ in length ({min(lengths)} to {max(lengths)} samples), so "
        "they are read as continuous data with a break between each two. Each has an event at its "
        "time zero, or at its start if it does not hold that."
    )


def _describe_channels(matrix: Matrix, fields: Variables, labels: list[str]) -> None:
    """Take types and the unit from the original header, and positions from ``elec``."""
    in_header = texts_of(fields.get("hdr.label"))
    types = dict(zip(in_header, texts_of(fields.get("hdr.chantype")), strict=False))
    types |= dict.fromkeys(texts_of(fields.get("grad.label")), "meg")
    matrix.ch_types = [type_from_description(types.get(label, "")) for label in labels]
    # The units under ``elec`` are always "V", whatever the data are in.
    units = dict(zip(in_header, texts_of(fields.get("hdr.chanunit")), strict=False))
    eeg = np.array(labels)[matrix.types_of(labels) == "eeg"]
    of_eeg = {unit_named(units.get(label, "")) for label in eeg}
    matrix.unit = of_eeg.pop() if len(of_eeg) == 1 else None
    matrix.unit = matrix.unit or Companions("trial{1}", fields).unit()
    matrix.positions = _positions(fields)


def _positions(fields: Variables) -> Positions | None:
    labels = texts_of(fields.get("elec.label"))
    candidates = (_numbers(fields, f"elec.{name}") for name in ("chanpos", "elecpos", "pnt"))
    points = next(
        (xyz for xyz in candidates if xyz is not None and xyz.shape == (len(labels), 3)), None
    )
    if points is None or not (placed := np.isfinite(points).all(axis=1)).any():
        return None
    stated = _METRES.get("".join(texts_of(fields.get("elec.unit"))), 1.0)
    units = (unit for unit in (stated, *_METRES.values()) if has_head_size(unit * points[placed]))
    frame = _FRAMES.get("".join(texts_of(fields.get("elec.coordsys"))).lower())
    points = next(units, stated) * points @ (_RIGHT_FRONT_UP if frame is None else frame)
    by_name = {labels[row]: points[row] for row in np.flatnonzero(placed)}
    return Positions(by_name, in_head_frame=frame is not None)
