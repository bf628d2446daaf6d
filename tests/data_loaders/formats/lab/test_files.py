import os
import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, cut_epochs, load

WRITERS = (".edf", ".bdf", ".vhdr", ".set")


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


@pytest.mark.parametrize("suffix", [".edf", ".set", ".fif", ".fif.gz"])
def test_a_file_that_is_cut_off_early_is_called_so(make_raw, save, suffix):
    path = save(make_raw(), f"s1{suffix}")
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match=f"s1{suffix}: .*cut off"):
        load(path)["s1"]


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


@pytest.mark.parametrize("suffix", [*WRITERS, ".fif"])
def test_files_stay_on_disk_until_samples_are_asked_for(make_raw, save, read, suffix):
    assert not read(save(make_raw(), f"s1{suffix}")).inst.preload


@pytest.mark.skipif(sys.platform != "linux", reason="other systems insist on Unicode names")
@pytest.mark.parametrize("suffix", [*WRITERS, ".fif"])
def test_names_that_are_not_utf8(make_raw, save, read, tmp_path, suffix):
    raw = make_raw()
    save(raw, f"s1{suffix}")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem(os.fsdecode(b"Ren\xe9")))
    assert_allclose(read(tmp_path).inst.get_data(), raw.get_data(), atol=1e-8)


@pytest.mark.parametrize(
    ("files", "package"),
    [
        (["s1.cdt", "s1.cdt.dpa", "s1.cdt.cef"], "curryreader"),
        (["s1.dat", "s1.dap", "s1.rs3"], "curryreader"),
        (["s1.mff/info.xml"], "mffpy"),
        (["s1.cnt"], "antio"),
        (["s1.nedf"], "defusedxml"),
        (["s1.mefd/a.timd"], "pymef"),
    ],
)
def test_a_missing_reader_is_named(write, tmp_path, monkeypatch, files, package):
    monkeypatch.setitem(sys.modules, package, None)
    for name in files:
        write(name, "RIFF and so on")
    cohort = load(tmp_path)
    assert cohort.skipped.empty
    with pytest.raises(InputError, match=f"'readers' extra: pip install {package}$"):
        cohort["s1"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("s1.edf", "version https://git-lfs.github.com/spec/v1\n", "not downloaded"),
        ("s1.eeg", "Version 3.0", "Neuroscan's epochs"),
        ("s1.eeg", "samples", r"no BrainVision \.vhdr"),
        ("s1.dat", b"\x01\x80" * 99, "no header lies beside it"),
        ("s1.raw", b"\x01\x80" * 99, "not in EGI's simple binary"),
        ("s1.cnt", b"\x01\x80" * 999, "neither Neuroscan's nor ANT's"),
    ],
)
def test_refusals_name_the_cause(write, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}") as caught:
        load(write(name, content))["s1"]
    assert "cut off" not in str(caught.value)


def test_headers_tell_the_reference_the_types_and_whether_the_unit_is_known(
    write_vhdr, write_set, write_edf
):
    header = write_vhdr("a")
    header.write_text(header.read_text(encoding="utf-8").replace(",,1,", ",FCz,1,"), "utf-8")
    assert load(header)["a"].reference == "FCz"
    channels = [{"labels": "Cz", "type": "EEG"}, {"labels": "s1", "type": "ACC"}]
    eeglab = load(write_set("b.set", channels=channels, ref="averef"))["b"]
    assert (eeglab.reference, list(eeglab.excluded)) == ("average", ["s1"])
    rows = {name: np.arange(200) % 50 for name in ("Fz", "Cz")}
    assert load(write_edf("c.edf", rows))["c"].unit_known
    assert not load(write_edf("d.edf", rows, units=dict.fromkeys(rows, "")))["d"].unit_known
