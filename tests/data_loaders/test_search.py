import io
import os
import sys

import numpy as np
import pytest

from data_loaders import InputError, load

OPTIONS = {"sfreq": 100, "ch_names": "Cz,Pz,Oz"}
EDGES = "source\ttarget\tweight\n" + "".join(f"{n}\t{n + 1}\t0.{n}\n" for n in range(100))


def npz(**arrays):
    np.savez(packed := io.BytesIO(), **arrays)
    return packed.getvalue()


RESULT = {
    "s1/result.npz": npz(format_version=1, diagonal=np.ones((3, 100))),
    "s1/summary.json": "{}",
    "s1/time_edges.tsv": EDGES,
    "s1/scalp.png": b"\x89PNG",
}
TOP = {"report.html": "<html>", "subjects.tsv": "subject\tgroup\ns1\ta\n", "cohort.json": "{}"}
TOP["edge_tests.tsv"] = "source\ttarget\tn_1\tn_2\tt\tp_value\n" + "Cz\tPz\t3\t4\t1.5\t0.2\n" * 99
RUNS = {
    "subject": RESULT | {"report.html": "<html>"},
    "cohort": RESULT | TOP,
    "bands": {f"alpha/{name}": content for name, content in (RESULT | TOP).items()}
    | {"report.html": "<html>", "global_tests.tsv": "view\tp_value\ngraph\t0.5\n"},
    "killed": RESULT | {".partial-x/a.tsv": EDGES, "subjects.tsv": EDGES, "s2/.partial-y/a": ""},
}


@pytest.mark.parametrize("options", [{}, OPTIONS])
@pytest.mark.parametrize("out", [".", "out"])
@pytest.mark.parametrize("run", RUNS)
def test_results_are_never_input(write, tmp_path, run, out, options):
    write("s1/s1.eea", "")
    write("notes.doc", "mine")
    for name, content in RUNS[run].items():
        write(f"{out}/{name}", content)
    for ignore in ((), tmp_path / out):
        cohort = load(tmp_path, ignore=ignore, **options)
        assert list(cohort) == ["s1"]
        assert cohort.skipped["file"].tolist() == [str(tmp_path / "notes.doc")]


def test_recordings_are_not_lost_in_silence(write, tmp_path):
    write("result.npz", npz(x=np.ones((3, 100))))
    write("out/s2.edf", "")
    cohort = load(tmp_path, ignore=[tmp_path / "out"], **OPTIONS)
    assert list(cohort) == ["result"]
    assert "holds recordings" in cohort.skipped["reason"][0]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf_8(write, tmp_path, make_raw):
    folder = tmp_path / os.fsdecode(b"Gr\xfcn")
    write(folder / os.fsdecode(b"Ren\xe8.edf"), "")
    write(folder / os.fsdecode(b"\xff.doc"), "text")
    write(folder / "line\nbreak.edf", "")
    np.save(folder / os.fsdecode(b"Ren\xe9.npy"), np.ones((3, 100)))
    table = write("ages.csv", "id,age\nRené,30\n")
    cohort = load(folder, pattern="{group}/{person}.*", groups=table, **OPTIONS)
    assert list(cohort) == ["Ren%E8", "Ren%E9", "line%0Abreak"]
    assert cohort.table.loc["Ren%E9", ["group", "age"]].tolist() == ["Gr%FCn", 30]
    assert cohort["Ren%E9"].origin.endswith("Gr%FCn/Ren%E9.npy")
    assert cohort.skipped["file"][0].endswith("%FF.doc")
    with pytest.raises(InputError, match="Ren%E8"):
        cohort["Ren%E8"]
