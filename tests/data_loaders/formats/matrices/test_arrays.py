import itertools
import pickle

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from data_loaders import InputError, _limits, kind_of, load

NAMES = ["Fp1", "Fp2", "Cz", "O1"]
OPTIONS = {"sfreq": 128, "ch_names": NAMES, "unit": "uV"}
DATA = np.random.default_rng(0).normal(0, 20, (4, 256)).round(2)
TRIALS = np.random.default_rng(1).normal(0, 5, (100, 4, 64)).cumsum(axis=2)


def read(path, **options):
    (recording,) = load(path, **options).values()
    return recording


def microvolts(recording):
    inst = recording.to_raw() if recording.continuous else recording.to_epochs()
    return 1e6 * inst.get_data()


def save_hdf5(path, variables):
    """Write as MATLAB 7.3 does: axes reversed, text as 16-bit codes, cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], dtype=np.uint16)
            item, kind = group.create_dataset(name, data=codes), "char"
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            links = [[put(store, str(len(store)), inner).ref] for inner in value]
            item, kind = group.create_dataset(name, data=links, dtype=h5py.ref_dtype), "cell"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)


def cell(items):
    cells = np.empty(len(items), dtype=object)
    for at, item in enumerate(items):
        cells[at] = item
    return cells


SAVERS = {
    "a.npz": lambda path, variables: np.savez(path, **variables),
    "a.mat": savemat,
    "a73.mat": save_hdf5,
}


@pytest.fixture
def save(tmp_path):
    def save(name, variables):
        if name.endswith(".npy"):
            np.save(tmp_path / name, variables)
        else:
            SAVERS.get(name, savemat)(tmp_path / name, variables)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["a.npy", *SAVERS])
@pytest.mark.parametrize("data", [DATA, DATA.T, DATA[np.newaxis], (100 * DATA).astype(np.int16)])
def test_the_names_tell_the_channel_axis(save, name, data):
    recording = read(save(name, data if name == "a.npy" else {"x": data}), **OPTIONS)
    assert (recording.continuous, recording.sfreq, recording.labels) == (True, 128, NAMES)
    assert_allclose(microvolts(recording), data.squeeze() if data.shape[-1] > 4 else data.T)
    assert recording.notes == []


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_time_is_told_from_trials_even_if_it_is_the_shorter_axis(save, order):
    recording = read(save("a73.mat", {"x": TRIALS.transpose(order)}), **OPTIONS)
    assert_allclose(microvolts(recording), TRIALS)
    assert " × ".join(["trial", "channel", "time"][at] for at in order) in recording.notes[0]


@pytest.mark.parametrize(
    ("shape", "axes"),
    [((4, 4, 200), "channel,trial,time"), ((100, 4, 80), "samples channels epochs")],
)
def test_an_open_axis_is_settled_by_its_option(save, shape, axes):
    path = save("a.npy", np.random.default_rng(0).normal(0, 20, shape))
    with pytest.raises(InputError, match=r"a\.npy.*--axes"):
        read(path, **OPTIONS)
    assert read(path, **OPTIONS, axes=axes).tensor.shape == (4, max(shape), min(shape[::2]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--ch-names.*--sfreq"),
        ({"sfreq": 128}, "--ch-names"),
        ({"ch_names": NAMES}, "--sfreq"),
        ({"sfreq": 128, "ch_names": "Cz,Pz,Oz"}, "4 × 256, and no axis fits the 3"),
        ({**OPTIONS, "axes": "time,channel"}, "256 channels, but 4 are named"),
        ({**OPTIONS, "axes": "time,trial"}, "axes must be"),
        ({**OPTIONS, "sfreq": float("nan")}, "positive"),
        ({**OPTIONS, "unit": "dB"}, "V, mV or uV"),
        ({**OPTIONS, "ch_names": "Cz,Pz,Cz,Oz"}, "repeat: Cz"),
        ({**OPTIONS, "ch_names": "Cz,,Pz,Oz"}, "gap"),
        ({**OPTIONS, "ch_names": "absent.txt"}, "absent.txt.*No such file"),
    ],
)
def test_what_is_missing_or_wrong_is_named(save, options, message):
    with pytest.raises(InputError, match=message):
        read(save("a.npy", DATA).parent, **options)


@pytest.mark.parametrize(
    ("scale", "unit", "remark"),
    [(1e-6, "V", None), (1e-3, "mV", None), (1, "µV", None), (1, None, "µV"), (1e-6, None, "as V")],
)
def test_units(save, scale, unit, remark):
    recording = read(save("a.npy", DATA * scale), **OPTIONS | {"unit": unit})
    assert_allclose(microvolts(recording), DATA)
    assert [(remark in note, kind_of(note)) for note in recording.notes] == [
        (True, "reading")
    ] * bool(remark)


def test_a_unit_that_cannot_be_right_is_noted_and_trigger_codes_are_not_scaled(save):
    data = np.vstack([DATA, np.arange(256) // 128 * 7])
    recording = read(save("a.npy", data), sfreq=128, ch_names=[*NAMES, "Trigger"], unit="mV")
    assert "too large" in recording.notes[0]
    assert recording.to_raw().get_data("stim").max() == 7


@pytest.mark.parametrize("name", SAVERS)
def test_several_matrices_need_the_variable(save, name):
    path = save(name, {"open": DATA, "closed": 2 * DATA, "xyz": np.ones((4, 3))})
    with pytest.raises(InputError, match=r"open \(4 × 256\).*--variable"):
        read(path, **OPTIONS)
    with pytest.raises(InputError, match=r"--variable shut.*closed"):
        read(path, **OPTIONS, variable="shut")
    assert_allclose(microvolts(read(path, **OPTIONS, variable="closed")), 2 * DATA)


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_may_describe_itself(save, name):
    names = np.array(NAMES) if name == "a.npz" else cell(NAMES)
    path = save(name, {"data": DATA.T / 1000, "Fs": 250.0, "ch_names": names, "unit": "mV"})
    recording = read(path)
    assert (recording.sfreq, recording.labels, recording.notes) == (250, NAMES, [])
    assert_allclose(microvolts(recording), DATA)
    with pytest.raises(InputError, match="250 Hz, but --sfreq says 128"):
        read(path, sfreq=128)


@pytest.mark.parametrize("name", ["a.mat", "a73.mat"])
def test_structs_and_cells(save, name):
    times = cell([np.arange(-16, 48) / 128] * 5)
    trials = {"trial": cell(TRIALS[:5]), "label": cell(NAMES), "fsample": 128.0, "time": times}
    recording = read(save(name, {"ft": trials}), unit="uV")
    assert_allclose(microvolts(recording), TRIALS[:5])
    assert recording.to_epochs().tmin == -0.125

    path = save(name, {"runs": cell([{"X": DATA.T, "fs": 100.0}, {"X": -DATA.T, "fs": 200.0}])})
    with pytest.raises(InputError, match=r"runs\{1\}\.X.*--variable"):
        read(path, ch_names=NAMES)
    recording = read(path, ch_names=NAMES, variable="runs{2}.X")
    assert recording.sfreq == 200
    assert_allclose(microvolts(recording), -DATA)


def test_an_eeglab_struct(save):
    places = np.array([(name,) for name in NAMES], dtype=[("labels", "O")])
    struct = {"data": DATA, "icaact": -DATA, "nbchan": 4, "srate": 64, "chanlocs": places}
    recording = read(save("a.mat", {"EEG": struct | {"event": {"latency": 3}}}), unit="uV")
    assert (recording.sfreq, recording.labels) == (64, NAMES)
    assert_allclose(microvolts(recording), DATA)
    assert "events and boundaries" in recording.notes[-1]


def test_no_pickle_is_loaded(save, tmp_path, write):
    class Trace:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    objects = cell([Trace()])
    files = [save("a.npy", objects), save("a.npz", {"x": objects})]
    for path in [*files, write("b.npy", pickle.dumps(Trace()))]:
        with pytest.raises(InputError, match="pickled"):
            read(path, **OPTIONS)
    assert read(save("a.npz", {"x": DATA, "ch_names": objects}), **OPTIONS).labels == NAMES
    assert not (tmp_path / "ran").exists()


def test_size_is_checked_before_reading(tmp_path, save, monkeypatch):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (4, 2**40)}
        np.lib.format.write_array_header_1_0(file, header)
    with h5py.File(tmp_path / "big.mat", "w") as file:
        file.create_dataset("x", (2**40, 4), "f8", chunks=(1024, 4))
    monkeypatch.setattr(_limits, "MAX_VALUES", 1000)
    for path in (tmp_path / "a.npy", tmp_path / "big.mat", save("a.mat", {"x": DATA})):
        with pytest.raises(InputError, match="exceed the limit"):
            read(path, **OPTIONS)


@pytest.mark.parametrize("name", ["a.npy", *SAVERS])
def test_damage_is_reported_with_the_file(save, name):
    path = save(name, DATA if name == "a.npy" else {"x": DATA})
    whole = path.read_bytes()
    for content in (b"", b"<html>", whole[:40], whole[: len(whole) // 2], whole[:-9]):
        path.write_bytes(content)
        with pytest.raises(InputError, match=name):
            read(path.parent, **OPTIONS)


def test_side_files_are_no_subjects(save, write, tmp_path):
    save("s1.mat", {"x": DATA})
    save("s2.mat", {"x": DATA[:3]})
    save("labels.npy", np.arange(100))
    save("places.mat", {"xyz": np.ones((4, 3))})
    names = write("names.txt", "\n".join(NAMES))
    cohort = load(tmp_path, sfreq=128, ch_names=names)
    assert list(cohort) == ["s1", "s2"]
    assert cohort.skipped["file"].tolist() == [
        str(tmp_path / n) for n in ("labels.npy", "places.mat")
    ]

    write("s1.edf", "")
    cohort = load(tmp_path)
    assert list(cohort) == ["s1"]
    assert "--sfreq" in cohort.skipped["reason"].iloc[-1]


@pytest.mark.parametrize(
    "text",
    [
        "Fp1\nFp2\nCz\nO1\n",
        "Fp1, Fp2, Cz, O1",
        "Fp1 Fp2 Cz O1\n",
        "# my cap\nchannel\nFp1\nFp2\n\nCz\nO1",
        "['Fp1', 'Fp2',\n 'Cz', 'O1']",
        "1. Fp1\n2. Fp2\n3. Cz\n4. O1",
        "Number\tlabels\ttheta\t\n1\tFp1\t-18\t\n4.0\tO1\t -1\t\n3\tCz\t0\t\n2\tFp2\t18\t\n",
        "1\t-18\t.5\tFp1\n2\t18\t.5\tFp2\n3\t0\t0\tCz\n4\t-162\t.5\tO1",
        "name\ttype\tunits\nFp1\tEEG\tuV\nFp2\tEEG\tuV\nCz\tEEG\tuV\nO1\tEEG\tuV",
        "channel;name\r\n2;Fp2\r\n1;Fp1\r\n3;Cz\r\n4;O1\r\n".encode("utf-16"),
    ],
)
def test_files_of_names(save, write, text):
    assert read(save("a.npy", DATA), sfreq=128, ch_names=write("cap", text)).ch_names == NAMES


@pytest.mark.parametrize("form", ["{:.2f} \n", "{:g}\r\n", "{:.3e}\n", "comma"])
def test_eea(write, form):
    values = np.random.default_rng(0).integers(-999, 999, (16, 7680)) / 10
    text = "".join(map(form.replace("comma", "{}\n").format, values.ravel().tolist()))
    path = write("s.eea", text.replace(".", ",") if form == "comma" else text)
    recording = read(path)
    assert (recording.sfreq, recording.notes) == (128, [])
    assert " ".join(recording.ch_names) == "F7 F3 F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"
    assert_allclose(microvolts(recording), values)


def test_a_cut_off_eea_is_not_spread_over_its_channels(write):
    with pytest.raises(InputError, match="61,440 values"):
        read(write("s.eea", "1.00\n" * 61440))
    with pytest.raises(InputError, match="row 3 is 'x'"):
        read(write("s.eea", "1.00\n2.00\nx\n"))


def test_the_public_studies(shared):
    folder = shared("data/studies")
    names = folder / "adhd/Standard-10-20-Cap19new.ced"
    cohort = load(folder / "adhd", pattern="{group}/{person}.mat", **OPTIONS | {"ch_names": names})
    assert (cohort.groups["v37p"], len(cohort), cohort.skipped.empty) == ("ADHD", 4, True)
    assert cohort["v37p"].labels[:6] == ["Fp1", "Fp2", "F3", "F4", "C3", "C4"]
    cohort = load(folder / "schizophrenia", pattern="{group}/{person}.eea")
    assert cohort.table["group"].value_counts().to_dict() == {"sch": 45, "norm": 39}
    assert_allclose(microvolts(cohort["32w1"]).ravel(), np.loadtxt(cohort["32w1"].origin))
