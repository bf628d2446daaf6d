import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from data_loaders import InputError, electrodes, load
from data_loaders.formats.uci import _subjects as _uci


def volts(*trials):
    return np.stack(trials, axis=-1) * 1e-6


def test_published_trial(uci, write):
    values = uci.values(shape=(64, 256))
    path = write("trial.gz", uci.gz(7, values, channels=uci.all_channels))
    recording = load(path)[uci.subject]
    assert_array_equal(recording.tensor, volts(values))
    assert (recording.sfreq, recording.group, recording.notes) == (256, "alcoholic", [])
    assert recording.excluded == dict.fromkeys(["X", "nd", "Y"], "not a scalp electrode")
    epochs = recording.to_epochs().pick("eeg")
    assert tuple(epochs.ch_names) == electrodes.UCI_SCALP_CHANNELS
    assert np.isfinite(recording.positions).all(axis=1).sum() == 61


def test_conditions_errors_and_order_come_from_the_header(uci, write, tmp_path):
    spellings = ["S1 obj ", "S2 match ", "S2 nomatch", "S2 match err", "S2 nomatch err"]
    for number, condition in enumerate(spellings):
        write(f"{uci.subject}.rd.{9 - number:03}", uci.text(number, condition=condition))
    recording = load(tmp_path)[uci.subject]
    assert recording.trials["trial"].tolist() == [0, 1, 2, 3, 4]
    assert recording.trials["condition"].tolist() == ["S1 obj", *["S2 match", "S2 nomatch"] * 2]
    assert recording.trials["error"].tolist() == [False, False, False, True, True]
    assert len(recording.to_epochs()["S2 match"]) == 2


def test_only_the_whole_id_identifies_a_subject(uci, write, tmp_path):
    for subject in ("co3a0000364", "co2c0000364", "co2a0000364"):
        write(f"é x/{subject}/{subject}.rd.000.gz", uci.gz(subject=subject))
    for clutter in ("README", "é x/._co2a0000364.rd.000.gz", ".DS_Store"):
        write(clutter, b"\x00\x05\x16\x07")
    cohort = load(tmp_path)
    assert list(cohort.groups.items()) == [
        ("co2a0000364", "alcoholic"),
        ("co2c0000364", "control"),
        ("co3a0000364", "alcoholic"),
    ]
    assert cohort.skipped.empty
    assert cohort["co2a0000364"].skipped.empty


def test_identical_trials_count_once_whatever_the_order_of_paths(uci, write):
    paths = [
        write("b/one.gz", uci.gz(1)),
        write("a/one.csv", uci.csv(1)),
        write("a/zero", uci.text(0)),
    ]
    recording = load([*paths, paths[0].parent])[uci.subject]
    assert_array_equal(recording.tensor, volts(uci.values(0), uci.values(1)))
    assert recording.skipped["file"].tolist() == [str(paths[0])]
    assert f"identical to {paths[1]}" in recording.skipped["reason"][0]
    assert load(paths[::-1])[uci.subject].fingerprint() == recording.fingerprint()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "".join(text.splitlines(True)[:3]), "header only"),
        (lambda text: "", "empty file"),
        (lambda text: text[: text.index("# X")], "3 of 4 channels"),
        (lambda text: text[:-20], "cut off"),
        (lambda text: text[:-2], "cut off in the last value"),
        (lambda text: gzip.compress(text.encode())[:-30], "cut off"),
        (lambda text: gzip.compress(text.encode())[:-8] + bytes(8), "corrupt"),
        (lambda text: text.replace("1 CZ 3 ", "1 CZ 3 x"), "not a number"),
        (lambda text: text.replace("1 CZ 3 ", "1 CZ 3 1 "), "four fields"),
        (lambda text: text.replace("1 CZ 3 ", "1 CZ 2 "), "sample 2 of channel CZ comes twice"),
        (lambda text: text.replace("1 CZ 3 ", "2 CZ 3 "), "not every row"),
        (lambda text: text.replace("uV", "mV"), "uV"),
        (lambda text: text.replace("S1 obj", "S3"), "not a condition"),
    ],
)
def test_damaged_trial_is_skipped_and_named(uci, write, tmp_path, damage, cause):
    write(f"{uci.subject}.rd.000", uci.text(0))
    path = write(f"{uci.subject}.rd.001", damage(uci.text(1)))
    recording = load(tmp_path)[uci.subject]
    assert recording.trials["trial"].tolist() == [0]
    assert recording.skipped["file"].tolist() == [str(path)]
    assert cause in recording.skipped["reason"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"number": 0, "values": np.ones((4, 8))}, "first and .*second are both trial 0"),
        ({"number": 0, "condition": "S2 match"}, "both trial 0"),
        ({"number": 1, "values": np.ones((4, 6))}, "unequal length: .*second has 6"),
        ({"number": 1, "values": np.full((4, 8), np.nan)}, "second: sample 0 of channel FP1"),
        ({"number": 1, "channels": ("FP1", "FP2", "OZ", "X")}, "second has channels .*: OZ"),
    ],
)
def test_one_bad_subject_raises_only_when_read(uci, write, tmp_path, options, message):
    write("first", uci.text(0))
    write("second", uci.text(**options))
    write("other", uci.text(subject="co2c0000002"))
    cohort = load(tmp_path)
    assert cohort["co2c0000002"].tensor.shape == (4, 8, 1)
    with pytest.raises(InputError, match=message):
        cohort[uci.subject]


