from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def execute(path, folder):
    """Run a notebook; return what it printed, and how many figures it showed."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    figures = sum("image/png" in output.get("data", {}) for output in outputs)
    return "".join(output.get("text", "") for output in outputs), figures


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_run_on_simulated_data_and_say_so(path, tmp_path, monkeypatch):
    for name in ("DATA", "STUDY", "PATTERN"):
        monkeypatch.delenv(f"EEGSYGLASSO_{name}", raising=False)
    text, figures = execute(path, tmp_path)
    assert "SIMULATED" in text and figures >= 2


@pytest.mark.parametrize("path", NOTEBOOKS[:3], ids=lambda path: path.stem)
def test_one_setting_points_them_at_real_data(path, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("EEGSYGLASSO_DATA", str(shared("data/uci/smni_eeg_data.tar.gz")))
    text, figures = execute(path, tmp_path)
    assert "Real data" in text and figures >= 2


def test_two_settings_point_the_last_at_a_study(shared, tmp_path, monkeypatch):
    monkeypatch.setenv("EEGSYGLASSO_STUDY", str(shared("data/studies/arithmetic")))
    monkeypatch.setenv("EEGSYGLASSO_PATTERN", "{person}_{group}.edf")
    text, figures = execute(NOTEBOOKS[4], tmp_path)
    assert "Real data" in text and "paired" in text and figures == 4
