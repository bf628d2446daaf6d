"""Make events of a table's columns of markers."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...._text import fold
from ....signals import find_steps, notes_on_steps
from .._matrix import Event, Matrix
from ._cells import as_numbers, marker_name, starts_of_runs
from ._columns import Columns

# These columns are copies of a trigger channel, whose bits can overlap. Others name events.
_TRIGGER = re.compile(r"(trigger|trig|sti|stim|status)s? ?(\d*|channel)")


def add_events(
    matrix: Matrix, cells: pd.DataFrame, columns: Columns, is_sample: NDArray[np.bool_]
) -> None:
    """Add the events of every column of markers, in whose rows `is_sample` finds the samples."""
    for column in columns.of("marker"):
        heading, codes = columns.headings[column], as_numbers(cells[column])[is_sample]
        if _TRIGGER.fullmatch(fold(heading)) and np.isfinite(codes).all():
            steps = find_steps(codes, heading)
            for sample, code in zip(steps.samples, steps.codes, strict=True):
                matrix.events.append(Event(sample, 0, str(code)))
            matrix.notes += notes_on_steps({heading: steps})
        else:
            matrix.events += _runs_of_markers(cells[column], heading, is_sample)


def _runs_of_markers(cells: pd.Series, heading: str, is_sample: NDArray[np.bool_]) -> list[Event]:
    """Make an event of each run of rows with one marker, at the first sample from there on."""
    samples_before: NDArray[np.intp] = np.cumsum(is_sample) - is_sample
    n_samples = is_sample.sum()
    names = cells.map(marker_name).to_numpy()
    names = np.where(names == heading, "", names)  # The header may repeat.
    starts = starts_of_runs(names)
    events = []
    for start, stop in zip(starts, [*starts[1:], len(names)], strict=True):
        if names[start] and samples_before[start] < n_samples:
            length = int(is_sample[start:stop].sum())
            events.append(Event(samples_before[start], length if length > 1 else 0, names[start]))
    return events