def test_oddities_are_noted(uci, write, tmp_path):
    for number in (0, 1):
        write(f"{number}.csv", uci.csv(number, uci.values() * 1000))
    notes = " ".join(load(tmp_path)[uci.subject].notes)
    assert "4 channels and 8 samples" in notes
    assert "thousands separators" in notes
    assert "Trials 0, 1 have identical samples" in notes


def reorder(text):
    header, *rows = [",".join(line.split(",")[::-1]) for line in text.splitlines()]
    return "\n".join([header, *sorted(rows)])


RESAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "upper": str.upper,
    "lower": str.lower,
    "title": lambda text: f"Données EEG\n\n{text}".encode("cp1252"),
    "blank rows": lambda text: text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
}
RESAVED_TEXT = {
    "tabs": lambda text: text.replace(" ", "\t"),
    "indented": lambda text: text.replace("\n", " \n  "),
}
RESAVED_CSV = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "empty cells": lambda text: text.replace("\n", "\n,,,,,,,,,\n"),
    "reordered": reorder,
    "from R": lambda text: text.replace("sensor ", "sensor.").replace("trial ", "trial."),
}


@pytest.mark.parametrize(
    ("kind", "resave"),
    [
        pytest.param(kind, resave, id=f"{kind}-{name}")
        for kind, own in (("text", RESAVED_TEXT), ("csv", RESAVED_CSV))
        for name, resave in (RESAVED | own).items()
    ],
)
def test_resaved_file_gives_the_same_trial(uci, write, kind, resave):
    recording = load(write("trial", resave(getattr(uci, kind)(3))))[uci.subject]
    assert_array_equal(recording.tensor, volts(uci.values(3)))
    assert recording.ch_names == list(uci.channels)
    assert recording.trials["condition"].tolist() == ["S1 obj"]


def test_joined_tables_hold_several_trials_and_subjects(uci, write):
    tables = [uci.csv(4, condition='"S2 nomatch,"'), uci.csv(2), uci.csv(4, subject="co2c0000002")]
    cohort = load(write("all.csv", "".join(tables)))
    assert list(cohort) == [uci.subject, "co2c0000002"]
    assert_array_equal(cohort[uci.subject].tensor, volts(uci.values(2), uci.values(4)))
    assert cohort[uci.subject].trials["condition"].tolist() == ["S1 obj", "S2 nomatch"]


def test_table_cut_off_between_channels_is_skipped(uci, write, tmp_path):
    write("0.csv", uci.csv(0))
    write("1.csv", uci.csv(1, uci.values(shape=(3, 8))))
    assert load(tmp_path)[uci.subject].skipped["reason"].tolist() == ["cut off: trial 1 lacks X"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace("sensor value", "volts"), "one column each of 'sensor value'"),
        (lambda text: text.replace(".", ","), "header has 10 fields|Expected"),
        (lambda text: text.replace(",", ";").replace(".", ",", 1), "one decimal mark"),
    ],
)
def test_ambiguous_table_is_refused(uci, write, damage, message):
    with pytest.raises(InputError, match=f"Data1.csv.*({message})"):
        load(write("Data1.csv", damage(uci.csv())))[uci.subject]


def test_cohort_is_lazy_and_sources_travel(uci, write, tmp_path, monkeypatch):
    write("data/trial", uci.text())
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr(_uci, "parse_text")
        cohort = load("data")
        assert uci.subject in cohort
        assert "nobody" not in cohort
        source = pickle.loads(pickle.dumps(cohort.source(uci.subject)))
    monkeypatch.chdir(tmp_path / "data")
    assert (source.subject, source.group) == (uci.subject, "alcoholic")
    assert_array_equal(source.read().tensor, volts(uci.values()))


def test_unknown_subject(uci, write):
    cohort = load(write("trial", uci.text()))
    with pytest.raises(KeyError) as caught:
        cohort["nobody"]
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, InputError)
    assert str(error) == f"There is no subject 'nobody'. Subjects present: {uci.subject}."
    assert cohort.get("nobody") is None


def test_nothing_to_load(write, tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        load(tmp_path / "absent")
    with pytest.raises(InputError, match="No path"):
        load([])
    with pytest.raises(InputError, match="No EEG recording was found"):
        load(tmp_path)
    with pytest.raises(InputError, match=r"Data1\.csv: a web page"):
        load(write("Data1.csv", "<!DOCTYPE html><html>"))


def test_import_is_light():
    code = (
        "import sys, data_loaders.electrodes;"
        "print({'mne', 'pandas', 'numba', 'scipy', 'eegsyglasso'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
