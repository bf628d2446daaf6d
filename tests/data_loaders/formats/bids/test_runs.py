import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, cut_epochs, load
from data_loaders.formats.bids import parts_of


@pytest.fixture
def add_bids(make_raw, tmp_path):
    mne_bids = pytest.importorskip("mne_bids")
    pytest.importorskip("pybv")

    def add_bids(subject, task="rest", run=None, bads=(), **options):
        raw = make_raw(**options)
        raw.info["bads"] = list(bads)
        raw.set_annotations(mne.Annotations([1], [0], ["go"]))
        path = mne_bids.BIDSPath(subject, task=task, run=run, datatype="eeg", root=tmp_path)
        mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )
        return raw

    return add_bids


def test_bids_participants_and_groups(add_bids, write, tmp_path):
    add_bids("01", bads=["Cz"])
    add_bids("02")
    write("derivatives/sub-01/eeg/sub-01_task-rest_eeg.edf", "")
    assert load(tmp_path).groups == {"sub-01": None, "sub-02": None}
    write("participants.tsv", "participant_id\tGroup\tarm\nsub-01\tpatient\tx\nsub-02\tn/a\ty\n")
    cohort = load(tmp_path)
    assert cohort.groups == {"sub-01": "patient", "sub-02": None}
    assert "no group for sub-02" in cohort.notes[0]
    assert (cohort["sub-01"].excluded, cohort["sub-01"].notes) == ({"Cz": "marked bad"}, [])
    assert load(tmp_path / "sub-02", group_column="arm").groups == {"sub-02": "y"}
    with pytest.raises(InputError, match=r"no column 'site'.*'arm'"):
        load(tmp_path, group_column="site")


def test_bids_runs_are_joined_but_tasks_are_not(add_bids, tmp_path):
    add_bids("01", run=10, bads=["O1"], seed=1)
    first = add_bids("01", run=9, seconds=2.5)
    recording = load(tmp_path)["sub-01"]
    assert_allclose(recording.to_raw().get_data()[:, :250], first.get_data(), atol=1e-10)
    assert recording.to_epochs().selection.tolist() == [0, 1, 3, 4, 5, 6]
    assert cut_epochs(recording.to_raw(), events=["go"]).events[:, 0].tolist() == [100, 350]
    assert recording.excluded == {"O1": "marked bad"}
    assert "2 runs are joined" in recording.notes[0]

    add_bids("01", task="oddball")
    with pytest.raises(InputError, match=r"several sessions or tasks.*\*_task-oddball_\*"):
        load(tmp_path)["sub-01"]
    chosen = load(tmp_path.glob("sub-*/eeg/*_task-rest_*"))
    assert chosen["sub-01"].fingerprint() == recording.fingerprint()

    add_bids("01", run=11, names=["Cz", "Pz"])
    with pytest.raises(InputError, match=r"run-11.*differ in channels"):
        load(tmp_path.glob("sub-*/eeg/*_task-rest_*"))["sub-01"]


@pytest.mark.parametrize(
    ("names", "excluded", "note"),
    [
        ("Cz O1 Fp1 Fp2", ["Cz"], ""),
        ("Cz O1", ["Cz"], "only to channels that both name"),
        ("Cz O1 F3 F4", [], "are not used"),
    ],
)
def test_bids_channel_table_that_differs(add_bids, tmp_path, names, excluded, note):
    raw = add_bids("01")
    rows = [f"{name}\tEEG\t{'bad' if name == 'Cz' else 'good'}\n" for name in names.split()]
    next(tmp_path.rglob("*channels.tsv")).write_text("".join(["name\ttype\tstatus\n", *rows]))
    recording = load(tmp_path)["sub-01"]
    assert list(recording.excluded) == excluded
    assert len(recording.notes) == bool(note)
    assert note in "".join(recording.notes)
    assert_allclose(recording.to_raw().get_data(raw.ch_names), raw.get_data(), atol=1e-10)


def test_joined_runs_stay_on_disk_whatever_their_format(make_raw, save, write, read, tmp_path):
    write("dataset_description.json", "{}")
    runs = [make_raw(seed=0), make_raw(["O1", "Cz", "Fp2", "Fp1"], seed=1)]
    save(runs[0], "sub-01/eeg/sub-01_task-rest_run-1_eeg.edf")
    save(runs[0], "sub-01/eeg/sub-01_task-rest_run-1_eeg.set")
    save(runs[1], "sub-01/eeg/sub-01_task-rest_run-2_eeg.vhdr")
    found = read(tmp_path)
    assert not found.inst.preload
    assert [note.kind for note in found.notes] == ["duplicate", "reading"]
    whole = np.hstack([run.get_data(runs[0].ch_names) for run in runs])
    assert_allclose(found.inst.get_data([3, 1], 400, 700), whole[[3, 1], 400:700], atol=1e-8)


def test_epoched_runs_are_joined(make_raw, save, write, tmp_path):
    write("dataset_description.json", "{}")
    for run in (1, 2):
        save(cut_epochs(make_raw()), f"sub-01/eeg/sub-01_task-a_run-{run}_eeg.set")
    assert load(tmp_path)["sub-01"].tensor.shape == (4, 100, 10)
    save(make_raw(), "sub-01/eeg/sub-01_task-a_run-3_eeg.set")
    with pytest.raises(InputError, match=r"run-3.*cut into trials"):
        load(tmp_path)["sub-01"]


def test_splits_are_one_recording(make_raw, save, write, read, marked, tmp_path):
    write("dataset_description.json", "{}")
    for split in (1, 2):
        save(make_raw(), f"sub-01/eeg/sub-01_task-a_split-0{split}_eeg.edf")
    write("sub-01/eeg/sub-01_task-a_events.tsv", "onset\ttrial_type\n7\tgo\n")
    raw = read(tmp_path).inst
    assert (raw.n_times, marked(raw), marked(raw, "go")) == (1000, [], [700])

    target = write("sub-02/eeg/sub-02_task-a_eeg.json", "{}").with_suffix(".fif")
    make_raw(seconds=1000).save(target, split_size="2MB", split_naming="bids", verbose="error")
    assert read(tmp_path / "sub-02").inst.n_times == 100_000


def test_parts_have_two_spellings(tmp_path):
    a, b, c = (
        tmp_path / f"sub-1_ses-{session}_task-{task}_eeg.edf"
        for session, task in [("01", "rest"), ("01", "go"), ("go", "rest")]
    )
    assert parts_of([a, b, c]) == {
        **dict.fromkeys(["rest", "task-rest"], (a, c)),
        **dict.fromkeys(["01", "ses-01"], (a, b)),
        **{"task-go": (b,), "ses-go": (c,)},
    }
