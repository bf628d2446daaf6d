import pickle
import struct

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from data_loaders import InputError, load
from data_loaders.formats.lab import adopt, holds_no_signals

WAVE = 50 * np.sin(np.arange(1000) / 7)
ROWS = dict.fromkeys(["Fp1", "Cz", "O1"], WAVE)


@pytest.mark.parametrize("name", ["s1.edf", "s1.bdf"])
def test_events_after_gaps_land_on_their_samples(write_edf, read, marked, name):
    events = [(1.5, None, "go"), (3, None, "go"), (9.25, None, "go"), (2.5, 1, "BAD_move")]
    raw = read(write_edf(name, ROWS, events=events, pauses={3: 100, 7: 0.25})).inst
    assert marked(raw) == [300, 700]
    assert marked(raw, "go") == [150, 300, 925]
    # Half of its second passed in the gap.
    assert raw.annotations.duration[raw.annotations.description == "BAD_move"] == [0.5]


def test_an_event_in_a_gap_is_noted_and_not_moved(write_edf, read, marked):
    path = write_edf("s1.edf", ROWS, events=[(2.5, None, "go")], pauses={3: 10})
    path.write_bytes(path.read_bytes().replace(b"+2.5\x14go", b"+7.5\x14go"))
    found = read(path)
    assert marked(found.inst, "go") == []
    assert found.notes[0].kind == "events"


def test_gaps_of_a_file_that_calls_itself_continuous(write_edf, read, marked):
    for pauses, breaks in [({4: 9}, [400]), (dict.fromkeys(range(1, 10), 1), [])]:
        path = write_edf("s1.edf", ROWS, pauses=pauses)
        path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
        assert marked(read(path).inst) == breaks


def test_a_late_first_record_is_no_gap(write_edf, read, marked):
    found = read(write_edf("s1.edf", ROWS, events=[(2, None, "go")], pauses={0: 0.25}))
    assert (marked(found.inst, "go"), found.notes) == ([200], [])


def test_gaps_without_times_are_refused(write_edf, read):
    path = write_edf("s1.edf", ROWS, pauses={4: 9})
    path.write_bytes(path.read_bytes().replace(b"+2\x14\x14", bytes(4)))
    with pytest.raises(InputError, match=r"s1\.edf: .*EDF\+D"):
        read(path)


def test_each_annotation_has_its_own_encoding(write_edf, read):
    events = [(1, None, "geXffnet"), (2, None, "fermé"), (3, 1, "BAD@@Cz"), (3, 1, "BAD@@O1")]
    path = write_edf("s1.edf", ROWS, events=events)
    path.write_bytes(path.read_bytes().replace(b"geXff", b"ge\xf6ff"))
    spans = read(path).inst.annotations
    assert spans.description.tolist() == ["geöffnet", "fermé", "BAD"]
    assert spans.ch_names[2] == ("Cz", "O1")


@pytest.mark.parametrize(
    ("unit", "volts"),
    [
        *((unit, 1e-6) for unit in (b"uv", b"UV", b"\xb5V", b"\xc2\xb5V", b"\xce\xbcV", b"\xe6V")),
        *((unit, 1e-6) for unit in (b"\x83\xcaV", b"microV", b"uVolts", b"uV\0\0\0\0\0\0")),
        *[(b"mV", 1e-3), (b"mv", 1e-3), (b"MV", 1e-3), (b"nV", 1e-9), (b"Volt", 1)],
    ],
)
def test_spellings_of_a_unit(write_edf, read, unit, volts):
    path = write_edf("s1.edf", ROWS, units={"Cz": "XXXXXXXX"})
    path.write_bytes(path.read_bytes().replace(b"XXXXXXXX", unit.ljust(8)))
    found = read(path)
    assert_allclose(found.inst.get_data() / [[1e-6], [volts], [1e-6]], [WAVE] * 3, atol=0.01)
    assert (found.notes, found.inst.preload) == ([], False)


@pytest.mark.parametrize(
    ("blank", "size", "volts", "why"),
    [(ROWS, 1, 1e-6, "too wide"), (ROWS, 1e-3, 1, "as volts"), (["Cz"], 1e-3, 1e-6, "other elec")],
)
def test_an_unknown_unit_is_noted(write_edf, read, blank, size, volts, why):
    rows = {name: size * row for name, row in ROWS.items()} | {"ECG": WAVE}
    found = read(write_edf("s1.edf", rows, units=dict.fromkeys(blank, "") | {"ECG": "mV"}))
    assert_allclose(found.inst.get_data("Cz")[0] / volts / size, WAVE, atol=0.01)
    (note,) = found.notes
    assert "is unknown (blank)" in note
    assert why in note


def test_other_units_beside_electrodes_are_not_eeg(write_edf):
    path = write_edf("s1.edf", ROWS | {"Belt": WAVE}, units={"Belt": "%"})
    assert list(load(path)["s1"].excluded) == ["Belt"]


