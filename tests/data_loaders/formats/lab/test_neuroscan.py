import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import InputError, load

NAMES = ["Fp1", "FCC5h", "O1"]


def cnt(values, width, count=0, events=()):
    """A Neuroscan file at 100 Hz, whose values are microvolts."""
    head = bytearray(b"Version 3.0".ljust(900 + 75 * 3, b"\0"))
    samples = values.T.astype(f"<i{width}").tobytes()
    struct.pack_into("<H4xH", head, 370, 3, 100)
    struct.pack_into("<i18xi", head, 864, count, len(head) + len(samples))
    for i, name in enumerate(NAMES):
        place = (i, i**2)
        struct.pack_into("<19s2f32xf8xf", head, 900 + 75 * i, name.encode(), *place, 204.8, 1)
    table = b"".join(
        struct.pack("<HBBi11x", code, 0, flag << 4, len(head) + 3 * width * sample)
        for sample, code, flag in events
    )
    return bytes(head) + samples + struct.pack("<Bii", 2, len(table), 0) + table


@pytest.mark.parametrize("count", [0, 1, 1000, 7777])
@pytest.mark.parametrize(
    ("width", "size", "offset"), [(2, 20, 0), (2, 4000, 900), (4, 20, 0), (4, 3e4, 2e6)]
)
def test_the_width_of_a_sample(write, read, count, width, size, offset):
    values = np.random.default_rng(0).normal(offset, size, (3, 1000)).round()
    found = read(write("s1.cnt", cnt(values, width, count)))
    assert_allclose(1e6 * found.inst.get_data(), values, rtol=1e-6)
    assert found.inst.info["bads"] == []
    assert [f"{8 * width}-bit" in note for note in found.notes] == [True] * (count != 1000)


def test_a_doubt_about_the_width_is_named(write, read):
    with pytest.raises(InputError, match="16-bit or 32-bit"):
        read(write("s1.cnt", cnt(np.zeros((3, 1000)), 2)))


def test_pauses_and_dc_resets(write, read, marked):
    events = [(150, 0, 0xE), (300, 5, 0), (650, 0, 0xB)]
    assert marked(read(write("s1.cnt", cnt(np.ones((3, 1000)), 4, 1000, events))).inst) == [
        150,
        650,
    ]


def test_a_cut_off_file(write, read):
    with pytest.raises(InputError, match="cut off before its events"):
        read(write("s1.cnt", cnt(np.ones((3, 1000)), 2, 1000)[:4000]))


@pytest.fixture
def write_curry(write):
    pytest.importorskip("curryreader")

    def block(name, lines):
        rows = "".join(f"{line}\n" for line in lines)
        return f"\n{name} START\n{name} END\n{name} START_LIST\n{rows}{name} END_LIST\n"

    def write_curry(trials=1, accepted=(), unit="uV"):
        fields = {
            **{"DataByteOrder": "INTEL", "NumSamples": 400 // trials, "NumTrials": trials},
            **{"NumChannels": 2, "SampleTimeUsec": 10000, "SampleFreqHz": 100},
            **{"TriggerOffsetUsec": -200000 * (trials > 1), "AmplifierInfo": "none"},
            **{
                f"Start{part}": 1
                for part in ["Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec"]
            },
        }
        header = "".join(f"{key} = {value}\n" for key, value in fields.items())
        header += f"DEVICE_PARAMETERS START\nDataUnit = {unit}\nNumChanThisGroup = 2\n"
        header += "DEVICE_PARAMETERS END\n" + block("IMPEDANCE_VALUES", ["5 5"])
        header += block("LABELS", ["E1", "E2"]) + block("SENSORS", ["0 -80 30", "-80 0 30"])
        header += block("EPOCH_LABELS", ["go"] * len(accepted))
        header += block("EPOCH_INFORMATION", [f"1 1 1 {ok} 1 0 0" for ok in accepted])
        write("s1.cdt.dpa", header)
        return write("s1.cdt", np.arange(400, dtype="<f4").repeat(2).tobytes())

    return write_curry


def test_curry_axes_and_unit(write_curry, read):
    raw = read(write_curry(unit="mV")).inst
    positions = [channel["loc"][:3] for channel in raw.info["chs"]]
    assert_allclose(positions, [[0, 0.08, 0.03], [0.08, 0, 0.03]], atol=1e-9)
    assert_allclose(raw.get_data()[:, 1], 1e-3)


@pytest.mark.parametrize(
    ("accepted", "firsts"), [((), [0, 100, 200, 300]), ((1, 0, 1, 1), [0, 200, 300])]
)
def test_curry_trials_are_epochs(write_curry, accepted, firsts):
    recording = load(write_curry(trials=4, accepted=accepted))["s1"]
    assert recording.to_epochs().tmin == pytest.approx(-0.2)
    assert_allclose(1e6 * recording.tensor[0, 0], firsts)
