import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, load


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize(
    "mark", [{"type": "boundary"}, {"type": -99.0}, {"type": 7.0, "codelabel": "boundary"}]
)
def test_a_boundarys_duration_is_removed_data(write_set, mark, nested):
    events = [mark | {"latency": latency, "duration": 900.0} for latency in (0.5, 100.5, 250.5)]
    recording = load(write_set("s1.set", events, nested=nested))["s1"]
    assert recording.to_epochs().selection.tolist() == [0, 1, 3, 4]
    assert len(recording.notes) == 1


def test_a_bad_interval_from_brainvision(write_set):
    event = {"type": "Userdefined", "code": "Bad Interval", "latency": 151.0, "duration": 100.0}
    assert load(write_set("s1.set", [event]))["s1"].to_epochs().selection.tolist() == [0, 3, 4]


def test_an_epoch_with_a_boundary_is_left_out(write_set):
    events = [("go", 1.0), ("go", 101.0), ("boundary", 150.5), ("go", 201.0)]
    epoch = [{"eventtype": kind} for kind in ("go", np.array(["go", "boundary"], "O"), "go")]
    events = [{"type": kind, "latency": latency} for kind, latency in events]
    recording = load(write_set("s1.set", events, trials=3, epoch=epoch))["s1"]
    assert recording.trials["condition"].tolist() == ["go", "go"]
    assert [note.kind for note in recording.notes] == ["artefact"]


@pytest.mark.parametrize(
    ("nose", "front", "right"),
    [
        ("+X", (1, 0), (0, -1)),
        ("+Y", (0, 1), (1, 0)),
        ("-X", (-1, 0), (0, 1)),
        ("-y", (0, -1), (-1, 0)),
    ],
)
def test_the_direction_of_the_nose(write_set, read, nose, front, right):
    channels = [
        {"labels": f"E{i}", "X": 80.0 * x, "Y": 80.0 * y, "Z": 30.0}
        for i, (x, y) in enumerate([front, right])
    ]
    raw = read(write_set("s1.set", channels=channels, chaninfo={"nosedir": nose})).inst
    positions = [channel["loc"][:3] for channel in raw.info["chs"]]
    assert_allclose(positions, [[0, 0.08, 0.03], [0.08, 0, 0.03]], atol=1e-9)


def test_types_that_mne_does_not_know(write_set, read):
    channels = [{"labels": "E1", "type": "EEG"}, {"labels": "E2", "type": "VEOG"}, {"labels": "E3"}]
    raw = read(write_set("s1.set", channels=channels)).inst
    assert raw.get_channel_types() == ["eeg", "eog", "eeg"]


def save_73(path, variables):
    """Write as MATLAB's -v7.3 does: a dict is a struct, a list one field of a struct array."""

    def store(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, field in value.items():
                store(item, key, field)
        elif isinstance(value, list):
            cells = [[store(refs, str(len(refs)), cell).ref] for cell in value]
            return group.create_dataset(name, data=cells, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
            item, kind = group.create_dataset(name, data=codes[:, np.newaxis]), "char"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        refs = file.create_group("#refs#")
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("beside", [False, True])
@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("trials", [1, 3])
def test_matlab_73(tmp_path, write, marked, trials, nested, beside):
    data = np.random.default_rng(0).normal(size=(2, 100, trials)).astype("<f4")
    fields = {"nbchan": 2.0, "pnts": 100.0, "trials": float(trials), "srate": 100.0}
    fields |= {"xmin": 0.0, "xmax": 0.99, "chanlocs": {"labels": ["Cz", "Pz"]}}
    fields["data"] = "s1.fdt" if beside else data.squeeze()
    if beside:
        write("s1.fdt", data.tobytes("F"))
    if trials == 1:
        fields["event"] = {"type": ["boundary", 1.0], "latency": [50.5, 71.0]}
    else:
        fields["event"] = {"type": [1.0, 2.0, 1.0], "latency": [1.0, 101.0, 201.0]}
        fields["epoch"] = {"eventtype": [1.0, 2.0, 1.0]}
    save_73(tmp_path / "s1.set", {"EEG": fields} if nested else fields)
    recording = load(tmp_path)["s1"]
    if trials == 1:
        raw = recording.to_raw()
        assert_allclose(1e6 * raw.get_data(), data[..., 0], rtol=1e-6)
        assert (marked(raw), marked(raw, "1")) == ([50], [70])
    else:
        assert_allclose(1e6 * recording.tensor, data, rtol=1e-6)
        assert recording.trials["condition"].tolist() == ["1", "2", "1"]


def test_a_short_data_file_is_named(write_set, write, read):
    write("s1.fdt", bytes(4 * 4 * 499))
    assert read(write_set("s1.set")).notes == []  # which holds its own samples
    with pytest.raises(InputError, match=r"s1\.fdt is cut off"):
        read(write_set("s1.set", data="s1.fdt"))
