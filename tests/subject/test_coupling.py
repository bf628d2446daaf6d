import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegsyglasso import InputError, SyGlasso, TeraLasso, Tlasso, analyze
from eegsyglasso._settings import _CHOICES, MODES
from eegsyglasso.models import simulation
from eegsyglasso.preprocessing import band_pass
from eegsyglasso.subject._losses import LOSSES, Fit

GAUSSIANS = {
    "exact": (SyGlasso(0.3, loss="exact"), "sylvester"),
    "teralasso": (TeraLasso(0.1), "sum"),
    "tlasso": (Tlasso(0.1), "product"),
}


def normalized(matrix):
    size = np.sqrt(matrix.diagonal())
    return matrix / np.outer(size, size) - np.eye(len(matrix))


@pytest.mark.parametrize("shape", [(4, 5), (4, 3, 3)])
@pytest.mark.parametrize("name", GAUSSIANS)
def test_views_equal_those_of_the_dense_gaussian(name, shape):
    truth = [simulation.ar1(m, rho) for m, rho in zip(shape, (0.6, -0.4, 0.3), strict=False)]
    estimator, structure = GAUSSIANS[name]
    fit = estimator.fit(simulation.sample(truth, 40, structure, random_state=0))
    assert all(A.any() for A in fit.factors_)

    def at_equal_times(dense):
        return np.einsum("itjt->ij", dense.reshape(4, -1, 4, len(dense) // 4))

    precision = simulation.precision(fit.psi_, structure)
    # The Sylvester equation's own coefficients are the root of its precision.
    links = simulation.precision(fit.psi_, "sum") if name == "exact" else precision
    implied = Fit(LOSSES[name], dict(zip(MODES, fit.factors_, strict=False)), fit.diagonal_, {})
    direct, total = implied.direct_coupling(), implied.total_coupling()
    assert_allclose(direct, -normalized(at_equal_times(links)), atol=1e-10)
    assert_allclose(total, normalized(at_equal_times(np.linalg.inv(precision))), atol=1e-10)
    assert direct[0, 1] > 0 and total[0, 1] > 0
    assert (total == total.T).all() and not total.diagonal().any()


def test_the_papers_loss_has_direct_coupling_only(result):
    w = result.diagonal.mean(axis=1)
    assert_allclose(result.coupling("direct"), -result.factors["node"] / np.sqrt(np.outer(w, w)))
    assert np.isnan(result.measures()["rhythm_hz"])
    with pytest.raises(InputError, match="no total coupling"):
        result.coupling("total")


@pytest.mark.parametrize("model", GAUSSIANS)
@pytest.mark.parametrize("hz", [9, 12])
def test_a_planted_rhythm_is_recovered(remake, model, hz):
    noise = np.random.default_rng(0).standard_normal((2, 4, 40 * 64))
    signal = 5 * band_pass(noise[0], 64, (hz - 0.25, hz + 0.25), 0.5) + 0.3 * noise[1]
    recording = remake(signal.reshape(4, 40, 64).transpose(0, 2, 1), ["C3", "C4", "O1", "O2"], 64)
    result = analyze(recording, preset="study", model=model, lagged=False, tol=1e-3)
    assert result.measures()["rhythm_hz"] == pytest.approx(hz, abs=0.4)


def test_a_fit_without_time_edges_has_no_rhythm():
    factors = {"node": np.zeros((3, 3)), "time": np.zeros((8, 8))}
    assert np.isnan(Fit(LOSSES["exact"], factors, np.ones((3, 8)), {}).rhythm_hz(32))


def test_the_settings_accept_exactly_the_losses_that_are_defined():
    assert _CHOICES["model"] == tuple(LOSSES)
