import gzip
import io
import tarfile
import zipfile

import mne
import numpy as np
import pytest

from data_loaders.channels._names import UCI_CHANNELS


class UciWriter:
    """Writes synthetic trials in the published formats; small ones unless asked otherwise."""

    subject = "co2a0000001"
    channels = ("FP1", "FP2", "CZ", "X")
    all_channels = UCI_CHANNELS

    def values(self, seed=0, shape=(4, 8)):
        return np.random.default_rng(seed).integers(-150_000, 150_000, shape) / 1000

    def text(self, number=0, values=None, subject=subject, condition="S1 obj ", channels=None):
        values = self.values(number) if values is None else values
        lines = [
            f"# {subject}.rd",
            f"# 120 trials, {len(values)} chans, 416 samples 368 post_stim samples",
            "# 3.906000 msecs uV",
            f"# {condition}, trial {number}",
        ]
        for index, (name, row) in enumerate(zip(channels or self.channels, values, strict=False)):
            lines.append(f"# {name} chan {index}")
            lines += [f"{number} {name} {time} {value:.3f}" for time, value in enumerate(row)]
        return "\n".join(lines) + "\n"

    def gz(self, *args, **kwargs):
        return gzip.compress(self.text(*args, **kwargs).encode(), mtime=0)

    def csv(self, number=0, values=None, subject=subject, condition="S1 obj"):
        values = self.values(number) if values is None else values
        lines = [
            ",trial number,sensor position,sample num,sensor value,subject identifier,"
            "matching condition,channel,name,time"
        ]
        for index, (name, row) in enumerate(zip(self.channels, values, strict=False)):
            for time, value in enumerate(row):
                cells = [len(lines), number, name, time, value, subject[3], condition, index]
                lines.append(",".join(map(str, [*cells, subject, time / 256])))
        return "\n".join(lines) + "\n"

    def tar(self, members, compression="gz"):
        """Pack bytes by name; a str stands for a symbolic link."""
        packed = io.BytesIO()
        with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
            for name, content in members.items():
                member = tarfile.TarInfo(name)
                if isinstance(content, str):
                    member.type, member.linkname = tarfile.SYMTYPE, content
                    archive.addfile(member)
                else:
                    member.size = len(content)
                    archive.addfile(member, io.BytesIO(content))
        return packed.getvalue()

    def zip(self, members):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


@pytest.fixture(scope="session")
def uci():
    return UciWriter()


@pytest.fixture
def write(tmp_path):
    """Write text or bytes under tmp_path, and return the path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def make_raw():
    def make_raw(names=("Fp1", "Fp2", "Cz", "O1"), seconds=5, types="eeg", seed=0, first_samp=0):
        data = np.random.default_rng(seed).normal(scale=2e-5, size=(len(names), int(seconds * 100)))
        info = mne.create_info(list(names), 100.0, types)
        return mne.io.RawArray(data, info, first_samp=first_samp, verbose="error")

    return make_raw
