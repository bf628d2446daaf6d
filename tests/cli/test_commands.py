import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from eegsyglasso import Settings, load_result, run_subject
from eegsyglasso.cli._options import SETTINGS
from eegsyglasso.report import figures


@pytest.fixture(scope="module")
def files(small_cohort, tmp_path_factory):
    folder = tmp_path_factory.mktemp("données brutes")
    for subject, recording in small_cohort().items():
        recording.to_epochs().save(folder / f"{subject}-epo.fif", verbose="error")
    return folder


@pytest.fixture(scope="module")
def stored(recording, tmp_path_factory):
    run_subject(recording, out := tmp_path_factory.mktemp("stored"))
    return out


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_subject_writes_its_files_with_the_given_options(run, files, tmp_path):
    options = ["--band", "7.5-12", "--density", "10%,0.04", "--window", "0.1,0.9", "--tol", "1e-7"]
    code, text = run("subject", files / "sim01-epo.fif", "--out", tmp_path, *options)
    assert code == 0 and "not converge" not in text
    (folder,) = (path for path in tmp_path.iterdir() if path.is_dir())
    assert {path.name for path in folder.iterdir()} == {
        *("result.npz", "summary.json", "scalp.png", "temporal.png", "topomap.png"),
        *("node_edges.tsv", "time_edges.tsv", "nodes.tsv", "regions.tsv"),
    }
    expected = Settings(band=(7.5, 12), density=(0.1, 0.04), window=(0.1, 0.9), tol=1e-7)
    assert load_result(folder).settings == expected
    summary = json.loads((folder / "summary.json").read_text())
    assert [summary[key] for key in ("n_trials", "n_channels", "n_times")] == [16, 14, 39]


def test_many_failures_keep_the_terminal_short(run, files, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "cohort_figures", lambda comparison: [])
    for number in range(8):
        (tmp_path / f"page {'of the web ' * 5}{number}.edf").write_text("<html>Sign in</html>")
    options = ["--out", tmp_path / "out", "--jobs", 1, "--no-figures"]
    code, text = run("cohort", tmp_path, *options)
    assert code == 2 and "first 3 of 8 failures" in text
    code, text = run("cohort", tmp_path, files, *options)
    assert code == 1 and "All 8 failures" in text and len(text.split()) <= 150


def test_plot_redraws_a_cohort_of_several_bands(run, files, tmp_path, monkeypatch):
    every = figures.cohort_figures
    monkeypatch.setattr(figures, "cohort_figures", lambda comparison: every(comparison)[-1:])
    options = ["--band", "theta", "--band", "alpha", "--jobs", 1, "--no-figures"]
    run("cohort", files, "--out", tmp_path / "out", *options)
    assert run("plot", tmp_path / "out", "--out", tmp_path / "again")[0] == 0
    drawn, again = (sorted((tmp_path / name).glob("*.png")) for name in ("out", "again"))
    assert len(drawn) == 2 and [path.name for path in drawn] == [path.name for path in again]


def test_every_setting_has_an_option():
    assert set(SETTINGS) == set(vars(Settings()))


def test_cohort_takes_groups_and_exits_with_1_for_a_bad_file(run, files, tmp_path):
    data, groups = shutil.copytree(files, tmp_path / "data"), tmp_path / "groups.csv"
    (data / "page.edf").write_text("<!DOCTYPE html><html>Sign in</html>")
    groups.write_text("subject;group\nsim01;patient\nsim02;control\n")
    code, text = run("cohort", data, "--out", tmp_path / "out", "--groups", groups, "--jobs", 1)
    assert code == 1 and "2 fitted, 0 reused, 1 failed" in text and "page.edf" in text
    subjects = pd.read_csv(tmp_path / "out/subjects.tsv", sep="\t")
    assert list(subjects.columns[:2]) == ["subject", "group"]
    assert subjects["group"].tolist() == ["patient", "control"]
    tests = pd.read_csv(tmp_path / "out/group_tests.tsv", sep="\t")
    assert tests[["p_value", "p_adjusted"]].isna().all(axis=None)

    code, text = run("plot", tmp_path / "out", "--out", tmp_path / "figures")
    assert code == 0 and (tmp_path / "figures/group_difference.png").exists()


def test_info(run, files):
    code, text = run("info", files)
    assert code == 0 and "Subjects: 2" in text and "Trials: 32" in text


def test_plot_redraws_in_every_format(run, stored, tmp_path):
    options = ["--out", tmp_path, "--density", "0.1", "--format", "png,svg,pdf,html"]
    code, text = run("plot", stored / "sim01/result.npz", *options)
    assert code == 0 and "time graph has only" in text
    assert (tmp_path / "scalp.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "glass_brain.pdf").read_bytes().startswith(b"%PDF")
    assert 'rel="icon"' not in (tmp_path / "glass_brain.html").read_text(encoding="utf-8")
    assert "9 edges (10% density)" in (tmp_path / "scalp.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("subject {tmp}/missing.edf", r"missing\.edf"),
        ("subject {tmp}", "no .*(EEG|recording)"),
        ("subject {files}", "choose one with --subject.*sim01.*sim02"),
        ("subject {files} --subject sim09", "sim09.*sim01.*sim02"),
        ("subject {file} --condition rest", r"sim01-epo\.fif.*no condition 'rest'. Present"),
        ("subject {file} --band gamma", r"sim01-epo\.fif.*Nyquist"),
        ("subject {file} --band 0.3-2", r"sim01-epo\.fif.*too short"),
        ("subject {file} --band 8", "band must be two numbers"),
        ("subject {file} --density high", "density must be a positive number"),
        ("subject {file} --window late", "window must be two numbers"),
        ("cohort {files} --contrast a b", "Groups present: none"),
        ("cohort {files} --jobs 0", "jobs must be"),
        ("plot {file}", r"sim01-epo\.fif is not an eegsyglasso result"),
        ("plot {stored}/sim01 --format gif", "no format 'gif'"),
        ("plot {stored}/sim01 --density 5", "5% is 0.05"),
    ],
)
def test_bad_input_gets_one_error_and_costs_nothing(
    run, files, stored, tmp_path, arguments, message
):
    places = {"tmp": tmp_path, "files": files, "file": files / "sim01-epo.fif", "stored": stored}
    before = snapshot(stored)
    code, text = run(*(word.format(**places) for word in arguments.split()), "--out", stored)
    assert code == 2 and text.count("Error") == 1
    assert re.match(f"Error: .*{message}", text.splitlines()[-1], re.IGNORECASE)
    assert snapshot(stored) == before


def test_an_output_that_is_a_file_is_refused(run, files):
    code, text = run("subject", files / "sim01-epo.fif", "--out", files / "sim02-epo.fif")
    assert code == 2 and "is a file, not a folder" in text


@pytest.mark.parametrize(
    "code", ["from eegsyglasso import SyGlasso", "from eegsyglasso.cli import main; main()"]
)
def test_the_solver_and_help_load_no_heavy_library(code):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    loaded = subprocess.check_output([sys.executable, "-c", report + code, "--help"], text=True)
    assert "eegsyglasso" in loaded.split()
    assert not {"mne", "nilearn", "matplotlib"} & set(loaded.split("\n")[-2].split())
