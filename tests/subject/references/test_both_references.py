import threading
from dataclasses import asdict, replace

import numpy as np
import pytest
from numpy.testing import assert_equal

from eegsyglasso import Settings, analyze, prepare, simulate_head
from eegsyglasso.subject import analyze_subject, clear_references
from eegsyglasso.subject._fit import fit
from eegsyglasso.subject.references import BackgroundFits, _conduction, _noise, conduction_reference

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


def head(**options):
    options = {"ch_names": CAP.split(), "sfreq": 48, "sensor_noise": 0.1, "seed": 5} | options
    return simulate_head(**options)[0]


def views(result):
    return [note for note in result.notes if getattr(note, "kind", "") == "view"]


@pytest.fixture
def fits(monkeypatch):
    """List the shapes of the references that get fitted, from an empty cache on."""
    shapes = []

    def listed_fit(tensor, *arguments):
        shapes.append(tensor.shape)
        return fit(tensor, *arguments)

    for module in (_noise, _conduction):
        monkeypatch.setattr(module, "fit", listed_fit)
    clear_references()
    return shapes


@pytest.mark.parametrize("reference", ["recorded", "average", "laplacian"])
@pytest.mark.parametrize("preset", ["paper", "study"])
def test_the_head_explains_unconnected_sources(preset, reference):
    result = analyze(head(), preset=preset, reference=reference)
    assert result.measures()["conduction_share"] > 0.6


def test_a_graph_that_oversampling_leaves_to_noise_is_noted():
    recording = head(sfreq=256, n_trials=20)
    assert "--resample band" in views(analyze(recording))[0]
    advised = analyze(recording, resample="band")
    assert not views(advised) and advised.measures()["conduction_share"] > 0.6


def test_the_head_does_not_explain_a_distant_coupling():
    edges = analyze(head(couplings=[("F3", "P4", 0.95, 0)], amplitude=3), preset="study").edges()
    assert edges.set_index(["source", "target"])["conduction"]["F3", "P4"].item() is False


def test_data_that_came_referenced_gets_that_reference():
    told = analyze(head(), reference="average").conduction_factor
    assert_equal(analyze(head(reference="average")).conduction_factor, told)
    assert not np.array_equal(analyze(head(reference="M1")).conduction_factor, told)
    made = prepare(head(), reference="laplacian")
    came = replace(made, recipe=replace(made.recipe, reference="recorded", laplacian=True))
    assert_equal(*(conduction_reference(data, Settings()) for data in (made, came)))


def test_subjects_with_one_setup_share_references(fits):
    first, second = analyze(head()), analyze(head(seed=6), stability=1)
    assert len(fits) == 2
    analyze(head(n_trials=31))
    assert len(fits) == 3 and fits[-1][2] == 31
    first.conduction_factor[:] = first.noise_factor[:] = 0
    again = analyze(head(seed=6), stability=1)
    assert again.conduction_factor.any() and again.noise_factor.any()
    assert_equal(asdict(again), asdict(second))


@pytest.mark.parametrize(
    "options", [{"band": "theta"}, {"seed": 1}, {"density": 0.2}, {"picks": CAP.split()[1:]}]
)
def test_other_settings_get_their_own(fits, options):
    analyze(head())
    analyze(head(), **options)
    assert len(fits) == 4


def test_neither_the_cache_nor_the_thread_changes_a_result():
    settings, results = Settings(preset="study"), []
    for threads in (True, False):
        clear_references()
        results += [asdict(analyze_subject(head(), settings, threads=threads)) for _ in range(2)]
    assert_equal(results[1:], results[:-1])


def test_channels_without_positions(remake, recording):
    unplaced = analyze(remake(ch_names=[f"mine{k}" for k in range(14)]))
    assert np.isnan(unplaced.measures()["conduction_share"]) and "0 of the 14" in views(unplaced)[0]
    partly = analyze(remake(ch_names=["mine", "yours", *recording.ch_names[2:]]))
    assert partly.graph("conduction").any() and not partly.graph("conduction")[:2].any()
    assert "2 of 14" in views(partly)[0]


@pytest.mark.parametrize(
    "options", [{"trial_graph": True, "density": (0.1, 0.05, 0.2)}, {"alpha": "ebic", "band": None}]
)
def test_every_way_to_fit_has_a_reference(options):
    assert analyze(head(n_trials=16), **options).measures()["conduction_share"] > 0.3


def test_a_failed_reference_costs_a_note(recording, result, monkeypatch):
    def fail(*_):
        raise MemoryError

    clear_references()
    for module in (_noise, _conduction):
        monkeypatch.setattr(module, "fit", fail)
    bare = analyze(recording)
    assert_equal(bare.factors, result.factors)
    assert bare.conduction_factor is None and not bare.noise_factor.any()
    assert len(views(bare)) == 2 and np.isnan(bare.measures()["noise_weight_correlation"])


def test_an_unfinished_reference_is_noted(recording):
    assert "Noise reference: " in views(analyze(recording, max_iter=1))[0]


def test_an_interrupt_stops_the_other_thread():
    begun, before = threading.Event(), threading.active_count()

    def endless(step):
        while True:
            step(None)

    with pytest.raises(KeyboardInterrupt), BackgroundFits([endless, endless], begun.set) as tasks:
        tasks.start()
        begun.wait()
        raise KeyboardInterrupt
    assert threading.active_count() <= before
