import itertools
import threading

import mne
import numpy as np
import pytest

from data_loaders import InputError, electrodes
from data_loaders.channels import resolve_montage, template_positions
from eegsyglasso import Settings
from eegsyglasso.cortex import _atlas, _surfaces, _template, check_cap
from eegsyglasso.cortex._beamformer import interaction_matrix, lcmv_filters
from eegsyglasso.cortex._electrodes import place_on_scalp
from eegsyglasso.cortex._head import RIDGE, Head
from eegsyglasso.cortex._sloreta import _as_forward, region_power


def test_potentials_equal_those_of_mnes_forward_solution():
    # mne.make_forward_solution gave these for the same model. It is too slow to compile here.
    expected = [
        [54.626945, 10.505915, 121.872604],
        [-41.75162, 39.406925, 85.72899],
        [-22.37387, -18.871264, 10.106607],
    ]
    found = _template.template().potentials[[0, 100, 200], [0, 1500, 4000]]
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_the_layers_are_nested_around_the_sources():
    layers = _surfaces.layers()
    radii = [np.linalg.norm(layer.points - _surfaces.CENTRE, axis=1) for layer in layers]
    assert (np.diff(radii, axis=0) < -3).all()
    sources = _template.template().sources[::10]
    outward = np.linalg.norm(layers[2].project(sources) - _surfaces.CENTRE, axis=1)
    assert (outward - np.linalg.norm(sources - _surfaces.CENTRE, axis=1) > 4).all()


@pytest.mark.parametrize(
    ("landmark", "region"),
    [
        ((-38, -20, 58), "left precentral"),
        ((6, -85, 22), "right cuneus"),
        ((-58, -22, 2), "left superior temporal"),
        ((36, 42, 22), "right rostral middle frontal"),
    ],
)
def test_known_places_lie_in_their_regions(head, landmark, region):
    nearest = np.linalg.norm(head.sources - landmark, axis=1).argmin()
    assert _atlas.REGIONS[head.regions[nearest]] == region
    assert len(head.region_table()) == 68


@pytest.fixture
def solved(monkeypatch, tmp_path):
    """Put a tiny head in place of the solution, and count how often it is asked for."""
    calls = []

    def solve():
        calls.append(threading.get_ident())
        threading.Event().wait(0.05)
        scalp = _surfaces.Surface(np.eye(3), np.array([[0, 1, 2]]))
        return _template.Template(scalp, np.ones((1, 3)), np.zeros(1, int), np.ones((3, 1, 3)))

    monkeypatch.setattr(_template, "solve", solve)
    # Without its memory, each call stands for a new process.
    monkeypatch.setattr(_template, "_cached", _template._cached.__wrapped__)
    monkeypatch.setenv("EEGSYGLASSO_CACHE", str(tmp_path / "cache"))
    return calls


def test_workers_that_start_together_solve_the_head_once(solved):
    heads = []
    workers = [threading.Thread(target=lambda: heads.append(_template.template())) for _ in "abcd"]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert len(solved) == 1
    assert [head.potentials.shape for head in heads] == [(3, 1, 3)] * 4


@pytest.mark.parametrize("kept", [0, 5, 600])
def test_a_damaged_cache_is_replaced(solved, tmp_path, kept):
    _template.template()
    path = tmp_path / "cache" / _template.CACHE_FILE
    path.write_bytes(path.read_bytes()[:kept])
    _template.template()
    _template.template()
    assert len(solved) == 2