def test_slow_channels_keep_their_signal_in_any_piece(write_edf, read):
    def signal(rate):
        time = np.arange(10 * rate) / rate
        return 50 * np.sin(2 * np.pi * 3 * time) + 100 * time + 3000 * (time >= 6)

    rates = {"Fp1": 100, "Cz": 40, "O1": 25}
    rows = {name: signal(rate) for name, rate in rates.items()}
    found = read(write_edf("s1.bdf", rows, rates=rates, pauses={6: 5}))
    assert found.stored_sfreq == {"Cz": 40, "O1": 25}
    raw = pickle.loads(pickle.dumps(found.inst))
    whole = raw.get_data()
    # Neither the drift nor the step at the gap rings: only the last sample is extrapolated.
    assert_allclose(1e6 * whole, [signal(100)] * 3, atol=15)
    assert_allclose(1e6 * whole[:, 100:500], [signal(100)[100:500]] * 3, atol=0.1)
    assert_allclose(raw.get_data([2, 0], 137, 811), whole[[2, 0], 137:811], atol=1e-12)


def test_a_raw_that_mne_opened(write_edf):
    rows, rates = ROWS | {"O1": WAVE[:250]}, {"O1": 25}
    raw = mne.io.read_raw_edf(
        write_edf("s1.edf", rows, rates=rates, pauses={4: 9}), verbose="error"
    )
    notes, stored_sfreq = adopt(raw.drop_channels("Fp1").rename_channels({"O1": "Oz"}))
    assert (stored_sfreq, raw.preload) == ({"Oz": 25}, True)
    assert ["EDF+D" in note for note in notes] == [True]


def test_a_remark_at_the_very_end_is_not_lost(write_edf, read):
    assert read(write_edf("s1.edf", ROWS, events=[(10, None, "Recording ends")])).notes == []


def test_biosemi_pause(write_edf, read, marked):
    status = np.full(1000, 2**20 - 2**23)
    status[:100] += 2**16
    status[450:550] += 2**16
    status[700:800] += 2**17  # the speed mode
    path = write_edf("s1.bdf", ROWS | {"Status": status}, ranges={"Status": (-(2**23), 2**23 - 1)})
    assert marked(read(path).inst) == [450]


@pytest.mark.parametrize(("unit", "reach"), [("Boolean", 1), ("uV", 262144)])
def test_biosemis_bits_are_codes_whatever_the_range(write_edf, read, unit, reach):
    rows = ROWS | {"Status": (np.arange(1000) % 10 + 0.5) * reach / (2**23 - 0.5)}
    path = write_edf("s1.bdf", rows, units={"Status": unit}, ranges={"Status": (-reach, reach)})
    assert_array_equal(read(path).inst.get_data("Status")[0], np.arange(1000) % 10)


@pytest.mark.parametrize("name", ["s1.bdf", "s1.edf"])
def test_another_writers_status_channel_has_no_pauses(write_edf, read, marked, name):
    codes = np.arange(1000) % 10 - 3 * name.endswith(".edf")
    raw = read(write_edf(name, ROWS | {"Status": codes})).inst
    assert marked(raw) == []
    if name.endswith(".bdf"):
        assert_array_equal(raw.get_data("Status")[0], codes)


def test_an_unstated_count_of_records_is_no_damage(write_edf, read):
    path = write_edf("s1.edf", ROWS)
    path.write_bytes(path.read_bytes()[:236] + b"-1      " + path.read_bytes()[244:])
    assert read(path).notes == []


@pytest.mark.parametrize(("true", "given"), [(".bdf", ".edf"), (".edf", ".bdf")])
def test_the_other_suffix_is_refused(write_edf, read, true, given):
    path = write_edf(f"s1{true}", ROWS)
    with pytest.raises(InputError, match=f"it is a {true} file by its content"):
        read(path.rename(path.with_suffix(given)))


def test_a_hypnogram_holds_no_signals(write_edf, write):
    edfio = pytest.importorskip("edfio")
    stages = edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")])
    assert holds_no_signals(write("stages.edf", stages.to_bytes()))
    assert not holds_no_signals(write_edf("s1.edf", ROWS))
    assert not holds_no_signals(write("empty.edf", ""))


def gdf(rows, units, events):
    """GDF 2.20 with ten records of a second; a value is its 16-bit integer."""
    n, counts = len(rows), [len(row) // 10 for row in rows.values()]
    head = bytearray(b"GDF 2.20".ljust(256, b"\0"))
    struct.pack_into("<H", head, 184, n + 1)
    struct.pack_into("<qIIH", head, 236, 10, 1, 1, n)
    head += b"".join(name.encode().ljust(16) for name in rows) + bytes(86 * n)
    head += struct.pack(f"<{n}H{4 * n}d", *units, *np.repeat([-32768, 32767] * 2, n))
    head += bytes(80 * n) + struct.pack(f"<{2 * n}i", *counts, *[3] * n) + bytes(32 * n)
    records = np.hstack([np.reshape(row, (10, -1)) for row in rows.values()]).astype("<i2")
    table = struct.pack("<If", 1 + (len(events) << 8), 200)
    table += struct.pack(f"<{len(events)}I{len(events)}H", *events, *events.values())
    return bytes(head) + records.tobytes() + table


def test_gdf(write, read, marked):
    fast = np.full(1000, 7)
    fast[480:500] = -32768
    rows = {"Fp1": fast, "Cz": fast, "O1": np.full(500, 7)}
    found = read(write("s1.gdf", gdf(rows, [4275, 4276, 4274], {201: 769, 1001: 0x7FFE})))
    assert_allclose(found.inst.get_data()[:, 100], [7e-6, 7e-9, 7e-3], rtol=1e-4)
    assert found.stored_sfreq == {"O1": 50}
    assert marked(found.inst, "769") == [100]
    assert (marked(found.inst), marked(found.inst, "BAD_ACQ_SKIP")) == ([500], [480])
