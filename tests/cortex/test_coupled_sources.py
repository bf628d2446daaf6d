"""The search, on cross-spectra whose sources are known exactly."""

import numpy as np
import pytest
from scipy import stats as distributions

from eegsyglasso import stats
from eegsyglasso.cortex._couplings import DELAYS, POOR_FIT, source_couplings
from eegsyglasso.cortex._hypothesis import Hypothesis
from eegsyglasso.cortex._search import find_planes

PLACES = np.array([[-40, 30, 35], [40, -65, 45], [45, 25, 30], [-45, -60, 40]])
GROUPS = np.repeat([0, 1], 10)


def dipoles(head):
    """Return the sources nearest to PLACES, and their patterns when they point outward."""
    sources = np.linalg.norm(head.sources[:, None] - PLACES, axis=2).argmin(axis=0)
    patterns = np.einsum("isa,sa->is", head.lead_field[:, sources], PLACES)
    return sources, 2 * patterns / np.abs(patterns).max(axis=0)


def simulate(head, coherences, pairs=((0, 1),), patterns=None, lag=90, seed=0):
    """Return a cross-spectrum for each coherence, which all the pairs of patterns have."""
    rng = np.random.default_rng(seed)
    patterns = dipoles(head)[1] if patterns is None else patterns
    background = head.lead_field[:, ::20].reshape(len(patterns), -1)
    covariance = background @ background.T
    root = np.linalg.cholesky(
        covariance / covariance.diagonal().mean() + np.eye(len(patterns)) / 25
    )
    spectra = []
    for coherence in coherences:
        signals = rng.standard_normal((patterns.shape[1], 400)).view(complex)
        for leader, follower in pairs:
            signals[follower] *= np.sqrt(1 - coherence**2)
            signals[follower] += coherence * np.exp(-1j * np.radians(lag)) * signals[leader]
        sensors = patterns @ signals + root @ rng.standard_normal((len(root), 400)).view(complex)
        spectra.append(sensors @ sensors.conj().T)
    return np.array(spectra)


def search(spectra, head, design=None, **options):
    design = stats.between_groups(GROUPS) if design is None else design
    hypothesis = Hypothesis(np.eye(len(spectra)), design, n_permutations=199, **options)
    return source_couplings(spectra, head, hypothesis)[0]


def planted_pairs(couplings, head):
    """Number each row's ends by PLACES, each of which they must be within 12 mm of."""
    ends = couplings[[f"{axis}_{end}" for end in "ab" for axis in "xyz"]].to_numpy()
    distances = np.linalg.norm(ends.reshape(-1, 2, 1, 3) - head.sources[dipoles(head)[0]], axis=3)
    assert (distances.min(axis=2) <= 12).all()
    return sorted(tuple(sorted(pair)) for pair in distances.argmin(axis=2).tolist())


@pytest.mark.parametrize("pairs", [[(0, 1)], [(0, 1), (2, 3)], [(0, 1), (0, 2)]])
def test_each_planted_pair_is_found_and_no_other(dense_head, pairs):
    couplings = search(simulate(dense_head, 0.7 * (GROUPS == 0), pairs), dense_head)
    assert planted_pairs(couplings, dense_head) == pairs
    assert (couplings[["fit_a", "fit_b"]] > 0.8).all(axis=None)
    assert couplings["t"].is_monotonic_decreasing


@pytest.mark.parametrize("lag", [90, -90])
@pytest.mark.parametrize(("coherences", "sign"), [((0.8, 0.2), 1), ((0.2, 0.8), -1)])
def test_t_says_which_group_is_coupled_more_strongly_whatever_leads(head, lag, coherences, sign):
    (t,) = search(simulate(head, np.array(coherences)[GROUPS], lag=lag), head)["t"]
    assert np.sign(t) == sign


LEVELS, PEOPLE = np.repeat([0, 1, 2], 8), np.tile(np.arange(8), 3)
SCORES = np.linspace(0, 0.9, 24)


