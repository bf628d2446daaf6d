"""The fixtures are simulated, and each was written by the release of its format version.

Never regenerate them. The cohorts hold only what is read back, to keep them small.
"""

import json
import shutil
from dataclasses import asdict
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from data_loaders import kind_of
from eegsyglasso import InputError, load_result, load_study

HERE = Path(__file__).parent


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(HERE / "simulated_cohort_1.zip", tmp_path / "cohort")
    return tmp_path / "cohort"


def as_json(value):
    """Return text, in which a tuple equals a list and NaN equals itself."""
    return json.dumps(value)


def array_of(result, key):
    """Return the array of a result that a file stores under this key."""
    if "." in key:
        array = attrgetter(key)(result)
        if np.iscomplexobj(array):
            return np.triu(array.real) + np.tril(array.imag, -1)
        return array
    prefix, _, name = key.partition("_")
    by_prefix = {
        "factor": result.factors,
        "stability": result.stability,
        "view": result.optional_views,
    }
    return by_prefix[prefix][name] if prefix in by_prefix else getattr(result, key)


def assert_whole(path, version=1):
    """Check that all that the file holds is in the result, and return that."""
    result = load_result(path)
    with np.load(path) as file:
        arrays = dict(file)
    stored = json.loads(str(arrays.pop("metadata")))
    assert arrays.pop("format_version") == version
    kinds = json.loads(str(arrays.pop("kinds", "{}")))
    expected_kinds = kinds.get("notes", ["other"] * len(result.notes))
    assert [kind_of(note) for note in result.notes] == expected_kinds
    for key, array in arrays.items():
        assert_array_equal(array_of(result, key), array)
    for part in ("settings", "spectra", "signal_quality"):
        for name, value in stored.pop(part, {}).items():
            assert as_json(getattr(getattr(result, part), name)) == as_json(value)
    for name, value in stored.items():
        assert as_json(getattr(result, name)) == as_json(value)
    return result


def test_a_version_1_result_opens_whole():
    result = assert_whole(HERE / "simulated_format_1.npz")
    assert len(result.edges()) == 5 and result.views == ("direct",)
    for view in ("lagged", "conduction"):
        with pytest.raises(InputError, match=f"format version 1 has no {view} graph"):
            result.graph(view)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_result_says_that_it_has_no_power_also_once_saved_again(version, tmp_path):
    older = load_result(HERE / f"simulated_format_{version}.npz")
    older.save(tmp_path)
    assert_equal(asdict(load_result(tmp_path)), asdict(older))
    assert older.spectra is None and older.signal_quality is None and older.settings.views == ()
    for method in (older.power, older.spectrum):
        with pytest.raises(InputError, match=r"no power.*versions 1 and 2.*refit is needed"):
            method()


def test_a_version_2_result_opens_whole():
    result = assert_whole(HERE / "simulated_format_2.npz", 2)
    assert result.views == ("direct", "total", "lagged")
    assert list(result.interpolated) == ["Cz"] and set(result.stability) == {"node", "time"}


@pytest.mark.parametrize("archive", ["simulated_cohort_2.zip", "simulated_adjusted_cohort_2.zip"])
def test_a_version_2_cohort_opens_whole(archive, tmp_path):
    shutil.unpack_archive(HERE / archive, tmp_path)
    study, manifest = load_study(tmp_path), json.loads((tmp_path / "cohort.json").read_text())
    assert manifest.pop("format_version") == 2
    assert manifest.pop("note_kinds") == [kind_of(note) for note in study.notes]
    assert {name: getattr(study, name) for name in manifest} == manifest
    for name in study.folders.values():
        result = assert_whole(tmp_path / name / "result.npz", 2)
        assert result.views == ("direct", "total", "lagged")
    assert {"direct", "total", "lagged"} <= set(study.comparison.global_tests["view"])


def test_a_version_2_cohort_gives_its_adjusted_differences_again(tmp_path):
    """Later releases may correct a p-value, but the data must still say the same."""
    shutil.unpack_archive(HERE / "simulated_adjusted_cohort_2.zip", tmp_path)
    pair = ["view", "source", "target"]
    stored = pd.read_csv(tmp_path / "coupling_tests.tsv", sep="\t", index_col=pair)
    again = load_study(tmp_path).comparison.coupling_tests.set_index(pair).loc[stored.index]
    columns = ["mean_a", "mean_b", "difference"]
    assert_allclose(again[columns], stored[columns], atol=1e-6)


def test_a_version_1_cohort_opens_whole_and_gives_its_tests_again(folder):
    study, manifest = load_study(folder), json.loads((folder / "cohort.json").read_text())
    assert manifest.pop("format_version") == 1
    assert {name: getattr(study, name) for name in manifest} == manifest
    for subject in study:
        assert_whole(folder / subject / "result.npz")

    stored = pd.read_csv(folder / "group_tests.tsv", sep="\t", index_col="measure")
    again = study.comparison.tests.set_index("measure").loc[stored.index]
    columns = ["mean_a", "mean_b", "difference", "ci_low", "hedges_g", "g_high", "p_value"]
    assert_allclose(again[columns].astype(float), stored[columns], atol=1e-9)
    stored = pd.read_csv(folder / "edge_tests.tsv", sep="\t", index_col=["source", "target"])
    again = study.comparison.edge_tests.set_index(["source", "target"]).loc[stored.index]
    assert_allclose(again[["t", "p_value"]], stored[["t", "p_value"]], atol=1e-6)


def test_a_version_3_result_opens_whole():
    result = assert_whole(HERE / "simulated_format_3.npz", 3)
    assert result.views == ("direct", "total", "lagged", "imcoh", "wpli")
    assert_allclose(result.power(), np.trapezoid(result.spectrum().loc[8:13], axis=0))
    cross_spectrum = result.spectra.cross_spectrum
    assert_array_equal(cross_spectrum, cross_spectrum.conj().T)
    # F3 was simulated to be ahead of P4, and ten blinks were added.
    assert cross_spectrum[result.labels.index("F3"), result.labels.index("P4")].imag > 0
    quality = result.signal_quality
    assert np.abs(quality.blink_after).max() < np.abs(quality.blink_before).max() / 4


def test_a_version_3_cohort_opens_whole_and_gives_its_power_and_couplings_again(tmp_path):
    shutil.unpack_archive(HERE / "simulated_cohort_3.zip", tmp_path)
    study, manifest = load_study(tmp_path), json.loads((tmp_path / "cohort.json").read_text())
    assert manifest.pop("format_version") == 3
    assert manifest.pop("note_kinds") == [kind_of(note) for note in study.notes]
    assert {name: getattr(study, name) for name in manifest} == manifest
    for name in study.folders.values():
        assert_whole(tmp_path / name / "result.npz", 3)

    rows = ["kind", "electrode"]
    stored = pd.read_csv(tmp_path / "power_tests.tsv", sep="\t", index_col=rows)
    again = study.comparison.power.tests.set_index(rows).loc[stored.index]
    assert_allclose(again["difference"], stored["difference"], atol=1e-9)

    rows, views = ["subject", "source", "target"], ["direct", "total", "lagged", "coh"]
    stored = pd.read_csv(tmp_path / "couplings.tsv", sep="\t", index_col=rows)
    again = study.comparison.couplings.table().set_index(rows).loc[stored.index]
    assert_allclose(again[views], stored[views], atol=1e-9)
