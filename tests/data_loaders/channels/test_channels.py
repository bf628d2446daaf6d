import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from data_loaders import InputError, Recording, electrodes

BIOSEMI = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]


def record(names, **options):
    return Recording.from_array(np.ones((len(names), 2, 1)), names, 100, **options)


def placed(recording):
    known = np.isfinite(recording.positions).all(axis=1)
    return np.array(recording.labels)[known].tolist()


@pytest.mark.parametrize(
    "names",
    [
        ["FP1", "FC5", "T7", "P8"],
        ["EEG Fp1-REF", "EEG FC5-LE", "EEG T3-Ref", "EEG T6"],
        ["Fp1.", "Fc5.", "T7..", "p8.."],
        ["Fp1-A2", "FC5:M2", "T3_avg", "T6-A1"],
        ["Fp1-Cz", "FC5-Cz", "T3-Cz", "T6-Cz"],
    ],
)
def test_names_match_whatever_their_decoration(names):
    recording = record(names)
    assert recording.ch_names == names
    assert placed(recording) == ["Fp1", "FC5", "T7", "P8"]
    assert_array_equal(recording.positions, record(recording.labels).positions)
    assert recording.notes == []


def test_channels_that_are_not_scalp_eeg_are_listed(make_raw):
    names = ["Cz", "Pz", "EEG EKG1-REF", "VEOG", "EEG LOC-REF", "Chin1", "Status", "EXG1", "MEG1"]
    raw = make_raw(names, types=["eeg"] * 8 + ["mag"])
    raw.set_eeg_reference(projection=True, verbose="error")
    raw.info["bads"] = ["Pz"]
    recording = Recording.from_mne(raw)
    assert recording.excluded == {
        "Pz": "marked bad",
        "EEG EKG1-REF": "heart channel",
        "VEOG": "eye channel",
        "EEG LOC-REF": "eye channel",
        "Chin1": "muscle channel",
        "Status": "trigger channel",
        "EXG1": "not a scalp electrode",
        "MEG1": "not scalp EEG (type mag)",
    }
    assert recording.to_raw().pick("eeg", exclude="bads").ch_names == ["Cz"]
    assert "projectors" in recording.notes[0]
    with pytest.raises(InputError, match=r"no usable scalp EEG channel \(ECG: heart"):
        record(["ECG"])


@pytest.mark.parametrize(
    ("names", "expected", "advice"),
    [
        (["Fp1-F7", "F7-T3", "T3-T5", "A1-A2"], [], "Bipolar"),
        (BIOSEMI, [], "montage"),
        (["A1", "A2", "A3", "Cz", "Pz"], ["Cz", "Pz"], "A1, A2, A3"),
        (["A1", "F3", "F11", "X1"], ["A1", "F3"], "F11, X1"),
        (["T3", "T7", "T4"], ["T7", "T8"], "for T3."),
    ],
)
def test_no_channel_is_placed_by_guess(names, expected, advice):
    recording = record(names)
    assert placed(recording) == expected
    assert recording.excluded == {}
    assert advice in recording.notes[0]


def test_own_positions_come_before_names_and_after_a_montage(make_raw):
    raw = make_raw().set_montage("biosemi64")
    own = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    assert_array_equal(Recording.from_mne(raw).positions, own)
    assert_allclose(record(["FP1", "EEG Fp2", "CZ", "O1."], montage="BioSemi64").positions, own)
    standard = record(raw.ch_names).positions
    assert_allclose(Recording.from_mne(raw, montage="standard_1005").positions, standard)

    for channel in raw.info["chs"]:
        channel["loc"][:3] *= 1000
    recording = Recording.from_mne(raw)
    assert_allclose(recording.positions, standard)
    assert "do not fit a head" in recording.notes[0]


def test_montage_file(write):
    path = write("cap.sfp", "one -6 0 7\ntwo 6 0 7\n")
    recording = record(["Two", "One", "Cz"], montage=path)
    assert placed(recording) == ["Two", "One"]
    assert electrodes.sides(recording.labels, recording.positions).tolist() == [1, -1, 0]
    with pytest.raises(InputError, match="names none of its EEG channels"):
        record(["Cz"], montage=path)
    with pytest.raises(InputError, match=r"page\.sfp"):
        record(["Cz"], montage=write("page.sfp", "<html>"))
    with pytest.raises(InputError, match=r"neither a file nor .*biosemi64"):
        record(["Cz"], montage="biosemi")


def test_geometry_from_names():
    recording = record(["FP1", "FP2", "FC3", "FT8", "CPZ", "P3", "PO7", "PO8", "FCC5h", "mystery"])
    geometry = recording.labels, recording.positions
    assert electrodes.regions(*geometry) == [
        *["frontal", "frontal", "central", "temporal", "central", "parietal"],
        *["occipital", "occipital", "central", "unknown"],
    ]
    assert electrodes.mirror_pairs(*geometry).tolist() == [1, 0, -1, -1, 4, -1, 7, 6, -1, -1]
    assert electrodes.sides(*geometry).tolist() == [-1, 1, -1, 1, 0, -1, -1, 1, -1, 0]


@pytest.mark.parametrize("montage", [None, "biosemi64", "easycap-M1"])
def test_geometry_from_positions_agrees_with_names(montage):
    names = electrodes.UCI_SCALP_CHANNELS
    recording = record(
        mne.channels.make_standard_montage(montage).ch_names if montage else names, montage=montage
    )
    named = recording.labels, recording.positions
    unnamed = [f"ch{index}" for index in range(len(recording.labels))], recording.positions
    assert_array_equal(electrodes.mirror_pairs(*unnamed), electrodes.mirror_pairs(*named))
    assert_array_equal(electrodes.sides(*unnamed), electrodes.sides(*named))
    assert np.mean(np.array(electrodes.regions(*unnamed)) == electrodes.regions(*named)) > 0.85


def test_cap_numbers_are_not_read_as_10_05_names():
    recording = record(BIOSEMI, montage="biosemi128")
    geometry = recording.labels, recording.positions
    sides, mirror = electrodes.sides(*geometry), electrodes.mirror_pairs(*geometry)
    assert (sides[BIOSEMI.index("A1")], sides[BIOSEMI.index("C3")]) == (0, 1)
    assert electrodes.regions(*geometry)[BIOSEMI.index("A1")] == "central"
    assert_array_equal(mirror[mirror], np.arange(128))
    assert_array_equal(sides[mirror], -sides)


def test_mni_is_exact_for_the_template():
    recording = record([*electrodes.UCI_SCALP_CHANNELS, "mystery"])
    template = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    expected = [template.get(label, np.full(3, np.nan)) * 1000 for label in recording.labels]
    assert_allclose(electrodes.to_mni(recording.positions), expected, atol=1e-4)
