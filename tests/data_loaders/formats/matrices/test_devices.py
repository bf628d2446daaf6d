"""OpenBCI's GUI, BrainFlow, Neuroelectrics, and folders with a file for each channel."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, load

N = 1000
COUNT = np.arange(N)
NAMES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
UNIX = 1.7e9 + (COUNT // 10 * 10 + 9) / 250
MARKERS = np.where(COUNT == 300, 7, 0)


def signals(count):
    return np.random.default_rng(count).normal(0, 20, (count, N)).round(2)


def text(*rows, delimiter="\t"):
    np.savetxt(saved := io.StringIO(), np.vstack(rows).T, fmt="%.15g", delimiter=delimiter)
    return saved.getvalue()


def microvolts(recording):
    return recording.to_raw().get_data() * 1e6


@pytest.mark.parametrize(("n_eeg", "n_other"), [(4, 8), (8, 13), (16, 13), (8, 3), (6, 15)])
def test_openbci_has_the_channels_that_its_header_counts(write, only, events_of, n_eeg, n_other):
    header = f"%OpenBCI Raw EEG Data\n%Number of channels = {n_eeg}\n%Sample Rate = 250 Hz\n"
    header += ",".join(["0.0"] * (n_eeg + n_other + 2)) + "\n"
    rows = text(COUNT % 256, signals(n_eeg), signals(n_other), UNIX * 1000, delimiter=", ")
    recording = only(write("s.txt", header + rows))
    assert_allclose(microvolts(recording), signals(n_eeg))
    assert (recording.sfreq, recording.unit_known, events_of(recording)) == (250, True, {})


def test_any_header_is_believed_and_one_that_overcounts_is_refused(write, only):
    path = write("s.txt", "# channels: 4\n# fs = 250\n" + text(signals(4), signals(3)))
    assert_allclose(microvolts(only(path, ch_names=NAMES[:4])), signals(4))
    header = "%OpenBCI Raw EEG Data\n%Number of channels = 16\n"
    with pytest.raises(InputError, match=r"s\.txt: its header says 16 channels.*only 8"):
        only(write("s.txt", header + text(COUNT, signals(8))))


@pytest.mark.parametrize(("n_eeg", "n_other"), [(4, 8), (8, 13), (16, 13), (4, 1), (8, 1), (32, 0)])
def test_brainflow_boards(write, only, events_of, n_eeg, n_other):
    rows = text(COUNT % 256, signals(n_eeg), signals(n_other), UNIX, MARKERS)
    recording = only(write("BrainFlow-RAW_0.csv", rows).parent)
    assert_allclose(microvolts(recording), signals(n_eeg))
    assert (recording.sfreq, events_of(recording)) == (250, {"7": [300]})


def test_brainflow_cut_off_within_a_time_keeps_its_layout(write, only):
    rows = text(COUNT % 256, signals(4), signals(8), UNIX, MARKERS)
    recording = only(write("s.csv", rows[:-12]))
    assert_allclose(microvolts(recording), signals(4))
    assert recording.sfreq == 250


def test_brainflow_boards_with_other_layouts(write, only):
    brainbit = text(COUNT, signals(4), np.zeros((4, N)), np.full(N, 80), UNIX, MARKERS)
    assert_allclose(microvolts(only(write("s.csv", brainbit))), signals(4))
    unicorn = text(signals(8), signals(7), COUNT, np.ones(N), UNIX, MARKERS)
    assert_allclose(microvolts(only(write("s.csv", unicorn), ch_names=NAMES)), signals(8))


def test_the_advice_reads_an_unknown_or_mistaken_board(write, only):
    path = write("s.csv", text(COUNT, signals(8), signals(6), UNIX, MARKERS))
    with pytest.raises(InputError, match=r"with --ch-names\.$"):
        only(path)
    assert_allclose(microvolts(only(path, ch_names=NAMES)), signals(8))
    path = write("s.csv", text(COUNT, signals(5), UNIX, MARKERS))
    assert "name all 8 columns with --ch-names" in only(path).notes[0]
    recording = only(path, ch_names=["index", *NAMES[:5], "time", "marker"])
    assert_allclose(microvolts(recording), signals(5))
    assert recording.notes == []


def test_a_trigger_column_follows_mne_and_a_marker_column_names_each_change(write, only, events_of):
    rows = text(signals(2), np.repeat([0, 4, 5, 4, 0], 200))
    assert events_of(only(write("s.tsv", "C3\tC4\tTrigger\n" + rows), sfreq=250))["4"] == [200]
    assert events_of(only(write("s.tsv", "C3\tC4\tlabel\n" + rows), sfreq=250))["4"] == [200, 600]


def easy(n_sensors=3, n_eeg=8):
    return text((signals(n_eeg) * 1000).round(), signals(n_sensors), MARKERS, 1.7e12 + 2 * COUNT)


INFO = (
    "EEG Settings\nTotal number of channels: 8\nNumber of EEG channels: 8\n"
    "Number of records of EEG: 1000\nEEG sampling rate: 500 Samples/second\nEEG units: nV\n"
    "Number of packets lost: 0(0.00%)\nEEG montage:\n"
    + "".join(f"\tChannel {number}: {name}\n" for number, name in enumerate(NAMES, 1))
    + "Number of channels of Accelerometer: 3\nAccelerometer sampling rate: 100 Samples/second\n"
)


@pytest.mark.parametrize("n_sensors", [0, 1, 3, 4])
def test_easy_with_its_info(write, tmp_path, events_of, n_sensors):
    write("s.easy", easy(n_sensors))
    write("s.info", INFO)
    cohort = load(tmp_path)
    assert list(cohort) == ["s"] and cohort.skipped.empty
    recording = cohort["s"]
    assert (recording.labels, recording.sfreq, events_of(recording)) == (NAMES, 500, {"7": [300]})
    assert_allclose(microvolts(recording), signals(8))


def test_easy_with_thousands_separators_is_refused(write, only):
    with pytest.raises(InputError, match="without thousands separators"):
        only(write("s.easy", re.sub(r"(?<=\d)(?=(\d{3})+\s)", ",", easy(n_sensors=0))))


def test_a_stimulating_electrode_is_no_eeg(write, only):
    uses = ["EEG Recording", "Stimulation Anodal", *["EEG Recording"] * 5, "Return"]
    listed = [f"Channel {at + 1}:\n Position: {NAMES[at]}\n Type: {uses[at]}\n" for at in range(8)]
    write("s.info", "Total number of channels: 8\nNumber of EEG channels: 6\n" + "".join(listed))
    assert only(write("s.easy", easy())).labels == ["Fp1", "C3", "C4", "P7", "P8", "O1"]


def test_easy_alone_cut_off_or_with_anothers_info(write, only):
    recording = only(write("s.easy", easy()), ch_names=NAMES)
    assert (recording.labels, recording.sfreq) == (NAMES, 500)
    assert_allclose(microvolts(recording), signals(8))
    write("s.info", INFO)
    half = "".join(easy().splitlines(keepends=True)[:500])
    assert any("500 of the 1000 samples" in note for note in only(write("s.easy", half)).notes)
    with pytest.raises(InputError, match=r"s\.easy: its \.info says 8 channels.*25 columns"):
        only(write("s.easy", easy(n_eeg=20)))


@pytest.fixture
def write_channels(write):
    def write_channels(pattern, names=NAMES, above=""):
        rows = zip(names, signals(len(names)), strict=True)
        return [write(pattern.format(name), above + text(row)) for name, row in rows]

    return write_channels


@pytest.mark.parametrize("file", ["{}.txt", "C1_{}.csv", "EEG {}-REF.dat"])
def test_a_folder_of_channels_is_a_subject(write_channels, write, tmp_path, file):
    for person in ("patient/p.1", "control/p.2"):
        write_channels(f"{person}/{file}", [*NAMES, "ECG"], above="value\n")
    write("control/p.2/notes.txt", "Slept badly.")
    cohort = load(tmp_path, sfreq=250, pattern="{group}/{person}")
    assert cohort.groups == {"p.1": "patient", "p.2": "control"}
    assert cohort.skipped["file"].tolist() == [str(tmp_path / "control/p.2/notes.txt")]
    recording = cohort["p.1"]
    rows = [recording.labels.index(name) for name in NAMES]
    assert_allclose(microvolts(recording)[rows], signals(9)[:8])
    assert list(recording.excluded.values()) == ["heart channel"]


def test_values_that_every_channel_lacks_at_the_start_get_a_note(write_channels, only):
    first, *_ = write_channels("s/{}.txt", above="NaN\nNA\n#N/A\n")
    recording = only(first.parent, sfreq=250)
    assert any("in 3 of the first rows" in note for note in recording.notes)
    assert microvolts(recording).shape == signals(8).shape


def test_numbered_files_take_the_names_in_order_and_a_file_of_times_gives_the_rate(
    write_channels, write, only
):
    names = [*NAMES, "Fz", "Cz", "Pz"]
    write_channels("s/ch{}.txt", range(1, 12))
    recording = only(write("s/time.txt", text(COUNT / 250)).parent, ch_names=names)
    assert (recording.labels, recording.sfreq) == (names, 250)
    assert_allclose(microvolts(recording), signals(11))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text(signals(1)[0, :900]), r"O1\.txt has 900 values"),
        ("", r"O1\.txt has 0 values"),
        (text(signals(2)), r"O1\.txt: .*row 1 .*not a number"),
    ],
    ids=["short", "empty", "two columns"],
)
def test_a_damaged_channel_fails_its_recording(write_channels, write, only, content, cause):
    write_channels("s/{}.txt")
    with pytest.raises(InputError, match=cause):
        only(write("s/O1.txt", content).parent, sfreq=250)


def test_what_is_no_folder_of_one_recording_says_how_to_make_one(write_channels, write, tmp_path):
    some = write_channels("a/{}.txt")[:4]
    write_channels("b/s1_{}.txt")
    write_channels("b/s2_{}.txt")
    write_channels("c/{}.txt", ["C1", "C2", "C3"])
    for paths, advice in [
        (some, "give the folder"),
        (tmp_path / "b", "give each a folder"),
        (tmp_path / "c", "it holds a single channel"),
    ]:
        with pytest.raises(InputError, match=advice):
            load(paths, sfreq=250)
    for name in ("C1", "P1"):  # These are a control and a patient, each with a whole table.
        write(f"d/{name}.txt", text(signals(8)))
    assert list(load(tmp_path / "d", sfreq=250, ch_names=NAMES)) == ["C1", "P1"]


@pytest.mark.parametrize("limit", ["MAX_VALUES", "MAX_TABLE_BYTES"])
def test_the_limits_of_size_hold(write_channels, write, only, monkeypatch, limit):
    paths = [write_channels("a/{}.txt")[0].parent, write("s.easy", easy())]
    monkeypatch.setattr(f"data_loaders._limits.{limit}", 5000)
    for path in paths:
        with pytest.raises(InputError, match=rf"{re.escape(path.name)}: .*the limit of"):
            only(path, sfreq=500)
