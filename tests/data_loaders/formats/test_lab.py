import mne
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, cut_epochs, load

WRITERS = {".edf": "edfio", ".bdf": "edfio", ".vhdr": "pybv", ".set": "eeglabio"}


@pytest.fixture
def save(tmp_path):
    def save(inst, name):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix in WRITERS:
            pytest.importorskip(WRITERS[path.suffix])
            inst.export(path, verbose="error")
        else:
            inst.save(path, verbose="error")
        return path

    return save


@pytest.mark.parametrize("suffix", [*WRITERS, ".fif", ".fif.gz"])
def test_continuous_formats(make_raw, save, suffix):
    raw = make_raw()
    cohort = load(save(raw, f"étude 1/rest v1.2{suffix}").parent)
    assert cohort.groups == {"rest v1.2": None}
    assert cohort.skipped.empty
    recording = cohort["rest v1.2"]
    assert recording.continuous
    assert recording.notes == []
    assert_allclose(recording.to_raw().get_data(), raw.get_data(), atol=1e-8)


@pytest.mark.parametrize("suffix", [".set", ".fif"])
def test_epoched_formats(make_raw, save, suffix):
    epochs = cut_epochs(make_raw())
    recording = load(save(epochs, f"s1{suffix}"))["s1"]
    assert not recording.continuous
    assert recording.trials["condition"].tolist() == ["continuous"] * 5
    assert_allclose(recording.tensor, epochs.get_data().transpose(1, 2, 0), atol=1e-10)


def test_no_epoch_spans_an_eeglab_boundary(make_raw, save):
    raw = make_raw().set_annotations(mne.Annotations([2.5], [0], ["boundary"]))
    assert load(save(raw, "s1.set"))["s1"].to_epochs().selection.tolist() == [0, 1, 3, 4]


def test_any_brainvision_file_leads_to_its_header(make_raw, save):
    header = save(make_raw(), "s1.vhdr")
    assert load(header.with_suffix(".eeg"))["s1"].origin == str(header)
    header.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"s1\.vhdr: its data file is missing"):
        load(header)["s1"]


def test_eeglab_without_its_data_file(make_raw, save):
    from scipy.io import loadmat, savemat

    path = save(make_raw(), "s1.set")
    fields = {key: value for key, value in loadmat(path).items() if not key.startswith("__")}
    savemat(path, fields | {"data": "s1.fdt"}, appendmat=False)
    with pytest.raises(InputError, match=r"s1\.set: its data file is missing .*s1\.fdt"):
        load(path)["s1"]


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set", ".fif"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [("<!DOCTYPE html><html>", "web page"), ("", "empty"), ("noise " * 99, "cannot read")],
)
def test_foreign_file(write, suffix, content, cause):
    cohort = load(write(f"s1{suffix}", content))
    with pytest.raises(InputError, match=f"s1{suffix}: .*{cause}"):
        cohort["s1"]


def test_cut_off_edf_is_noted(make_raw, save):
    path = save(make_raw(), "s1.edf")
    path.write_bytes(path.read_bytes()[:-1000])
    assert "does not match the file size" in load(path)["s1"].notes[0]


def test_colliding_stems_stay_apart(write, tmp_path):
    for name in ("a/rest.edf", "b/rest.edf", "a/s1.edf", "a/s1.set", "a/s1-ica.fif"):
        write(name, "")
    cohort = load(tmp_path)
    assert list(cohort) == ["a_rest", "b_rest", "s1_edf", "s1_set"]
    assert "separate subjects: a_rest, b_rest" in cohort.notes[0]
    assert cohort.skipped["file"].tolist() == [str(tmp_path / "a/s1-ica.fif")]
    write("a_rest.edf", "")
    with pytest.raises(InputError, match="would all be subject 'a_rest'"):
        load(tmp_path)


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