@pytest.mark.parametrize(
    ("design", "coherences"),
    [
        (stats.between_groups(LEVELS), 0.7 * (LEVELS == 2)),
        (stats.repeated(LEVELS, PEOPLE), 0.7 * (LEVELS == 1)),
        (stats.regression(SCORES, nuisance=PEOPLE), SCORES),
        (stats.paired(24), np.full(24, 0.5)),
    ],
    ids=["omnibus", "repeated", "predictor", "paired"],
)
def test_every_design_finds_the_pair_and_not_without_it(head, design, coherences):
    couplings = search(simulate(head, coherences), head, design)
    assert planted_pairs(couplings[couplings["located"]], head) == [(0, 1)]
    assert search(simulate(head, np.zeros(24)), head, design).empty


def test_coupling_at_zero_lag_or_in_both_groups_is_not_reported(head):
    assert search(simulate(head, 0.8 * (GROUPS == 0), lag=0), head).empty
    assert search(simulate(head, np.full(20, 0.8)), head).empty


def test_a_weaker_coupling_has_a_larger_radius(head):
    strong, weak = (search(simulate(head, own * (GROUPS == 0)), head) for own in (0.9, 0.3))
    radii = ["radius_a", "radius_b"]
    assert 5 <= strong[radii].sum(axis=None) < weak[radii].sum(axis=None)


def test_p_beyond_power_is_large_where_power_explains_the_coupling(head):
    rng = np.random.default_rng(0)
    power = 0.5 * (GROUPS == 0) + rng.uniform(0, 0.4, 20)
    spectra = simulate(head, power)
    explaining, unrelated = (stats.between_groups(GROUPS, own) for own in (power, rng.random(20)))
    assert search(spectra, head, power_design=explaining)["p_beyond_power"].item() > 0.05
    assert search(spectra, head, power_design=unrelated)["p_beyond_power"].item() <= 0.05


def test_a_pattern_that_is_no_dipole_gets_no_region(dense_head):
    patterns = np.random.default_rng(0).standard_normal((61, 2))
    couplings = search(simulate(dense_head, 0.7 * (GROUPS == 0), patterns=patterns), dense_head)
    assert couplings[["located", "reason"]].to_numpy().tolist() == [[False, POOR_FIT]]
    assert couplings.filter(regex="^(region|x|y|z|radius)_").isna().all(axis=None)
    assert couplings["fit_a"].item() < 0.5


@pytest.mark.parametrize("channels", [[8], [3, 15]])
def test_delayed_channels_are_not_taken_for_sources(head, channels):
    spectra, phases = simulate(head, np.zeros(20)), np.ones(19, dtype=complex)
    phases[channels] = np.exp(0.8j)
    spectra[GROUPS == 0] *= np.outer(phases, phases.conj())
    assert search(spectra, head)["reason"].tolist() == [DELAYS] * len(channels)


def test_too_few_units_get_a_note_and_not_an_empty_finding(head):
    couplings, (note,) = source_couplings(
        simulate(head, [0.9] * 5), head, Hypothesis.of_blocks(5, 0)
    )
    assert couplings.empty
    assert "smallest possible p-value is 0.062" in note


def test_false_alarms_stay_at_the_level_when_a_small_group_varies_more():
    rng, runs = np.random.default_rng(0), 100
    score = np.sort(rng.lognormal(0, 0.7, 24))
    design, alarms = stats.regression(score), 0
    for run in range(runs):
        halves = rng.standard_normal((24, 8, 8)) * np.exp(rng.normal(0, 0.5, (24, 8, 1)))
        lagged = (halves - halves.mT) * (1 + score)[:, None, None]
        hypothesis = Hypothesis(np.eye(24), design, seed=run, n_permutations=99)
        alarms += len(find_planes(lagged, hypothesis, most=1))
    assert alarms <= distributions.binom.ppf(0.99, runs, 0.05)
