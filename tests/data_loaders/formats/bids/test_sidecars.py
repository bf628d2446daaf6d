import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, load

STEM = "sub-01/eeg/sub-01_task-a_"
ROWS = dict.fromkeys(["Fp1", "Cz", "O1"], np.sin(np.arange(1000)))


@pytest.fixture(autouse=True)
def root(write):
    return write("dataset_description.json", "{}").parent


@pytest.fixture
def table(write):
    """Write a sidecar from rows whose cells are apart by spaces."""
    return lambda name, *rows: write(STEM + name, "\n".join(rows).replace(" ", "\t") + "\n")


def test_agrees_with_mne_bids(make_raw, read, table, root):
    mne_bids = pytest.importorskip("mne_bids")
    pytest.importorskip("pybv")
    raw = make_raw(["Fp1", "Fp2", "Cz", "O1", "E"], types=["eeg"] * 4 + ["eog"])
    raw.set_montage("colin27_1020").info.update(bads=["O1"], line_freq=50)
    path = mne_bids.BIDSPath("01", task="a", datatype="eeg", root=root)
    (root / "dataset_description.json").unlink()
    mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True, verbose="error")
    head = "onset duration trial_type value block"
    table("events.tsv", head, "1 0.5 go 1 1", "2 n/a go 2 1", "3 0 stop 3 2")
    theirs, found = mne_bids.read_raw_bids(path, verbose="error"), read(root)
    ours = found.inst
    assert found.notes == []
    assert list(ours.annotations) == list(theirs.annotations)
    assert ours.get_channel_types() == theirs.get_channel_types()
    assert (ours.info["bads"], ours.info["line_freq"]) == (["O1"], 50)
    for mine, other in zip(ours.info["chs"][:4], theirs.info["chs"], strict=False):
        assert_allclose(mine["loc"][:3], other["loc"][:3], atol=1e-6)


def test_the_files_own_marks_survive(make_raw, save, read, table, marked, root):
    marks = mne.Annotations([1, 2.5, 3], [0, 0, 0.5], ["old", "boundary", "BAD_move"])
    save(make_raw().set_annotations(marks), STEM + "eeg.vhdr")
    table("events.tsv", "onset duration trial_type", "1 0 go")
    raw = read(root).inst
    assert [marked(raw, name) for name in ("go", "old", "BAD_move")] == [[100], [], [300]]
    assert marked(raw) == [250]


@pytest.mark.parametrize(
    ("cells", "breaks"),
    [
        ("boundary 1 n/a", [250]),
        ("n/a boundary n/a", [250]),
        ("go -99 n/a", [250]),
        ("go 1 boundary", [250]),
        ("go 1 -99", []),
    ],
)
def test_a_boundary_in_any_column(write_edf, read, table, marked, root, cells, breaks):
    write_edf(STEM + "eeg.edf", ROWS)
    table("events.tsv", "onset duration trial_type value other", "1 0 go 1 0", f"2.495 4 {cells}")
    raw = read(root).inst
    assert marked(raw) == breaks
    assert not raw.annotations.duration[
        np.char.startswith(raw.annotations.description, "BAD")
    ].any()


@pytest.mark.parametrize("onset", [7, 27])
def test_events_after_a_gap_on_either_clock(write_edf, read, table, marked, root, onset):
    write_edf(STEM + "eeg.edf", ROWS, events=[(7, None, "go")], pauses={5: 20})
    table("events.tsv", "onset duration trial_type", f"{onset} 0 go")
    raw = read(root).inst
    assert (marked(raw), marked(raw, "go")) == ([500], [700])


def test_tables_as_spreadsheets_save_them(write_edf, write, read, marked, root):
    write_edf(STEM + "eeg.edf", ROWS)
    write(
        STEM + "events.tsv",
        "Onset\tDuration\tTrial_type\r\n1,5\t0\tgeöffnet\r\n\r\n".encode("cp1252"),
    )
    write(STEM + "channels.tsv", "name\tstatus\nFp1\tgood\nCz\tBad \nO1\t\n".encode("utf-16"))
    found = read(root)
    assert marked(found.inst, "geöffnet") == [150]
    assert (found.inst.info["bads"], found.notes) == (["Cz"], [])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("eeg.json", '{"TaskName": '),
        ("eeg.json", "[]"),
        ("channels.tsv", "label\ttype\nCz\tEEG\n"),
        ("channels.tsv", "name\ttype\nFp1\tEEG\nCz\nO1\tEEG\n"),
        ("events.tsv", "onset\ttrial_type\nsoon\tgo\n"),
        ("events.tsv", "onset\ttrial_type\nn/a\tgo\n"),
        ("channels.tsv", ""),
        ("electrodes.tsv", "name\tx\ty\tz\nCz\t0\t0\t9\n"),
    ],
)
def test_a_bad_sidecar_is_named_and_the_samples_are_read(write_edf, write, root, name, content):
    write_edf(STEM + "eeg.edf", ROWS)
    write(STEM + name, content)
    write("sub-01/sub-01_scans.tsv", "filename\tacq_time\nnothing\n")
    (note,) = load(root)["sub-01"].notes
    assert note.startswith(f"sub-01_task-a_{name}: ")


