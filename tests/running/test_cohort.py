import errno
import inspect
import logging
import os
import subprocess
import sys
import time
from collections import Counter
from functools import partial

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from threadpoolctl import threadpool_info

import data_loaders
from eegsyglasso import InputError, analyze, load_study, run_cohort, run_subject
from eegsyglasso.preprocessing import _prepare
from eegsyglasso.running import _jobs
from eegsyglasso.running._options import RunOptions
from eegsyglasso.running._workers import Failure, start_workers
from eegsyglasso.storage import _files, is_complete


@pytest.fixture(scope="module")
def files(small_cohort, tmp_path_factory):
    folder = tmp_path_factory.mktemp("étude 1")
    for subject, recording in small_cohort(2).items():
        recording.to_epochs().save(folder / f"{subject}-epo.fif", fmt="double", verbose="error")
    return folder


@pytest.fixture(scope="module")
def serial(files, tmp_path_factory):
    return run_cohort(data_loaders.load(files), tmp_path_factory.mktemp("serial"), jobs=1)


def tables(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*.tsv")}


def test_a_rerun_refits_only_what_changed(quick, small_cohort, remake, tmp_path):
    cohort = small_cohort(2)
    assert quick(cohort, tmp_path).reused == []
    stamp = (tmp_path / "sim01/result.npz").stat().st_mtime_ns
    assert quick(cohort, tmp_path).reused == list(cohort)
    assert (tmp_path / "sim01/result.npz").stat().st_mtime_ns == stamp

    changed = cohort["sim02"].tensor.copy()
    changed[0, 0, 0] += 1e-9
    cohort["sim02"] = remake(changed, subject="sim02")
    assert quick(cohort, tmp_path).reused == ["sim01", "sim03", "sim04"]
    assert quick(cohort, tmp_path, taper=1.5).reused == []


def test_a_new_group_is_stored_without_a_refit(quick, remake, tmp_path):
    quick({"a": remake(group="old")}, tmp_path)
    assert quick({"a": remake(group="new")}, tmp_path).reused == ["a"]
    assert load_study(tmp_path)["a"].group == "new"


def test_damaged_files_do_not_count_as_done(quick, small_cohort, tmp_path):
    quick(small_cohort(), tmp_path)
    before = tables(tmp_path)
    (tmp_path / "sim01/node_edges.tsv").write_text("source")
    (tmp_path / "sim02/result.npz").write_text("")
    assert quick(small_cohort(), tmp_path).reused == ["sim01"]
    assert tables(tmp_path) == before


def test_a_full_disk_loses_nothing_finished(quick, small_cohort, tmp_path, monkeypatch):
    write = _files._write

    def fill_up(path, content, durably):
        write(path, content[:9] if "sim03" in path.parts else content, durably)
        if "sim03" in path.parts:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(_files, "_write", fill_up)
        with pytest.raises(OSError, match=r"No space left.*sim03"):
            quick(small_cohort(2), tmp_path)
    assert not list((tmp_path / "sim03").iterdir())
    with pytest.raises(InputError, match="no finished cohort run"):
        load_study(tmp_path)
    assert quick(small_cohort(2), tmp_path).reused == ["sim01", "sim02"]


def test_one_bad_subject_does_not_stop_the_rest(quick, small_cohort, recording, remake, tmp_path):
    study = quick(small_cohort() | {"bad": remake(recording.tensor[..., :2])}, tmp_path)
    assert list(study) == ["sim01", "sim02"] and "too few trials" in study.failed["bad"]
    assert pd.read_csv(tmp_path / "failed.tsv", sep="\t")["subject"].tolist() == ["bad"]


def test_a_common_footing_is_stated(quick, small_cohort, recording, remake, tmp_path):
    odd = remake(recording.tensor[:0:-1, :, :11], recording.ch_names[:0:-1], group="typical")
    study = quick(small_cohort() | {"odd": odd}, tmp_path, equalize_trials=True)
    table = study.comparison.subjects
    assert set(table["n_channels"]) == {13} and set(table["n_trials"]) == {11}
    assert "Left out: Fp1" in study.notes[0] and "equalized to 11" in study.notes[1]
    weights = study.comparison.groups["typical"].weights  # the same subject, channels reversed
    assert weights[0] == pytest.approx(weights[1], abs=0.5)


def test_names_stay_text(quick, noise, tmp_path):
    names = ["../escape", "=cmd()", "Case", "case", "report.html"]
    study = quick(
        {name: noise(k, group="@SUM(A1)") for k, name in enumerate(names)}, tmp_path / "out"
    )
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len({name.lower() for name in study.folders.values()}) == 5
    assert sorted(result.subject for result in study.values()) == sorted(names)
    table = pd.read_csv(tmp_path / "out/subjects.tsv", sep="\t")
    assert "'=cmd()" in table["subject"].tolist() and set(table["group"]) == {"'@SUM(A1)"}


def test_a_single_subject_cannot_disturb_a_cohort(serial, recording):
    with pytest.raises(InputError, match="holds a cohort"):
        run_subject(recording, serial.folder)


def test_a_killed_run_resumes(files, serial, tmp_path):
    command = [sys.executable, "-m", "eegsyglasso", "cohort", files, "--out", tmp_path, "--jobs=2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not list(tmp_path.glob("*/summary.json")) and process.poll() is None:
            time.sleep(0.02)
        for victim in [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]:
            victim.kill()
    done = [folder for folder in tmp_path.iterdir() if is_complete(folder)]
    assert 0 < len(done) < 4 and not (tmp_path / "cohort.json").exists()
    assert len(done) == len(list(tmp_path.glob("*/summary.json")))

    study = run_cohort(data_loaders.load(files), tmp_path, jobs=2)
    assert {folder.name for folder in done} <= set(study.reused)
    assert tables(tmp_path) == tables(serial.folder)


def test_a_dead_worker_costs_only_its_own_task():
    tasks = {"a": partial(abs, -1), "dies": partial(os._exit, 1), "c": partial(abs, -3)}
    with start_workers(RunOptions(jobs=2)) as workers:
        outcomes = dict(workers.run(tasks))
    assert isinstance(outcomes.pop("dies"), Failure) and outcomes == {"a": 1, "c": 3}


def test_loky_still_has_the_memory_limit_that_workers_raise():
    from joblib.externals.loky import process_executor

    source = inspect.getsource(process_executor._process_worker)
    assert "_MAX_MEMORY_LEAK_SIZE" in source, "joblib has changed; update running/_loky.py"

    def limit():
        from joblib.externals.loky import process_executor

        return process_executor._MAX_MEMORY_LEAK_SIZE

    with start_workers(RunOptions(jobs=2)) as workers:
        assert dict(workers.run({"limit": limit}))["limit"] > limit()


def test_what_every_worker_logs_is_shown_once(tmp_path):
    def compile_solver():
        logger = logging.getLogger("eegsyglasso")
        logger.addHandler(handler := logging.FileHandler(tmp_path / "log"))
        logger.warning("Compiling the solver.")
        logger.removeHandler(handler)

    with start_workers(RunOptions(jobs=2)) as workers:
        list(workers.run(dict.fromkeys(range(4), compile_solver)))
    assert (tmp_path / "log").read_text() == "Compiling the solver.\n"


@pytest.mark.parametrize(("memory", "n_passes"), [(2**28, 1), (2**10, 2)])
def test_files_are_read_and_cleaned_once_where_memory_allows(
    quick, files, tmp_path, monkeypatch, memory, n_passes
):
    calls = Counter()

    def counted(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: calls.update([name]) or function(*a, **k))

    counted(data_loaders.Source, "read")
    counted(_prepare, "select")
    monkeypatch.setattr(_jobs, "_MOST_BYTES_KEPT", memory)
    cohort = data_loaders.load(files)
    study = quick(cohort, tmp_path, clean=True)
    assert calls == {"read": 4 * n_passes, "select": 4 * n_passes}
    alone = analyze(cohort["sim01-epo"], clean=True)
    assert (study["sim01-epo"].factors["node"] == alone.factors["node"]).all()


def test_workers_use_one_blas_thread():
    def threads():
        import scipy.linalg  # noqa: F401

        return {pool["num_threads"] for pool in threadpool_info()}

    with start_workers(RunOptions(jobs=2)) as workers:
        assert dict(workers.run({"a": threads})) == {"a": {1}}


def test_a_dask_cluster_gives_the_same_and_survives_a_dead_worker(
    files, serial, quick, noise, tmp_path
):
    halves = {f"s{k}": noise(k, conditions=["a", "b"] * 8, n_trials=16) for k in range(6)}
    table = pd.DataFrame({"age": [20, 31, 25, 48, 33, 60]}, index=list(halves))
    design = {"preset": "study", "within": ("a", "b"), "covariates": ["age"], "table": table}
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, scheduler_kwargs={"allowed_failures": 0}, **options) as cluster:
        run_cohort(
            data_loaders.load(files), tmp_path / "paper", scheduler=cluster.scheduler_address
        )
        for where in ({"scheduler": cluster.scheduler_address}, {"jobs": 1}):
            quick(
                halves, tmp_path / "study" / next(iter(where)), **design, **{"jobs": None} | where
            )
        with start_workers(RunOptions(scheduler=cluster.scheduler_address)) as workers:
            (death,) = dict(workers.run({"dies": partial(os._exit, 1)})).values()
            (pid,) = dict(workers.run({"pid": os.getpid})).values()
    assert tables(tmp_path / "paper") == tables(serial.folder)
    assert tables(tmp_path / "study/scheduler") == tables(tmp_path / "study/jobs")
    assert len(pd.read_csv(tmp_path / "study/jobs/global_tests.tsv", sep="\t")) == 4
    assert "died" in death.reason and isinstance(pid, int) and pid != os.getpid()
