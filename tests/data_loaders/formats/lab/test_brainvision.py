import mne
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, load

SEGMENTED = "SegmentationType=MARKERBASED\nSegmentDataPoints=50"
SEGMENTS = [
    f"{kind},{name},{start + offset},1,0"
    for start in range(1, 500, 50)
    for kind, name, offset in [
        ("New Segment", "", 0),
        ("Response", "R  1", 4),
        ("Time 0", "", 10),
        ("Stimulus", f"S  {1 + start // 50 % 2}", 10),
    ]
]


def test_breaks_and_bad_intervals(write_vhdr, read, marked):
    markers = ["New Segment,,151,1,0", "DC Correction,,251,1,0", "Bad Interval,User,411,20,0"]
    raw = read(write_vhdr("s1", markers)).inst
    assert (marked(raw), marked(raw, "Bad Interval/User")) == ([150, 250], [410])


@pytest.mark.parametrize("common", [SEGMENTED, ""])
def test_segments_are_epochs(write_vhdr, common):
    recording = load(write_vhdr("s1", [*SEGMENTS, "Bad Interval,,420,5,0"], common))["s1"]
    assert recording.to_epochs().tmin == pytest.approx(-0.1)
    assert_allclose(1e6 * recording.tensor[0, 0], [0, 50, 100, 150, 200, 250, 300, 350, 450])
    assert recording.trials["condition"][:2].tolist() == ["Stimulus/S  1", "Stimulus/S  2"]
    assert [note.kind for note in recording.notes] == ["reading", "artefact"]


def test_segments_exported_to_another_format(write_vhdr, save):
    raw = mne.io.read_raw(write_vhdr("s1", SEGMENTS, SEGMENTED), verbose="error")
    assert load(save(raw, "s2.edf"))["s2"].tensor.shape == (4, 50, 10)


def test_segments_of_a_fixed_time(write_vhdr):
    recording = load(write_vhdr("s1", [], "SegmentationType=FIXTIME\nSegmentDataPoints=200"))["s1"]
    assert recording.tensor.shape == (4, 200, 2)
    assert "left out: 1" in recording.notes[1]


def test_markers_in_windows_encoding(write_vhdr, read):
    markers = ["New Segment,,1,1,0,20200102030405000000", r"Comment,geöffnet\1 ja,101,1,0"]
    found = read(write_vhdr("s1", markers, encoding="cp1252"))
    assert found.inst.annotations.description.tolist() == ["Comment/geöffnet, ja"]
    assert (found.inst.info["meas_date"].year, found.notes) == (2020, [])


def test_units(write_vhdr, read):
    found = read(write_vhdr("s1", units="uv μV mv µS"))
    assert found.inst.get_channel_types() == ["eeg", "eeg", "eeg", "misc"]
    assert_allclose(found.inst.get_data()[:3, 1], [1e-6, 1e-6, 1e-3])
    found = read(write_vhdr("s1", units="n/a n/a n/a n/a"))
    assert found.inst.get_channel_types() == ["eeg"] * 4
    assert "is unknown ('n/a')" in found.notes[0]


def test_an_electrode_without_coordinates_stays_eeg(write_vhdr, read):
    more = "[Coordinates]\nCh1=1,-90,-72\nCh2=1,90,72\nCh3=0,0,0\nCh4=1,-90,72\n"
    assert read(write_vhdr("s1", more=more)).inst.get_channel_types() == ["eeg"] * 4


def test_damage_is_told(write_vhdr, read):
    path = write_vhdr("s1", ["Stimulus,S  1,499,1,0"])
    data = path.with_suffix(".eeg")
    data.write_bytes(data.read_bytes()[:3001])
    assert ["cut off" in note for note in read(path).notes] == [True, False]
    path.with_suffix(".vmrk").unlink()
    assert "s1.vmrk is missing" in read(path).notes[1]
    path.write_bytes(path.read_bytes().replace(b"MULTIPLEXED", b"VECTORIZED"))
    with pytest.raises(InputError, match=r"s1\.eeg is cut off"):
        read(path)
