"""What the option ``cortex`` adds to a run."""

import io

import mne
import pandas as pd
import pytest
from PIL import Image

import data_loaders
from eegsyglasso import InputError, run_bands, run_subject, simulate_head, storage
from eegsyglasso.report import figures
from eegsyglasso.running import _fit, _subject

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def read(path):
    return pd.read_csv(path, sep="\t")


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    png = io.BytesIO()
    Image.new("RGB", (4, 4), "white").save(png, "png")
    blank = png.getvalue()
    monkeypatch.setattr(figures, "render", lambda wanted: {f.file_name: blank for f in wanted})


def test_it_is_added_to_a_finished_run_of_two_bands_with_an_interaction(noise, tmp_path):
    cohort = {
        f"s{k}": noise(k, CAP, conditions=["x", "y"] * 6, group="ab"[k % 2]) for k in range(8)
    }
    options = {"within": ["x", "y"], "jobs": 1, "figures": False, "resample": "band"}
    run_bands(cohort, tmp_path, ["theta", "alpha"], **options)
    studies = run_bands(cohort, tmp_path, ["theta", "alpha"], cortex=True, **options)
    assert all(study.reused == list(study) for study in studies.values())
    for prefix in ("", "interaction_"):
        power = read(tmp_path / f"{prefix}region_power_tests.tsv")
        assert power.groupby(["band", "kind"])["p_adjusted"].count().tolist() == [68] * 4
        assert "region_a" in read(tmp_path / f"{prefix}source_couplings.tsv")
    assert storage.is_complete(tmp_path / "theta/s0_x", ["region_couplings.tsv"])


def test_one_subject_gets_its_tables(tmp_path):
    recording, _ = simulate_head([("F3", "P4", 0.8, 90)], ch_names=CAP)
    run_subject(recording, tmp_path, preset="study", cortex=True)
    assert len(read(tmp_path / "sim/source_couplings.tsv")) == 1
    assert len(read(tmp_path / "sim/region_power.tsv")) == 68
    assert read(tmp_path / "sim/region_couplings.tsv")["mim"].between(0, 3).all()


def test_a_cap_that_locates_nothing_is_refused_before_any_fit(quick, noise, tmp_path, monkeypatch):
    for module in (_fit, _subject):
        monkeypatch.delattr(module, "analyze_subject")
    few = noise(0, CAP[:6])
    with pytest.raises(InputError, match="electrodes"):
        quick({"a": few}, tmp_path / "out", cortex=True)
    with pytest.raises(InputError, match="electrodes"):
        run_subject(few, tmp_path / "out", cortex=True)
    assert not list(tmp_path.iterdir())


def test_a_file_that_holds_a_laplacian_is_refused_before_any_fit(quick, tmp_path, monkeypatch):
    for module in (_fit, _subject):
        monkeypatch.delattr(module, "analyze_subject")
    epochs = simulate_head(ch_names=CAP, n_trials=12)[0].to_epochs()
    laplacian = mne.preprocessing.compute_current_source_density(epochs, verbose="error")
    laplacian.save(tmp_path / "a-epo.fif", verbose="error")
    cohort = data_loaders.load(tmp_path / "a-epo.fif")
    with pytest.raises(InputError, match="from a surface Laplacian"):
        quick(cohort, tmp_path / "out", cortex=True)
    with pytest.raises(InputError, match="from a surface Laplacian"):
        run_subject(cohort["a-epo"], tmp_path / "out", cortex=True)
