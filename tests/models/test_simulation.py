import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, sqrtm, toeplitz
from sklearn.metrics import matthews_corrcoef

from eegsyglasso.models import simulation


def test_ar1_inverts_its_covariance():
    factor = simulation.ar1(6, 0.6)
    assert_allclose(np.linalg.inv(factor), toeplitz(0.6 ** np.arange(6)))
    assert np.count_nonzero(factor) == 6 + 2 * 5


def test_star_block_inverts_its_covariance():
    block = np.array([[1, 0.6, 0.6], [0.6, 1, 0.36], [0.6, 0.36, 1]])
    factor = simulation.star_block(8, 0.6, 3)
    assert_allclose(np.linalg.inv(factor), block_diag(block, block, block[:2, :2]), atol=1e-12)
    assert np.count_nonzero(factor) == 8 + 2 * 5


def test_erdos_renyi_weights():
    factor = simulation.erdos_renyi(20, 30, random_state=0)
    weights = factor[np.triu(factor, 1) != 0]
    assert len(weights) == 30 and ((weights >= -0.8) & (weights <= -0.6)).all()
    assert_allclose(factor.sum(axis=1), 0.25)


@pytest.mark.parametrize("structure", ["sylvester", "sum", "product"])
def test_samples_have_the_models_precision(structure):
    A, B = simulation.ar1(3, 0.5), simulation.erdos_renyi(4, 3, 0)
    total = np.kron(A, np.eye(4)) + np.kron(np.eye(3), B)
    expected = {"sylvester": total @ total, "sum": total, "product": np.kron(A, B)}[structure]
    assert_allclose(simulation.precision([A, B], structure), expected)
    X = simulation.sample([A, B], 50_000, structure, random_state=0).reshape(12, -1)
    assert_allclose(np.cov(np.linalg.cholesky(expected).T @ X), np.eye(12), atol=0.03)


def test_a_seed_gives_the_same_sample_whichever_eigenvectors_are_found():
    factors = [simulation.star_block(6, 0.6, 3), simulation.erdos_renyi(5, 2, 0)]  # repeated values
    noise = np.random.default_rng(0).standard_normal((30, 4))
    root = sqrtm(simulation.precision(factors))
    X = simulation.sample(factors, 4, random_state=0)
    assert_allclose(X.reshape(30, 4), np.linalg.solve(root, noise), atol=1e-9)


def test_recovery_counts_pairs():
    truth, guess = simulation.ar1(5, 0.5), np.zeros((5, 5))
    guess[0, 1] = guess[1, 2] = guess[2, 3] = truth[0, 1]
    guess[0, 4] = guess[1, 4] = truth[0, 1]
    scores, pairs = simulation.recovery([guess + guess.T], [truth]), np.triu_indices(5, 1)
    assert scores == pytest.approx(
        {
            "fpr": 2 / 6,
            "fnr": 1 / 4,
            "mcc": matthews_corrcoef(truth[pairs] != 0, guess[pairs] != 0),
            "relative_error": (3 / 4) ** 0.5,
        }
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulation.ar1(4, 1), "strictly between"),
        (lambda: simulation.erdos_renyi(4, 7), "0 to 6 edges"),
        (lambda: simulation.sample([-np.eye(2)], 1), "positive definite"),
        (lambda: simulation.sample([np.eye(2)], 1, "kronecker"), "structure must be"),
        (lambda: simulation.recovery([np.eye(2)], [np.eye(3)]), "equal shapes"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
