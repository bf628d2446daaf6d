"""Judge from its start whether a table holds a recording."""

import re
from pathlib import Path

from ...._errors import UnreadableError
from ...._text import decode
from ..._archives import read_head
from ...uci import find_csv_header
from .._layout import Layout
from .._matrix import FEWEST_SAMPLES, Evidence, judge_shape, names_electrodes
from ._channel_files import ONE_CHANNEL, holds_one_channel
from ._columns import has_several_subjects, sort_columns
from ._headings import channel_name, role_of
from ._sheet import Sheet, parse

_HEAD_BYTES = 2**16
_KAGGLE_HEADER_BYTES = 4096
# A first line with more words than this has one for each sample. Only some are looked at.
_MAX_WORDS_FOR_CHANNELS = 1000
_WORDS_JUDGED_AS_SAMPLES, _WORDS_JUDGED_AS_CHANNELS = 64, 256
_NOT_SAMPLES = "a table, but not of EEG samples"


def screen_table(path: Path, layout: Layout) -> Evidence:
    """Judge how much speaks for a table's being EEG, or raise UnreadableError if nothing does."""
    with path.open("rb") as stream:
        head = read_head(stream, _HEAD_BYTES)
    if find_csv_header(decode(head[:_KAGGLE_HEADER_BYTES])):
        raise UnreadableError  # It is a damaged table of Kaggle's, whose own reader says why.
    is_whole = len(head) < _HEAD_BYTES
    try:
        sheet = parse(head, is_whole)
    except UnreadableError as error:
        # A damaged recording is a subject that fails, and says why.
        if _starts_like_a_recording(head):
            return Evidence.UNREAD
        if holds_one_channel(head):
            raise UnreadableError(ONE_CHANNEL) from error
        raise UnreadableError from error
    n_samples = len(sheet.cells) if sheet.names else max(sheet.cells.shape)
    if is_whole and n_samples < FEWEST_SAMPLES:
        raise UnreadableError(_NOT_SAMPLES)
    if sheet.is_wide and not is_whole:  # Its first few rows tell no more.
        return Evidence.LIKELY
    return _judge_columns(sheet, layout, n_rows=len(sheet.cells) if is_whole else _HEAD_BYTES)


def _starts_like_a_recording(head: bytes) -> bool:
    """Tell whether the first line names electrodes, or numbers the samples of rows of channels."""
    words = re.findall(r"\w+", decode(head).partition("\n")[0])
    if len(words) > _MAX_WORDS_FOR_CHANNELS and all(
        map(role_of, words[1:_WORDS_JUDGED_AS_SAMPLES])
    ):
        return True
    return names_electrodes(words[:_WORDS_JUDGED_AS_CHANNELS])


def _judge_columns(sheet: Sheet, layout: Layout, n_rows: int) -> Evidence:
    try:
        columns = sort_columns(sheet, layout)
    except UnreadableError:
        return Evidence.SURE  # A device's damaged file is a subject that fails, and says why.
    eeg = [channel_name(columns.headings[column]) for column in columns.of("eeg")]
    if len(eeg) < 2 or has_several_subjects(sheet.cells, columns):
        raise UnreadableError(_NOT_SAMPLES)
    if columns.program:
        return Evidence.SURE
    if sheet.names and names_electrodes(eeg):
        has_rate = columns.of("time") or columns.stated.sfreq is not None
        return Evidence.SURE if has_rate else Evidence.LIKELY
    roles = [role_of(name) for name in sheet.names or ()]
    mostly_unknown = None in roles and roles.count(None) >= roles.count("eeg")
    if mostly_unknown:
        return Evidence.POSSIBLE if len(eeg) == len(layout.ch_names or ()) else Evidence.DOUBTFUL
    return judge_shape((len(eeg), n_rows), layout)
