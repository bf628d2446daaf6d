import gzip
import io

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, electrodes, load
from data_loaders.formats.matrices._clock import read_clock
from data_loaders.formats.matrices._gaps import counter_breaks

NAMES = ["TP9", "AF7", "AF8", "TP10"]
N = 1024
DATA = np.random.default_rng(0).normal(0, 20, (4, N)).round(2)
COUNT = np.arange(N)
TIMES = COUNT / 256
PLAIN = pd.DataFrame(DATA.T, columns=NAMES)
STAMPS = (pd.Timestamp("2024-03-01 23:59:58") + pd.to_timedelta(TIMES, "s")).strftime(
    "%Y-%m-%d %H:%M:%S.%f"
)


def table(before=(), after=(), names=NAMES, **options):
    columns = dict(before) | dict(zip(names, DATA, strict=True)) | dict(after)
    return pd.DataFrame(columns).to_csv(**{"index": False} | options)


def saved(data, **options):
    np.savetxt(text := io.StringIO(), data, **options)
    return text.getvalue()


def rows(text, change):
    lines = text.splitlines()
    change(lines)
    return "\n".join(lines) + "\n"


def marks(recording, name):
    spans = recording.to_raw().annotations
    return (spans.onset[spans.description == name] * recording.sfreq).round().tolist()


@pytest.fixture
def read(write):
    def read(text, name="s.csv", **options):
        (recording,) = load(write(f"data/{name}", text).parent, **options).values()
        return recording

    return read


def check(recording):
    assert (recording.labels, recording.sfreq) == (NAMES, 256)
    assert_allclose(recording.to_raw().get_data() * 1e6, DATA, atol=1e-9)
    assert marks(recording, "BAD boundary") == []


OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 256 Hz\n%Board = x\n"
MOTION = {f"Accel Channel {axis}": 0.0 for axis in range(3)}
PACKETS = 1.7e9 + (COUNT // 12 * 12 + 11) / 256
SELF_DESCRIBING = {
    "seconds": table({"time": TIMES}),
    "rounded": table({"Time (s)": TIMES.round(2)}, sep="\t"),
    "milliseconds": table({"time_ms": (1000 * TIMES).round()}, index=True),
    "unlabelled ms": table({"Time": 1000 * TIMES}),
    "spreadsheet": ("My study;;;;\n\n" + table({"t": TIMES}, sep=";", decimal=",") + ";;;;\n"),
    "utf-16": table({"t": TIMES}, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "quoted commas": table({"t": TIMES}, decimal=","),
    "units in headings": table({"t": TIMES}, names=[f"{name} [µV]" for name in NAMES]),
    "row of units": rows(table({"t": TIMES}), lambda lines: lines.insert(1, "s,uV,uV,uV,uV")),
    "comments": "# subject 7, heart rate: 70, start time:20:15\n# sampling rate: 256\n" + table(),
    "savetxt": saved(np.vstack([TIMES, DATA]).T, header=" ".join(["time", *NAMES])),
    "rows": pd.DataFrame(np.vstack([TIMES, DATA]), ["time", *NAMES]).to_csv(header=False),
    "rows under times": pd.DataFrame(DATA, NAMES, TIMES).to_csv(),
    "muselsl": table({"timestamps": (1.7e9 + TIMES).round(3)}, {"Right AUX": 0.0}),
    "mind monitor": table(
        {"TimeStamp": STAMPS, **{f"Alpha_{name}": 0.5 for name in NAMES}},
        {"AUX_RIGHT": 1.0, "HeadBandOn": 1, "HSI_TP9": 1, "Battery": 80, "Elements": ""},
        [f"RAW_{name}" for name in NAMES],
    ),
    "emotiv": "title:x, start timestamp:1.7e9, sampling rate:eeg_256;mot_64, samples:1024\n"
    + table(
        {"Timestamp": 1.7e9 + TIMES, "EEG.Counter": COUNT % 256, "EEG.Interpolated": 0},
        {"EEG.RawCq": 5, "MarkerIndex": "", "CQ.TP9": 4, "POW.TP9.Theta": "", "MOT.Q0": ""},
        [f"EEG.{name}" for name in NAMES],
    ),
    "testbench": "title:x, sampling:256, labels:COUNTER INTERPOLATED TP9 AF7 AF8 TP10 GYROX\n"
    + table({"a": COUNT % 129, "b": 0}, {"c": 1700}, header=False),
    "openvibe": table(
        {"Time:256Hz": TIMES, "Epoch": COUNT // 32}, {"Event Id": "", "Event Date": ""}
    ),
}
NEEDING_NAMES = {
    "bare": table(header=False),
    "spaces": saved(DATA.T),
    "bare rows": saved(DATA, delimiter=","),
    "pandas": pd.DataFrame(DATA.T).to_csv(),
    "pandas rows": pd.DataFrame(DATA).to_csv(),
    "R": pd.DataFrame(DATA.T, columns=["V1", "V2", "V3", "V4"]).to_csv(sep=" ", index_label=False),
    "index and time": table({"i": COUNT, "t": TIMES}, header=False),
    "numbered": table({"Sample": COUNT}, {"Battery": 9}, [f"Channel {n}" for n in range(4)]),
    "openbci": OPENBCI
    + table(
        {"Sample Index": COUNT % 256},
        MOTION | {"Other": 192, "Timestamp": PACKETS, "Timestamp (Formatted)": STAMPS},
        [f"EXG Channel {n}" for n in range(4)],
    ).replace(",", ", "),
    "old openbci": OPENBCI
    + table(
        {"i": COUNT % 256}, MOTION | {"t": STAMPS.str[11:]}, header=False, sep=";", decimal=","
    ).replace(";", ", "),
}


@pytest.mark.parametrize("kind", SELF_DESCRIBING)
def test_a_header_gives_the_names_and_a_time_column_the_rate(read, kind):
    check(read(SELF_DESCRIBING[kind]))


@pytest.mark.parametrize("kind", NEEDING_NAMES)
def test_options_say_what_the_table_does_not(read, kind):
    check(read(NEEDING_NAMES[kind], "s.txt", sfreq=256, ch_names=NAMES))


def test_options_and_a_header(read):
    text = table({"t": TIMES}, {"m": 0}, header=False)
    recording = read(text, ch_names=["time", *NAMES, "marker"], unit="uV")
    check(recording)
    assert recording.notes == []
    recording = read(table(), sfreq=256, ch_names=NAMES[::-1], unit="uV")
    check(recording)
    assert "--ch-names, which differs" in recording.notes[0]


@pytest.mark.parametrize("n_times", [40, 1000, 12_000])
@pytest.mark.parametrize("named", [False, True])
def test_a_row_for_each_of_many_channels(write, n_times, named):
    names = list(electrodes.UCI_SCALP_CHANNELS[:19])
    data = np.random.default_rng(0).normal(0, 20, (19, n_times)).round(3)
    write("data/z.edf", "")  # Beside a recording, a doubtful table is no subject.
    text = pd.DataFrame(data, names).add_prefix("V").to_csv(index=named, header=named)
    recording = load(write("data/s.csv", text).parent, sfreq=128, ch_names=names)["s"]
    assert_allclose(recording.to_raw().get_data() * 1e6, data)


def test_compressed(read):
    assert read(gzip.compress(table({"t": TIMES}).encode()), "s.csv.gz").subject == "s"


def test_each_column_may_have_its_own_unit(read):
    frame = PLAIN.assign(TP9=DATA[0] / 1000).set_axis(
        ["TP9 (mV)", *[f"{n}_uV" for n in NAMES[1:]]], axis=1
    )
    recording = read(frame.to_csv(index=False), sfreq=256)
    check(recording)
    assert recording.notes == []


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table(), {}, "--sfreq"),
        (table({"time": COUNT}), {}, "--sfreq"),
        (table({"time": TIMES // 1}), {}, "--sfreq"),
        (table({"time": TIMES}), {"sfreq": 128}, "256 Hz, but --sfreq says 128"),
        (table({"time (s)": COUNT}), {}, "1 rows a second"),
        ("# fs = 500\n" + table({"time": TIMES}), {}, "says 500 Hz, but its times give 256"),
        (table(header=False), {"sfreq": 256}, "--ch-names"),
        (rows(table({"t": TIMES}), lambda r: r.insert(9, "0.03,1,2,x,4")), {}, "AF8.*row 9 is 'x'"),
        (rows(table({"t": TIMES}), lambda r: r.insert(9, "0,1,2,3,4,5")), {}, "row 9 has more"),
        (rows(table({"t": TIMES}), lambda r: r.insert(9, "0,1,2,3,4,5,6")), {}, "line 10 has more"),
        (table(sep=";", decimal=",").replace(";", ","), {"sfreq": 256}, "decimal commas"),
        (
            table({"t": TIMES}, {"subject": COUNT // 1000}).replace(".", "0000000000."),
            {},
            "several subjects",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals_name_the_file_and_the_cause(read, text, options, message):
    with pytest.raises(InputError, match=rf"s\.csv.*{message}"):
        read(text, **options)


@pytest.mark.parametrize("column", [{"time": TIMES}, {"Counter": COUNT % 128}])
def test_lost_samples_are_a_break(read, column):
    recording = read(
        rows(table(column), lambda lines: lines.__delitem__(slice(301, 304))), sfreq=256
    )
    assert marks(recording, "BAD boundary") == marks(recording, "EDGE boundary") == [300]
    assert "after sample 300" in recording.notes[0]


def test_joined_files_and_empty_cells(read):
    recording = read(table() + table(), sfreq=256)
    assert marks(recording, "BAD boundary") == [N]
    holes = PLAIN.copy()
    holes.loc[300:302, "AF7"] = holes.loc[10:, "TP9"] = np.nan
    recording = read(holes.to_csv(index=False), sfreq=256)
    assert recording.excluded == {"TP9": "marked bad"}
    assert (marks(recording, "BAD_missing"), len(recording.trials)) == ([300], 3)


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "n/a"])
@pytest.mark.parametrize("header", [True, False])
def test_a_cell_without_a_number_is_no_comment_and_no_zero(read, cell, header):
    text = table(header=header).replace(str(DATA[0, 0]), cell, 1)
    recording = read(text, sfreq=256, ch_names=NAMES)
    assert (recording.labels, marks(recording, "BAD_missing")) == (NAMES, [0])
    assert recording.to_raw().n_times == N


def test_markers_become_events(read):
    codes = np.zeros(N)
    codes[[100, 101, 500]] = 7
    text = table({"TimeStamp": STAMPS}, {"Marker": codes, "Elements": ""})
    recording = read(rows(text, lambda lines: lines.insert(201, f"{STAMPS[200]},,,,,,/blink")))
    check(recording)
    assert (marks(recording, "7"), marks(recording, "/blink")) == ([100, 500], [200])


def test_epochs_as_mne_exports_them(read):
    data = DATA.reshape(4, 8, 128).transpose(1, 0, 2) * 1e-6
    events = np.column_stack([np.arange(8) * 200, np.zeros(8, int), np.arange(8) % 2 + 1])
    info = mne.create_info(NAMES, 256, "eeg")
    epochs = mne.EpochsArray(data, info, events, -0.125, {"a": 1, "b": 2}, verbose="error")
    recording = read(epochs.to_data_frame().to_csv())
    assert_allclose(recording.to_epochs().get_data(), data)
    assert (recording.sfreq, recording.to_epochs().tmin) == (256, -0.125)
    assert recording.trials["condition"].tolist() == ["a", "b"] * 4


@pytest.mark.parametrize("options", [{}, {"sfreq": 256, "ch_names": NAMES}])
@pytest.mark.parametrize("named", [False, True])
def test_other_tables_among_the_recordings_are_no_subjects(write, uci, tmp_path, options, named):
    write("s1.csv", table({"time": TIMES}))
    write("Data1.csv", uci.csv())
    people = pd.DataFrame({"Subject": [f"s{n}" for n in range(N)], "Age": 20, "Score": TIMES})
    others = {
        "subject-info.csv": people.to_csv(index=False),
        "power.csv": table({"subject": COUNT}),
        "events.tsv": pd.DataFrame({"onset": TIMES, "duration": 0, "value": 1}).to_csv(sep="\t"),
        "behaviour.csv": pd.DataFrame({"time": TIMES, "rt": DATA[0], "key": 1}).to_csv(),
        "coherence.csv": PLAIN.corr().to_csv(),
        "cap.ced": "Number\tlabels\n1\tFp1\n",
        "notes.txt": "Recorded on 3 days, with 4 electrodes.",
    }
    for name, text in others.items():
        write(name, text)
    cohort = load(list(tmp_path.iterdir()) if named else tmp_path, **options)
    assert list(cohort) == [uci.subject, "s1"]
    assert cohort.skipped["file"].tolist() == sorted(str(tmp_path / name) for name in others)


def stamped(true, style, sfreq, rng):
    packets = np.minimum(np.arange(len(true)) // 12 * 12 + 11, len(true) - 1)
    return {
        "exact": true,
        "rounded": true.round(3),
        "coarse": true.round(2),
        "jitter": true + rng.normal(0, 0.3 / sfreq, len(true)),
        "late": np.maximum.accumulate(true + rng.exponential(2 / sfreq, len(true))),
        "packets": true[packets] + rng.exponential(0.004, len(true))[packets],
        "seconds": np.floor(true),
    }[style]


@pytest.mark.parametrize("sfreq", [128, 250, 256, 600])
@pytest.mark.parametrize(
    "style", ["exact", "rounded", "coarse", "jitter", "late", "packets", "seconds"]
)
def test_the_clock_tells_gaps_from_jitter(style, sfreq):
    for seed in range(2):
        rng, true = np.random.default_rng(seed), np.arange(60 * sfreq) / sfreq
        clock = read_clock(stamped(true, style, sfreq, rng), None, None)
        assert (clock.sfreq, clock.breaks) == (sfreq, [])
        true[3000:] += 3 if style == "seconds" else 0.2
        times = stamped(true, style, sfreq, rng)
        times[6000:] -= 5
        clock = read_clock(times, 1.0, None)
        assert (clock.sfreq, clock.breaks) == (sfreq, [3000, 6000])


@pytest.mark.parametrize(("sfreq", "size"), [(256, 12), (500, 32), (220, 10), (1000, 40)])
@pytest.mark.parametrize("style", ["radio", "late", "stalls"])
@pytest.mark.parametrize("dated_back", [False, True])
def test_packets_that_come_unevenly_hide_no_gap_and_make_none(sfreq, size, style, dated_back):
    rng, count = np.random.default_rng(0), np.arange(size * 800)
    last = count // size * size + size - 1

    def stamps(true):
        arrival = true[last]
        if style == "radio":
            arrival = np.ceil(arrival / 0.015) * 0.015
        elif style == "late":
            arrival = arrival + rng.uniform(0, 0.02, len(count))[last]
        else:
            for start in (size * 100, size * 600):
                arrival[start:] = np.maximum(arrival[start:], arrival[start] + 0.3)
        return (arrival + ((count - last) / sfreq if dated_back else 0)).round(3)

    clock = read_clock(stamps(count / sfreq), 1.0, None)
    assert (clock.sfreq, clock.breaks) == (sfreq, [])
    clock = read_clock(stamps(count / sfreq + 0.5 * (count >= size * 400)), 1.0, None)
    assert (clock.sfreq, clock.breaks) == (sfreq, [size * 400])


def test_the_clock_keeps_odd_rates_and_finds_many_small_gaps():
    assert read_clock(np.arange(4097) / 173.61, None, None).sfreq == 173.61
    assert read_clock(np.arange(4097) * 1e6 / 255.8, None, None).sfreq == 256
    kept = np.flatnonzero(np.arange(5000) % 100 != 50)
    expected = (np.flatnonzero(np.diff(kept) > 1) + 1).tolist()
    assert read_clock((kept / 250).round(3), None, None).breaks == expected
    assert counter_breaks(kept * 2.0 % 256) == expected
