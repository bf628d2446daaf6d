"""Each test does what an error or a note advises, and checks that it helps."""

import re
from glob import glob

import numpy as np
import pytest
from scipy.io import savemat

from data_loaders import InputError, Recording, load

NAMES = ["Fz", "Cz", "Pz"]
DATA = np.random.default_rng(0).normal(0, 20, (3, 500))


def read(paths, **options):
    (recording,) = load(paths, **options).values()
    return recording


def refusal(paths, **options):
    with pytest.raises(InputError) as error:
        read(paths, **options)
    return str(error.value)


def table(heading, times, above=""):
    rows = np.vstack([times, DATA]).T
    return f"{above}{heading},Fz,Cz,Pz\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_bare_matrix_leads_from_option_to_option(tmp_path):
    path, options = tmp_path / "s.mat", {}
    savemat(path, {"a": np.ones((3, 40, 3)), "b": np.ones((3, 50))})
    answers = {"variable": "a", "ch-names": NAMES, "sfreq": 100, "axes": "channel,time,trial"}
    for _ in range(3):
        asked = re.findall(r"--([a-z-]+)", refusal(path, **options).removeprefix(str(path)))
        options |= {option.replace("-", "_"): answers[option] for option in asked}
    assert read(path, **options).tensor.shape == (3, 40, 3)


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        (table("time", np.arange(500)), [100]),
        (table("time (s)", np.arange(500)), [100]),
        (table("time", np.arange(500) / 100, "# fs = 250\n"), [100, 250]),
    ],
    ids=["counts", "too slow", "contradicted"],
)
def test_the_rate_that_is_asked_for_is_taken(write, text, rates):
    path = write("s.csv", text)
    assert "--sfreq" in refusal(path)
    assert [read(path, sfreq=rate).sfreq for rate in rates] == rates


def test_a_unit_is_asked_for_only_where_it_would_be_used(write):
    path = write("s.csv", table("time", np.arange(500) / 100))
    assert not read(path).unit_known and "give --unit" in read(path).notes[0]
    assert read(path, unit="uV").unit_known and read(path, unit="uV").notes == []
    assert "Check --unit" in read(path, unit="V").notes[0]
    stated = read(write("s.csv", table("time", np.arange(500) / 100, "# unit: V\n")))
    assert not stated.unit_known and "--unit" not in stated.notes[0]


@pytest.mark.parametrize(
    "names",
    [
        [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)],
        [f"{bank}{number}" for bank in "ABCDEFGH" for number in range(1, 33)],
        [f"E{number}" for number in range(1, 66)],
        [f"EEG {number:03}" for number in range(1, 61)],
    ],
    ids=len,
)
def test_the_montage_that_is_named_places_the_channels(names):
    data = np.ones((len(names), 2, 1))
    montage = re.search(r"such as (\S+)\.$", Recording.from_array(data, names, 100).notes[0])[1]
    assert np.isfinite(Recording.from_array(data, names, 100, montage=montage).positions).all()


def test_no_montage_is_named_where_none_would_help():
    (note,) = Recording.from_array(np.ones((2, 2, 1)), ["ch1", "ch2"], 100).notes
    assert "such as" not in note


def test_the_files_of_one_bids_task_are_read_with_their_reference(write, make_raw, tmp_path):
    write("dataset_description.json", "{}")
    for task, seconds in (("rest", 3), ("oddball", 4)):
        sidecar = write(f"sub-1/eeg/sub-1_task-{task}_eeg.json", '{"EEGReference": "on FCz"}')
        write(f"sub-1/eeg/sub-1_task-{task}_events.tsv", "onset\tduration\n1\t0\n")
        make_raw(seconds=seconds).save(sidecar.with_suffix(".fif"), verbose="error")
    pattern = re.search(r"such as (\S+\*)", refusal(tmp_path))[1]
    recording = read(glob(pattern))  # noqa: PTH207 (This is what a shell does with it.)
    assert (len(recording.trials), recording.reference) == (4, "FCz")


def test_a_table_in_an_archive_is_read_once_unpacked(write, uci):
    text = table("time", np.arange(500) / 100)
    assert "once they are unpacked" in refusal(write("s.zip", uci.zip({"s.csv": text})))
    assert read(write("s.csv", text)).labels == NAMES
