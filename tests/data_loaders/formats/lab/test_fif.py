import mne
import pytest

from data_loaders import InputError, load


@pytest.fixture
def split(make_raw, tmp_path):
    def split(name, naming="neuromag", epoched=False):
        inst = make_raw(seconds=1500)
        if epoched:
            inst = mne.make_fixed_length_epochs(inst, 50, preload=True, verbose="error")
        inst.save(tmp_path / name, split_size="2MB", split_naming=naming, verbose="error")
        assert len(list(tmp_path.iterdir())) >= 3

    return split


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize(
    ("name", "naming"), [("s-1.fif", "neuromag"), ("a.b.fif", "neuromag"), ("s_eeg.fif", "bids")]
)
def test_the_parts_are_one_subject(split, read, tmp_path, name, naming, epoched):
    split(name, naming, epoched)
    for given in (tmp_path, max(tmp_path.iterdir())):
        found = read(given)
        assert (found.inst.get_data(verbose="error").size, found.notes) == (4 * 150_000, [])


def test_files_that_only_look_like_parts(make_raw, save, tmp_path):
    names = ["s", "s-1", "s-2", "t_raw", "t_raw-1", "u_split-01_eeg", "u_split-02_eeg"]
    for name in names:
        save(make_raw(), f"{name}.fif")
    assert list(load(tmp_path)) == names


def test_a_missing_part_is_named(split, read, tmp_path):
    split("s.fif")
    (tmp_path / "s-1.fif").unlink()
    with pytest.raises(InputError, match=r"s\.fif: .*its part s-1\.fif is missing"):
        read(tmp_path)
    (tmp_path / "s.fif").unlink()
    assert "later part" in read(tmp_path).notes[0]


def test_a_cut_off_file(make_raw, save, read):
    path = save(make_raw(), "s1.fif")
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match=r"s1\.fif is cut off"):
        read(path)


def test_an_acquisition_skip_is_a_bad_span(make_raw, save):
    raw = make_raw(first_samp=300).set_annotations(mne.Annotations([2], [1], ["BAD_ACQ_SKIP"]))
    assert load(save(raw, "s1.fif"))["s1"].to_epochs().selection.tolist() == [0, 1, 3, 4]


def test_an_average_is_no_recording(make_raw, save, read):
    epochs = mne.make_fixed_length_epochs(make_raw(), verbose="error")
    with pytest.raises(InputError, match="neither continuous data nor epochs"):
        read(save(epochs.average(), "s1.fif"))
