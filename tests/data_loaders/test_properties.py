"""Round trips, and damaged files that either load correctly or raise InputError."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from data_loaders import InputError, load
from data_loaders._text import decode
from data_loaders.channels import _names
from data_loaders.formats.uci._csv import parse_csv
from data_loaders.formats.uci._fast import read_published
from data_loaders.formats.uci._text_format import _read_any_layout, parse_text
from data_loaders.tables._read import read_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])
# Hypothesis favours small integers; a seed spreads the damage over the whole file.
randoms = st.integers(0, 2**32).map(np.random.default_rng)


def damage(data, rng):
    start = int(rng.integers(len(data)))
    junk = bytes(rng.choice(list(b'019 \n\0\xff.,;"#-ex'), rng.integers(3)).tolist())
    return data[:start] + junk + data[start + rng.choice([0, 1, 2, 40, len(data)]) :]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


@pytest.fixture(scope="module")
def published(uci):
    values = uci.values(shape=(64, 256)) / np.logspace(-0.8, 5, 64)[:, None]
    text = uci.text(12, values, channels=uci.all_channels)
    return text[text.index("12 FP1 0") :].encode()


@seeded
@given(
    arrays(int, array_shapes(min_dims=2, max_dims=2, max_side=4), elements=st.integers(-1e7, 1e7)),
    st.integers(0, 999),
    encodings,
)
def test_trials_round_trip(uci, thousandths, number, encoding):
    values = thousandths / 1000
    (from_csv,) = parse_csv(decode(uci.csv(number, values).encode(encoding)), uci.subject)
    for trial in (from_csv, parse_text(decode(uci.text(number, values).encode(encoding)))):
        assert_array_equal(trial.microvolts, values)
        assert (trial.number, trial.ch_names) == (number, uci.channels[: len(values)])


def test_fast_path_reads_the_published_layout_exactly(published):
    expected = [float(line.split()[3]) for line in published.splitlines() if b"#" not in line]
    assert read_published(published, 12).ravel().tolist() == expected
    assert read_published(published, 13) is None


@seeded
@given(randoms)
def test_fast_path_agrees_with_the_general_parser_or_declines(published, rng):
    body = bytearray(published)
    body[rng.integers(len(body))] = rng.choice(list(b"0123456789 \n.-#e"))
    fast = read_published(bytes(body), 12)
    if fast is not None:
        assert_array_equal(fast, _read_any_layout(body.decode(), 12)[1])


@pytest.mark.parametrize("kind", ["text", "csv"])
@settings(seeded, max_examples=150)
@given(rng=randoms)
def test_damaged_text_never_shifts_samples(uci, scratch, kind, rng):
    scratch.write_bytes(damage(getattr(uci, kind)().encode(), rng))
    with suppress(InputError):
        for recording in load(scratch).values():
            # Text has no checksum: one value can turn into another, but nothing may move.
            expected = uci.values()[: len(recording.ch_names), : recording.tensor.shape[1]] * 1e-6
            assert (recording.tensor[..., 0] != expected).sum() <= 1
            assert kind == "csv" or recording.tensor.shape == (4, 8, 1)


@pytest.mark.parametrize("kind", ["tar", "tar.gz", "zip"])
@seeded
@given(rng=randoms)
def test_damaged_archive_never_gives_wrong_samples(uci, scratch, kind, rng):
    trials = {f"{uci.subject}.rd.{number:03}.gz": uci.gz(number) for number in range(3)}
    packed = uci.zip(trials) if kind == "zip" else uci.tar(trials, kind[4:])[:3584]
    scratch.write_bytes(damage(packed, rng))
    with suppress(InputError):
        cohort = load(scratch)
        recording = cohort[uci.subject]
        for index, number in enumerate(recording.trials["trial"]):
            assert_array_equal(recording.tensor[..., index], uci.values(number) * 1e-6)
        assert len(recording.trials) + len(recording.skipped) + len(cohort.skipped) == 3


cells = st.text('abé中1,;"|-', min_size=1, max_size=6)


@seeded
@given(st.lists(st.tuples(cells, cells), min_size=1), st.sampled_from(",;\t"), encodings, randoms)
def test_groups_round_trip_and_damage(scratch, rows, delimiter, encoding, rng):
    table = io.StringIO()
    csv.writer(table, delimiter=delimiter).writerows([("subject", "group"), *rows])
    scratch.write_bytes(table.getvalue().encode(encoding))
    found = read_table(scratch, None)
    assert (list(zip(found.columns["subject"], found.groups, strict=True)), found.notes) == (
        rows,
        [],
    )
    scratch.write_bytes(damage(scratch.read_bytes(), rng))
    with suppress(InputError):
        assert len(read_table(scratch, None).groups or ()) <= len(rows) + 2


name_parts = [("", "EEG "), ("T3", "T7", "t7", "FP1", "A1", "A3"), ("", "-REF", "-A2", "-Cz", ".")]


@seeded
@given(st.lists(st.tuples(*map(st.sampled_from, name_parts)).map("".join), unique=True))
def test_labels_and_electrodes_are_unique(names):
    labels = _names.clean_labels(names)
    assert len(set(labels)) == len(names)
    placed = [name for name in _names.standard_names(labels) if name]
    assert len(set(placed)) == len(placed)
