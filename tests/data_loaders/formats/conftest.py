"""Writers of lab files, and ways to look at what a reader makes of them."""

import re

import numpy as np
import pytest
from scipy.io import savemat

from data_loaders import load

WRITERS = {".edf": "edfio", ".bdf": "edfio", ".vhdr": "pybv", ".set": "eeglabio"}


@pytest.fixture
def save(tmp_path):
    def save(inst, name):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix in WRITERS:
            pytest.importorskip(WRITERS[path.suffix])
            inst.export(path, verbose="error")
        else:
            inst.save(path, verbose="error")
        return path

    return save


@pytest.fixture(scope="session")
def read():
    """Return what the reader finds for the one subject at a path, before a Recording checks it."""

    def read(path):
        cohort = load(path)
        (subject,) = cohort
        return cohort.source(subject).reader()

    return read


@pytest.fixture(scope="session")
def marked():
    """Return the samples at which annotations of one name start."""

    def marked(raw, name="EDGE boundary"):
        onsets = raw.annotations.onset[raw.annotations.description == name] - raw.first_time
        return (onsets * raw.info["sfreq"]).round(2).tolist()

    return marked


@pytest.fixture
def write_edf(write):
    """Write rows of values by label; `pauses` delays the records from a stored second on."""
    edfio = pytest.importorskip("edfio")

    def write_edf(name, rows, units=None, rates=None, events=(), pauses=None, ranges=None):
        wide = name.endswith(".bdf")
        signal, file = (edfio.BdfSignal, edfio.Bdf) if wide else (edfio.EdfSignal, edfio.Edf)
        signals = [
            signal(
                np.asarray(row, dtype=float),
                (rates or {}).get(label, 100),
                label=label,
                physical_dimension=(units or {}).get(label, "uV"),
                physical_range=(ranges or {}).get(label),
            )
            for label, row in rows.items()
        ]
        # The longest text makes room for the later, longer times.
        marks = [edfio.EdfAnnotation(*event) for event in events]
        marks.append(edfio.EdfAnnotation(0, None, "#" * 60))
        content = file(signals, annotations=marks).to_bytes()
        start = 256 * (len(rows) + 2)
        head, n = content[:start], int(content[236:244])
        records = np.frombuffer(content[start:], np.uint8).reshape(n, -1).copy()
        room = (2 + wide) * int(head[256 + 216 * (len(rows) + 1) + 8 * len(rows) :][:8])

        def delay(match):
            time = float(match[1])
            return b"+%g" % (time + sum(s for at, s in (pauses or {}).items() if time >= at))

        for record in records:
            lists = record[-room:].tobytes().replace(b"+0\x14" + b"#" * 60 + b"\x14\0", b"")
            lists = re.sub(rb"\+([\d.]+)", delay, lists).rstrip(b"\0")
            record[-room:] = np.frombuffer(lists.ljust(room, b"\0"), np.uint8)
        return write(name, (head.replace(b"DF+C", b"DF+D") if pauses else head) + records.tobytes())

    return write_edf


@pytest.fixture
def write_set(write):
    """Write an EEGLAB set of four channels at 100 Hz, with events given as dicts."""

    def struct(rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        cells = [tuple(row.get(key, np.zeros(0)) for key in keys) for row in rows]
        return np.array(cells, [(key, "O") for key in keys]) if rows else np.zeros(0)

    def write_set(name, events=(), channels=None, trials=1, nested=False, epoch=(), **fields):
        channels = channels or [{"labels": label} for label in ("Fp1", "Fp2", "Cz", "O1")]
        shape = (len(channels), 100, trials) if trials > 1 else (len(channels), 500)
        fields = {
            "data": np.random.default_rng(0).normal(size=shape),
            "nbchan": float(shape[0]),
            "pnts": float(shape[1]),
            "trials": float(trials),
            "srate": 100.0,
            "xmin": 0.0,
            "xmax": (shape[1] - 1) / 100,
            "chanlocs": struct(channels),
            "event": struct(events),
            "epoch": struct(epoch),
        } | fields
        path = write(name, b"")
        savemat(path, {"EEG": fields} if nested else fields, appendmat=False)
        return path

    return write_set


@pytest.fixture
def write_vhdr(write):
    """Write a BrainVision file of four channels at 100 Hz, whose values count the samples."""

    def write_vhdr(name, markers=(), common="", units="µV µV µV µV", more="", encoding="utf-8"):
        stem = name.rsplit("/", 1)[-1]
        channels = zip(("Fp1", "Fp2", "Cz", "O1"), units.split(" "), strict=True)
        header = (
            "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
            f"DataFile={stem}.eeg\nMarkerFile={stem}.vmrk\nDataFormat=BINARY\n"
            f"DataOrientation=MULTIPLEXED\nNumberOfChannels=4\nSamplingInterval=10000\n{common}\n"
            "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
            + "".join(f"Ch{i}={label},,1,{unit}\n" for i, (label, unit) in enumerate(channels, 1))
        )
        lines = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]"]
        lines += [f"Mk{i}={marker}" for i, marker in enumerate(markers, 1)]
        write(f"{name}.vmrk", "\r\n".join(lines).encode(encoding))
        write(f"{name}.eeg", np.arange(500, dtype="<i2").repeat(4).tobytes())
        return write(f"{name}.vhdr", (header + more).encode(encoding))

    return write_vhdr
