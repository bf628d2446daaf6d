import subprocess
import sys

import pytest

import data_loaders
from data_loaders import Recording
from eegsyglasso import InputError, load_result, load_study, run_cohort, run_subject, storage
from eegsyglasso.report import figures
from eegsyglasso.running._drawing import Drawing
from eegsyglasso.running._workers import Failure, Workers

HOLD = "import sys; from eegsyglasso.storage import lock\nwith lock(sys.argv[1]): print(); input()"


def test_a_folder_in_use_is_refused_and_a_killed_run_frees_it(quick, noise, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-u", "-c", HOLD, tmp_path], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="in use by another run"):
            quick({"a": noise(0)}, tmp_path)
        other.kill()
    assert list(quick({"a": noise(0)}, tmp_path)) == ["a"]


def test_a_refused_run_leaves_no_folder(quick, noise, tmp_path):
    with pytest.raises(InputError, match="No subject could be analysed"):
        quick({"a": noise(0, n_trials=2)}, tmp_path / "new/out")
    assert not list(tmp_path.iterdir())


def test_leftovers_are_named_and_nobody_elses_files_are_deleted(quick, noise, tmp_path):
    quick({name: noise(k) for k, name in enumerate("abc")}, tmp_path, trial_graph=True)
    theirs = [tmp_path / name for name in ("a/trials.png", "group_lags.png", ".partial-mine")]
    for path in theirs:
        path.write_text("mine")
    study = quick({"a": noise(0), "b": noise(1, n_trials=2)}, tmp_path)
    assert study.leftovers == load_study(tmp_path).leftovers == ["b", "c", "group_lags.png"]
    assert "no part of this one: b, c" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        all(path.read_text() == "mine" for path in theirs) and (tmp_path / "c/result.npz").exists()
    )
    assert not (tmp_path / "a/trial_edges.tsv").exists()


def test_a_reused_subject_carries_this_runs_notes_and_skipped_files(quick, noise, tmp_path):
    def read(word):
        epochs, skipped = noise(0, n_trials=6).to_epochs(), [(f"{word}.txt", "empty")]
        return {"a": Recording(epochs, subject="a", origin="a", notes=[word], skipped=skipped)}

    own = quick(read("old"), tmp_path)["a"].notes[1:]
    study = quick(read("new"), tmp_path)
    assert study.reused == ["a"] and study["a"].skipped_files == {"new.txt": "empty"}
    assert own and study["a"].notes == ["new", *own]


def test_a_rerun_draws_only_what_is_missing_or_changed(noise, recording, tmp_path, monkeypatch):
    drawn = []

    def render(plates, formats=None):
        drawn.extend(names := [plate.name for plate in plates])
        return {f"{name}.png": name.encode() for name in names}

    def run(group, **options):
        drawn.clear()
        study = run_cohort({"a": noise(0, group=group)}, tmp_path, jobs=1, **options)
        return set(drawn), study.reused

    monkeypatch.setattr(figures, "render", render)
    groups, own = (
        {"group_measures", "group_consensus", "group_lags", "group_power"},
        {"scalp", "topomap", "temporal"},
    )
    assert run("x", figures=False) == (groups, [])
    assert run("x") == (own, ["a"])
    assert run("x") == run("x", figures=False) == (set(), ["a"])
    assert run("y", figures=False) == (groups, ["a"])
    assert not list(tmp_path.glob("a/*.png"))  # their titles named the old group


def test_a_figure_that_a_worker_cannot_draw_is_drawn_here(result, tmp_path):
    dying = Workers(lambda tasks: [(name, Failure("died")) for name in tasks])
    drawing = Drawing(tmp_path, "key", dying)
    drawing.start({"alpha": figures.subject_figures(result)[:1]})
    drawing.finish()
    assert drawing.images["scalp.png"].startswith(b"\x89PNG")


def test_a_failing_figure_costs_no_fit_and_is_tried_again(noise, tmp_path, monkeypatch):
    def render(wanted, formats=None):
        if broken:
            raise RuntimeError("no LaTeX")
        return {figure.file_name: b"" for figure in wanted}

    monkeypatch.setattr(figures, "render", render)
    cohort, broken = {"a": noise(0), "b": noise(1)}, True
    run_subject(cohort["a"], tmp_path / "one")
    study = run_cohort(cohort, tmp_path / "all", jobs=1)
    assert list(study) == ["a", "b"] and load_result(tmp_path / "one/unnamed").converged
    for folder in ("one", "all"):
        page = (tmp_path / folder / "report.html").read_text(encoding="utf-8")
        assert page.count("scalp.png could not be drawn") == 1

    broken = False
    assert run_cohort(cohort, tmp_path / "all", jobs=1).reused == ["a", "b"]
    assert (tmp_path / "all/a/scalp.png").exists()


def test_a_name_that_is_not_utf_8_reaches_every_file(noise, tmp_path):
    study = run_cohort({"Ren\udce9": noise(0, group="\udce9")}, tmp_path, jobs=1)
    assert list(load_study(tmp_path)) == ["Ren\udce9"]
    assert storage.is_complete(tmp_path / study.folders["Ren\udce9"], ["scalp.png"])


def test_output_inside_the_input_is_not_input(quick, noise, tmp_path):
    noise(0).to_epochs().save(tmp_path / "a-epo.fif", verbose="error")
    first, second = (quick(data_loaders.load(tmp_path), tmp_path / "out") for _ in range(2))
    assert list(second) == second.reused == list(first) and second.notes == first.notes
