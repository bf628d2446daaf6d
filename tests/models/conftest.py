from functools import partial

import pytest

from eegsyglasso.models import SyGlasso, TeraLasso, Tlasso, simulation

LIKELIHOODS = {"exact": partial(SyGlasso, loss="exact"), "teralasso": TeraLasso, "tlasso": Tlasso}
MODELS = {"pseudo": SyGlasso} | LIKELIHOODS


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


@pytest.fixture(params=LIKELIHOODS)
def likelihood(request):
    return LIKELIHOODS[request.param]


@pytest.fixture
def draw():
    """Return a function that draws Sylvester data with chains as factors."""

    def draw(*shape, n=20, seed=0):
        return simulation.sample([simulation.ar1(m, 0.5) for m in shape], n, random_state=seed)

    return draw
