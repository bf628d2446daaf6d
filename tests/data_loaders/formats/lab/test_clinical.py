import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_loaders import load


def test_nihon_kohden_blocks(write, read, marked):
    version = b"EEG-1100A V01.00"
    content = bytearray(version.ljust(129, b"\0") + version).ljust(6142, b"\0")
    struct.pack_into("<BI", content, 145, 1, 1024)
    content[1024 + 17] = 2
    for block, values in enumerate(np.arange(400).reshape(2, 200)):
        struct.pack_into("<I", content, 1024 + 18 + 20 * block, len(content))
        content += struct.pack("<B25xHI6xB", 1, 100, 20, 2) + struct.pack("<B9xB9x", 0, 17)
        content += (values.repeat(3) + 32768).astype("<u2").tobytes()
    log = bytearray(version).ljust(1024, b"\0")
    struct.pack_into("<BI", log, 145, 1, 1024)
    log += struct.pack("<x16sxBx20s25s", version, 1, b"ge\xf6ffnet", b"000003")
    write("s1.LOG", bytes(log))
    write("s1.21E", "[ELECTRODE]\n0000=FP1\n")
    path = write("s1.EEG", bytes(content))
    assert load(path.parent).skipped.empty
    raw = read(path.parent).inst
    assert (raw.ch_names, raw.get_channel_types()) == (["FP1", "CZ"], ["eeg", "eeg"])
    assert (marked(raw), marked(raw, "geöffnet")) == ([200], [300])
    assert_allclose(raw.get_data(0, 150, 250)[0], np.arange(150, 250) * 6400e-6 / 65536, rtol=1e-3)


@pytest.mark.parametrize("comment", ["open", "geöffnet"])
def test_persyst(write, read, marked, comment):
    layout = (
        "[FileInfo]\nFile=s1.dat\nSamplingRate=100\nCalibration=1\nWaveformCount=2\nDataType=0\n"
        "[Patient]\nSex=m\nHand=r\nBirthDate=01/02/80\nTestDate=01/02/2020\nTestTime=23:59:59\n"
        "[SampleTimes]\n0=86399\n200=1.001\n300=60\n[ChannelMap]\nFp1-Ref=1\nCz-Ref=2\n"
        f"[Comments]\n1.0,0,0,100,{comment}\n"
    )
    write("s1.dat", np.arange(500, dtype="<i2").repeat(2).tobytes())
    raw = read(write("s1.lay", layout.replace("\n", "\r\n").encode("cp1252"))).inst
    assert (marked(raw), marked(raw, comment)) == ([300], [100])
    assert_allclose(1e6 * raw.get_data()[0], np.arange(500))