def test_a_break_without_a_time_is_refused(write_edf, read, table, root):
    write_edf(STEM + "eeg.edf", ROWS)
    table("events.tsv", "onset trial_type", "1 go", "2s boundary")
    with pytest.raises(InputError, match=r"events\.tsv, line 3"):
        read(root)


def test_sidecars_are_inherited_and_not_borrowed(write_edf, write, read, marked, root):
    path = write_edf(STEM + "eeg.edf", ROWS)
    write("task-a_events.tsv", "onset\ttrial_type\n1\tgo\n")
    write("task-b_channels.tsv", "name\tstatus\nCz\tbad\n")
    write_edf(STEM + "acq-x_eeg.edf", ROWS)
    write(STEM + "acq-x_events.tsv", "onset\ttrial_type\n2\tgo\n")
    raw = read(path).inst
    assert (marked(raw, "go"), raw.info["bads"]) == ([100], [])


def test_the_table_states_a_unit_that_the_file_lacks(write_edf, read, table, root):
    write_edf(STEM + "eeg.edf", ROWS, units=dict.fromkeys(ROWS, ""))
    table("channels.tsv", "name units", *(f"{name} mV" for name in ROWS))
    found = read(root)
    assert_allclose(found.inst.get_data()[0], 1e-3 * ROWS["Cz"], atol=1e-7)
    assert found.notes == []


@pytest.mark.parametrize("zero", [0, 0.2])
def test_a_recording_that_its_sidecar_calls_epoched(write_edf, write, table, root, zero):
    write_edf(STEM + "eeg.edf", ROWS)
    write(STEM + "eeg.json", '{"RecordingType": "epoched"}')
    with pytest.raises(InputError, match="EpochLength"):
        load(root)["sub-01"]
    write("task-a_eeg.json", '{"EpochLength": 2.5}')
    table(
        "events.tsv", "onset trial_type", *(f"{2.5 * i + zero} {n}" for i, n in enumerate("abba"))
    )
    recording = load(root)["sub-01"]
    assert recording.trials["condition"].tolist() == list("abba")
    assert recording.to_epochs().tmin == pytest.approx(-zero)
    assert_allclose(1e6 * recording.tensor[0].T.ravel(), ROWS["Cz"], atol=1e-3)


def test_segments_take_their_names_from_the_table(write_vhdr, table, root):
    markers = [f"Time 0,,{start + 11},1,0" for start in (0, 250)]
    write_vhdr(STEM + "eeg", markers, "SegmentationType=MARKERBASED\nSegmentDataPoints=250")
    table("events.tsv", "onset trial_type", "0.1 go", "2.6 stop")
    recording = load(root)["sub-01"]
    assert recording.trials["condition"].tolist() == ["go", "stop"]
    assert recording.to_epochs().tmin == pytest.approx(-0.1)


def test_unmarked_discontinuities_are_noted(write_edf, write, read, root):
    write_edf(STEM + "eeg.edf", ROWS)
    write(STEM + "eeg.json", '{"RecordingType": "discontinuous"}')
    assert [note.kind for note in read(root).notes] == ["quality"]


LANDMARKS = {"NAS": [0, 0, 9], "LPA": [0, -7, 0], "RPA": [0, 7, 0]}


@pytest.mark.parametrize(
    ("system", "front", "right"),
    [
        ({"EEGCoordinateSystem": "CapTrak"}, "3 8 0", "8 0 3"),
        ({"EEGCoordinateSystem": "EEGLAB"}, "8 -3 0", "0 -8 3"),
        ({"EEGCoordinateSystem": "CTF", "EEGCoordinateUnits": "m"}, "8 -3 0", "0 -8 3"),
        ({"EEGCoordinateSystemDescription": "LPS, from LPA and RPA"}, "-3 -8 0", "-8 0 3"),
        ({"EEGCoordinateSystemDescription": "LAS"}, "-3 8 0", "-8 0 3"),
        ({"AnatomicalLandmarkCoordinates": LANDMARKS}, "0 3 8", "3 8 0"),
    ],
)
def test_coordinate_systems(write_edf, write, read, table, root, system, front, right):
    write_edf(STEM + "eeg.edf", {"E1": ROWS["Cz"], "E2": ROWS["Cz"]})
    table("electrodes.tsv", "name x y z", f"E1 {front}", f"E2 {right}", "E3 n/a n/a n/a")
    fields = {"EEGCoordinateSystem": "Other", "EEGCoordinateUnits": "cm"} | system
    write("sub-01/eeg/sub-01_coordsystem.json", json.dumps(fields))
    positions = [channel["loc"][:3] for channel in read(root).inst.info["chs"]]
    assert_allclose(positions, [[0.03, 0.08, 0], [0.08, 0, 0.03]], atol=1e-7)
