import struct
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import load

VALUES = np.arange(300.0)


def header(version, bits=0, reach=0):
    return struct.pack(">i6hi5h", version, 2020, 1, 2, 3, 4, 5, 0, 100, 2, 1, bits, reach)


@pytest.mark.parametrize(("bits", "reach", "step"), [(0, 0, 1e-6), (12, 1024, 0.25e-6)])
def test_continuous_simple_binary(write, read, marked, bits, reach, step):
    rows = np.column_stack([VALUES, VALUES, VALUES % 150 == 0]).astype(">i2")
    content = header(2, bits, reach) + struct.pack(">ih4s", 300, 1, b"epoc") + rows.tobytes()
    raw = read(write("s1.raw", content)).inst
    assert_allclose(raw.get_data()[0], step * VALUES)
    assert marked(raw) == [150]


def test_segmented_simple_binary(write):
    content = header(5) + b"\0\2\2go\4stop" + struct.pack(">hih4s", 3, 100, 1, b"tim0")
    for category, values in zip((1, 2, 1), VALUES.reshape(3, 100), strict=True):
        rows = np.column_stack([values, values, values % 100 == 20]).astype(">f4")
        content += struct.pack(">hi", category, 0) + rows.tobytes()
    recording = load(write("s1.raw", content))["s1"]
    assert recording.trials["condition"].tolist() == ["go", "stop", "go"]
    assert recording.to_epochs().tmin == pytest.approx(-0.2)
    assert_allclose(1e6 * recording.tensor[1].T.ravel(), VALUES)


@pytest.fixture
def write_mff(tmp_path):
    mffpy = pytest.importorskip("mffpy")

    def write_mff(gaps, categories=None):
        signal = mffpy.bin_writer.BinWriter(100)
        for gap, values in zip(gaps, VALUES.reshape(3, 100), strict=True):
            signal.add_block(np.tile(values, (33, 1)).astype(np.float32), offset_us=gap)
        writer = mffpy.Writer(str(tmp_path / "s1.mff"))
        writer.addxml("fileInfo", recordTime=datetime(2020, 1, 2, tzinfo=UTC))
        writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
        writer.addbin(signal)
        if categories:
            writer.addxml("categories", categories=categories)
        writer.write()
        return tmp_path / "s1.mff"

    return write_mff


def test_the_stretches_of_an_mff(write_mff, read, marked):
    raw = read(write_mff([500_000, 0, 1_010_000])).inst
    assert marked(raw) == [50, 150, 351]
    assert marked(raw, "BAD_ACQ_SKIP") == [0, 250]


def test_a_segmented_mff(write_mff):
    def segment(second, status="good"):
        start, zero = second * 10**6, second * 10**6 + 200_000
        times = {"beginTime": start, "endTime": start + 10**6, "evtBegin": zero, "evtEnd": zero}
        return times | {"status": status}

    categories = {"go": [segment(2), segment(1, "bad")], "stop": [segment(0)]}
    recording = load(write_mff([0, 0, 0], categories))["s1"]
    assert recording.trials["condition"].tolist() == ["stop", "go"]
    assert recording.to_epochs().tmin == pytest.approx(-0.2)
    assert_allclose(1e6 * recording.tensor[0, 0], [0, 200], atol=1e-3)
