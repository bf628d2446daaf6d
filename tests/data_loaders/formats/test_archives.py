import gzip
import tarfile
import tracemalloc

import pytest

from data_loaders import InputError, _limits, load

A, C = "co2a0000001", "co2c0000002"


@pytest.fixture(scope="module")
def trials(uci):
    return {f"{A}/{A}.rd.{number:03}.gz": uci.gz(number) for number in (2, 0, 1)}


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("flat.tar.gz", lambda uci, trials: uci.tar(trials)),
        ("flat.tar.xz", lambda uci, trials: uci.tar(trials, "xz")),
        ("decompressed by a browser.tar.gz", lambda uci, trials: uci.tar(trials, "")),
        ("no suffix", lambda uci, trials: uci.zip(trials)),
        ("full.tar", lambda uci, trials: uci.tar({f"./{A}.tar.gz": uci.tar(trials)}, "")),
        (
            "small.tar.gz",
            lambda uci, trials: uci.tar(
                {f"a_1_{A}.tar.gz": uci.tar(trials), "message": "../message", "README": b"Hi"}
            ),
        ),
        (
            "all.zip",
            lambda uci, trials: uci.zip(
                {"x.tar": uci.tar({"y.zip": uci.zip(trials)}, ""), "__MACOSX/._x.tar": b"\0\5"}
            ),
        ),
    ],
)
def test_packaging_changes_nothing(uci, write, tmp_path, trials, name, pack):
    loose = load([write(f"loose/{name}", data) for name, data in trials.items()])[A]
    path = write(f"packed/{name}", pack(uci, trials))
    cohort = load(path)
    assert cohort[A].fingerprint() == loose.fingerprint()
    assert cohort.skipped.empty
    assert cohort[A].skipped.empty
    assert list(path.parent.iterdir()) == [path]


def test_members_too_large_to_buffer_are_streamed(uci, write, trials, monkeypatch):
    monkeypatch.setattr("data_loaders.formats._archives._BUFFERED_BYTES", 0)
    path = write("all.zip", uci.zip({"x.tar.gz": uci.tar({"y.zip": uci.zip(trials)})}))
    assert load(path)[A].tensor.shape == (4, 8, 3)


def test_other_subjects_archives_are_never_opened(uci, write, trials):
    members = {f"{C}.tar.gz": uci.tar(trials)[:200], f"{A}.tar.gz": uci.tar(trials)}
    cohort = load(write("full.tar", uci.tar(members, "")))
    assert list(cohort) == [A, C]
    assert cohort[A].tensor.shape == (4, 8, 3)
    with pytest.raises(InputError, match=f"full.tar/{C}.tar.gz.*cut off"):
        cohort[C]


def test_misplaced_trial_is_reported(uci, write, tmp_path, trials):
    write(f"{A}.tar.gz", uci.tar(trials | {"stray.gz": uci.gz(subject=C)}))
    assert f"a trial of {C}" in load(tmp_path)[A].skipped["reason"][0]


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("in a member.tar", lambda uci, trials: uci.tar(trials, "")[:1600]),
        ("between members.tar", lambda uci, trials: uci.tar(trials, "")[:2048]),
        ("in the checksum.tar.gz", lambda uci, trials: uci.tar(trials)[:-3]),
        ("half.tar.gz", lambda uci, trials: uci.tar(trials)[:700]),
        ("half.zip", lambda uci, trials: uci.zip(trials)[:700]),
        ("page.tar.gz", lambda uci, trials: b"<html>"),
    ],
)
def test_cut_off_archive_is_not_used_in_part(uci, write, tmp_path, trials, name, pack):
    path = write(name, pack(uci, trials))
    with pytest.raises(InputError, match=f"{name}.*cut off"):
        load(path)
    write("sound", uci.text(subject=C))
    cohort = load(tmp_path)
    assert list(cohort) == [C]
    assert cohort.skipped["file"].tolist() == [str(path)]


def test_lab_file_in_an_archive_must_be_unpacked(uci, write):
    with pytest.raises(InputError, match=r"rest\.edf.*unpack it"):
        load(write("lab.zip", uci.zip({"rest.edf": b"0"})))


def test_nesting_limit(uci, write, trials):
    for _ in range(_limits.MAX_NESTING):
        trials = {"inner.zip": uci.zip(trials)}
    assert list(load(write("deep.zip", trials["inner.zip"]))) == [A]
    with pytest.raises(InputError, match="nested deeper"):
        load(write("deeper.zip", uci.zip(trials)))


@pytest.mark.parametrize(
    ("kind", "message"), [(tarfile.REGTYPE, "exceeds the limit"), (tarfile.XHDTYPE, "too large")]
)
def test_declared_size_is_refused_before_unpacking(write, kind, message):
    member = tarfile.TarInfo("huge")
    member.size, member.type = _limits.MAX_MEMBER_BYTES + 1, kind
    with pytest.raises(InputError, match=message):
        load(write("huge.tar.gz", gzip.compress(member.tobuf())))


@pytest.mark.parametrize("limit", ["MAX_MEMBERS", "MAX_UNPACKED_BYTES", "MAX_VALUES"])
def test_other_limits(uci, write, trials, monkeypatch, limit):
    monkeypatch.setattr(_limits, limit, 2)
    with pytest.raises(InputError, match=r"trials\.tar\.gz.* the limit of 2 "):
        load(write("trials.tar.gz", uci.tar(trials)))[A]


def test_endless_trial_is_refused_in_bounded_memory(uci, write):
    cohort = load(write("endless.gz", uci.gz() + gzip.compress(b" " * 2**20) * 1024))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"endless\.gz: larger than the limit"):
            cohort[A]
        assert tracemalloc.get_traced_memory()[1] < 4 * _limits.MAX_TRIAL_BYTES
    finally:
        tracemalloc.stop()


def test_linked_folders_are_followed_once(uci, write, tmp_path):
    write("store/trial", uci.text())
    (tmp_path / "study").mkdir()
    (tmp_path / "study/data").symlink_to(tmp_path / "store")
    (tmp_path / "store/loop").symlink_to(tmp_path / "study")
    recording = load(tmp_path / "study")[A]
    assert len(recording.trials) == 1
    assert recording.skipped.empty