def test_a_cache_that_cannot_be_written_costs_only_a_warning(solved, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    with pytest.warns(UserWarning, match="EEGSYGLASSO_CACHE"):
        assert _template.template().sources.shape == (1, 3)


def test_measured_positions_of_another_head_are_fitted_to_the_scalp():
    names = list(electrodes.UCI_SCALP_CHANNELS)
    standard = template_positions(names)
    measured = standard * [0.85, 0.9, 0.8] + [0, 0.01, 0]
    fitted = place_on_scalp([f"ch{number}" for number in range(len(names))], measured)
    assert np.linalg.norm(fitted - place_on_scalp(names, standard), axis=1).max() < 8


def test_an_unnamed_electrode_follows_its_named_neighbours(ten_twenty):
    names = [*ten_twenty, "FC1"]
    standard = template_positions(names)
    placed = place_on_scalp([*ten_twenty, "extra"], 1.2 * standard + 0.01)
    np.testing.assert_allclose(placed, place_on_scalp(names, standard), atol=1e-6)


@pytest.mark.parametrize("montage", ["biosemi32", "biosemi128", "GSN-HydroCel-32", "EGI_256"])
def test_common_caps_are_accepted(montage):
    positions = resolve_montage(montage).get_positions()["ch_pos"]
    check_cap(list(positions), np.array(list(positions.values())), Settings())


def test_caps_that_cannot_locate_are_refused_with_the_cause(ten_twenty):
    def check(labels, **settings):
        check_cap(labels, template_positions(labels), Settings(**settings))

    check([name for name in ten_twenty if name not in ("Fp1", "Fp2", "Fz")])
    with pytest.raises(InputError, match=r"at least 16 .* there are 15"):
        check(ten_twenty[4:])
    with pytest.raises(InputError, match="there are 15"):
        check(ten_twenty, interpolate=["fz", "T3", "Pz", "O1"])
    with pytest.raises(InputError, match="--montage"):
        check([f"ch{number}" for number in range(32)])
    with pytest.raises(InputError, match=r"only a part of the head.*Fp1"):
        check([name for name in electrodes.UCI_SCALP_CHANNELS if name[0] in "CPO"])
    with pytest.raises(InputError, match="Laplacian"):
        check(ten_twenty, reference="laplacian")
    with pytest.raises(InputError, match="bipolar"):
        check([f"{a}-{b}" for a, b in itertools.pairwise(ten_twenty)])


@pytest.mark.parametrize("region", ["left precentral", "right lateral occipital"])
def test_power_peaks_in_the_active_region(head, region):
    patterns = head.lead_field[:, head.sources_by_region[_atlas.REGIONS.index(region)]]
    covariance = np.einsum("isa,jsa->ij", patterns, patterns)
    once, tenfold = region_power(np.array([covariance, 10 * covariance]), head)
    assert _atlas.REGIONS[once.argmax()] == region
    np.testing.assert_allclose(tenfold - once, 10)


def test_beamformer_and_mim_equal_mnes_filters_and_the_formula(head):
    kept = np.flatnonzero(np.isin(head.regions, [9, 47]))[::5]
    small = Head(
        head.lead_field[:, kept], head.sources[kept], head.regions[kept], head.signal_space
    )
    coefficients = np.random.default_rng(0).standard_normal((19, 120)).view(complex)
    spectrum = small.in_signal_space(coefficients @ coefficients.conj().T)

    # Dimensions of the signal space stand in as channels, so that MNE sees data of full rank.
    info = mne.create_info([f"E{number}" for number in range(18)], 1.0, "eeg")
    forward = _as_forward(
        Head(small.signal_lead_field, small.sources, small.regions, np.eye(18)), info
    )
    covariance = mne.Covariance(spectrum.real, info.ch_names, [], [], nfree=60)
    with mne.use_log_level("error"):
        theirs = mne.beamformer.make_lcmv(
            info, forward, covariance, RIDGE, pick_ori="vector", weight_norm=None, rank="full"
        )
    weights = theirs["weights"] @ theirs["whitener"]
    ours = lcmv_filters(spectrum.real, small.signal_lead_field).reshape(-1, 18)
    np.testing.assert_allclose(ours, weights, rtol=1e-6, atol=1e-9 * np.abs(weights).max())

    components = []
    for sources in small.sources_by_region.values():
        own = weights.reshape(-1, 3, 18)[sources].reshape(-1, 18)
        components.append(np.linalg.eigh(own @ spectrum.real @ own.T)[1][:, -3:].T @ own)
    a, b = components
    lagged = a @ spectrum.imag @ b.T
    inverse_a, inverse_b = (np.linalg.inv(own @ spectrum.real @ own.T) for own in components)
    matrix = interaction_matrix(coefficients @ coefficients.conj().T, small)
    assert matrix[0, 1] == pytest.approx(np.trace(inverse_a @ lagged @ inverse_b @ lagged.T))
