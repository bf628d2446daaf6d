import gzip
import re
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError

NAMES = ["Fz", "Cz", "Pz"]
DATA = np.random.default_rng(0).normal(0, 20, (1000, 3)).astype("<f4")
TIMES = 50 + np.arange(1000) / 250


def chunk(tag, number, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content


def stream(number, name, kind, times, values, sfreq=250, channels=(), offset=0.0, more=""):
    """Write a stream whose clock is `offset` seconds behind the recorder's."""
    is_text = len(values) and isinstance(values[0][0], str)
    described = "".join(
        f"<channel><label>{label}</label><type>{role}</type><unit>{unit}</unit></channel>"
        for label, role, unit in channels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_count>{np.shape(values)[1]}</channel_count>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{described}</channels>{more}</desc></info>"
    )
    parts = [chunk(2, number, header.encode())]
    parts += [chunk(4, number, struct.pack("<dd", at - offset, offset)) for at in (50, 55, 60)]
    rows = [
        struct.pack("<Bd", 8, time - offset)
        + (bytes([1, len(row[0])]) + row[0].encode() if is_text else np.float32(row).tobytes())
        for time, row in zip(times, values, strict=True)
    ]
    for start in range(0, len(rows), 100):
        some = rows[start : start + 100]
        parts.append(chunk(3, number, bytes([1, len(some)]) + b"".join(some)))
    return b"".join(parts) + chunk(6, number, b"<info><sample_count>0</sample_count></info>")


def eeg(number=1, name="amp", times=TIMES, values=DATA, **options):
    options.setdefault("channels", [(label, "EEG", "microvolts") for label in NAMES])
    return stream(number, name, "EEG", times, values, **options)


@pytest.fixture
def xdf(write):
    return lambda *streams: write("s.xdf", b"XDF:" + b"".join(streams))


def test_samples_names_types_units_and_reference(xdf, only):
    channels = [("Fz", "EEG", "mV"), ("Cz", "", "microvolts"), ("left", "EOG", "uV")]
    channels += [("g1", "Accelerometer", ""), ("g2", "EEG", "degrees")]
    values = np.column_stack([DATA / [1000, 1, 1], DATA[:, :2]])
    reference = "<reference><label>M1</label><label>M2</label></reference>"
    recording = only(xdf(eeg(values=values, channels=channels, more=reference)))
    assert_allclose(recording.to_raw().get_data()[:3], DATA.T * 1e-6, rtol=1e-6)
    assert recording.excluded.keys() == {"left", "g1", "g2"}
    assert (recording.sfreq, recording.reference, recording.notes) == (250, "linked mastoids", [])


def test_markers_meet_their_samples_across_jitter_a_gap_and_another_clock(xdf, only, events_of):
    true = TIMES + 0.6 * (np.arange(1000) >= 500)
    stamps = true + np.random.default_rng(1).normal(0, 0.002, 1000)
    texts = stream(2, "task", "Markers", [true[100], 52.3, true[700]], [["go"]] * 3, 0, offset=900)
    codes = stream(3, "box", "Markers", [true[800]], [[7]], 0)
    line = stream(4, "line", "Trigger", true[:5], [[0], [4], [5], [4], [0]])
    recording = only(xdf(texts, eeg(times=stamps), codes, line))
    assert events_of(recording) == {
        "go": [100, 700],
        "7": [800],
        "4": [1],
        "5": [2],
        "break": [500],
    }
    assert any("left out: 1" in note for note in recording.notes)


def test_the_advice_chooses_among_streams(xdf, only):
    empty = eeg(3, "idle", [], DATA[:0])
    path = xdf(eeg(1, "left"), eeg(2, "right", values=DATA * 2), empty)
    with pytest.raises(
        InputError, match=r"2 of its streams.*'left'.*'right' \(number 2.*--variable"
    ):
        only(path)
    for choice in ("right", "2"):
        assert_allclose(only(path, variable=choice).to_raw().get_data(), DATA.T * 2e-6, rtol=1e-6)
    with pytest.raises(InputError, match="none of its streams are named 'middle'"):
        only(path, variable="middle")


def test_other_signals_are_read_only_when_named(xdf, only):
    motion = stream(2, "imu", "Mocap", TIMES, DATA)
    assert "and not 'imu'" in only(xdf(eeg(), motion)).notes[0]
    with pytest.raises(InputError, match="none of its streams have the type EEG"):
        only(xdf(motion))
    assert only(xdf(motion), variable="imu", ch_names=NAMES).labels == NAMES


def test_the_advice_on_a_rate_that_the_stamps_contradict(xdf, only):
    path = xdf(eeg(sfreq=300))
    recording = only(path)
    assert recording.sfreq == 300
    assert only(path, sfreq=float(re.search(r"--sfreq (\d+)", recording.notes[0])[1])).sfreq == 250


@pytest.mark.parametrize("n_lost", [55, 500])
def test_a_file_that_is_cut_off_gives_only_whole_samples(xdf, only, n_lost, capfd):
    recording = only(xdf(eeg()[:-n_lost]))
    data = recording.to_raw().get_data()
    assert 899 <= data.shape[1] < 1000 and "cut off" in recording.notes[0]
    assert_allclose(data, DATA.T[:, : data.shape[1]] * 1e-6, rtol=1e-6)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("content", [b"", b"<html>", b"XDF:", b"XDF:" + eeg()[:90], b"XDF:\x07"])
def test_a_damaged_file_is_refused_by_name(write, only, content):
    with pytest.raises(InputError, match=r"s\.xdf: it (cannot be read as XDF|has no stream)"):
        only(write("s.xdf", content))


def test_the_limit_holds_before_a_compressed_file_is_read(write, only, monkeypatch):
    path = write("s.xdfz", gzip.compress(b"XDF:" + eeg()))
    assert only(path).subject == "s"
    monkeypatch.setattr("data_loaders._limits.MAX_VALUES", 2000)
    monkeypatch.delattr("pyxdf.load_xdf")
    with pytest.raises(InputError, match="exceed the limit of 2,000"):
        only(path)
