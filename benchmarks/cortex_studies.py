"""Simulated studies for benchmarks/cortex.py, in heads that the product does not know.

A person is simulated as the band's cross-spectrum, drawn from its sampling distribution, which
is much quicker than simulating and filtering signals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np

from data_loaders import electrodes
from data_loaders.channels import template_positions
from eegsyglasso.cortex import _template
from eegsyglasso.cortex._electrodes import place_on_scalp
from eegsyglasso.cortex._surfaces import CENTRE
from eegsyglasso.simulation._sphere import lead_field as sphere_lead_field

CAPS = {
    8: "F3 F4 T7 Cz T8 Pz O1 O2".split(),
    12: "Fp1 Fp2 F3 F4 T7 C3 C4 T8 P3 P4 O1 O2".split(),
    14: "F7 F3 F4 F8 T7 C3 C4 T8 P7 P3 P4 P8 O1 O2".split(),
    16: "F7 F3 F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split(),
    19: "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split(),
    32: mne.channels.make_standard_montage("biosemi32").ch_names,
    61: list(electrodes.UCI_SCALP_CHANNELS),
}
# Distances in mm from the nearest of 61 electrodes.
DEPTHS = {"superficial": (0, 30), "deep": (45, 60)}
LEAST_SEPARATION = 50  # mm between planted sources
ELECTRODE_ERROR = 5  # mm: the whole cap is off by this in a study, and each electrode in a person
SOURCE_MOVEMENT = 10  # mm, at most, by which a person's source is off the planted place
OTHER_CONDUCTIVITIES = (0.33, 0.0165, 0.33)  # a skull that conducts 2.5 times as well as ours
N_BACKGROUND = 300
SENSOR_NOISE = 0.2  # of the background's amplitude
N_OBSERVATIONS = 200  # independent ones in the alpha band of a minute of EEG

# Takes electrodes in mm, indices of the template's sources, and their (source, 3) moments.
Potentials = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Group:
    """People who are simulated alike. `coherence` and `amplitude` are those of planted sources."""

    size: int = 12
    coherence: float = 0.0
    amplitude: float = 1.0
    variability: float = 0.2  # of the coherence between people, as a share of it
    n_observations: int = N_OBSERVATIONS


@dataclass(frozen=True)
class Scenario:
    """A kind of study. Each of `pairs` numbers two planted sources, of which the first leads."""

    groups: tuple[Group, ...] = (Group(coherence=0.7), Group())
    pairs: tuple[tuple[int, int], ...] = ((0, 1),)
    depth: str = "superficial"
    lags: tuple[float, float] = (45, 135)  # in degrees, between which a study's lag is drawn


@cache
def other_head() -> _template.Template:
    """Return the template's shape with other conductivities."""
    return _template.solve(OTHER_CONDUCTIVITIES)


def in_other_head(points: np.ndarray, sources: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Return (electrode, source) potentials in the boundary-element model of `other_head`."""
    head = other_head()
    on_scalp = np.einsum("vsa,sa->vs", head.potentials[:, sources], moments)
    return head.scalp.interpolate(on_scalp, points)


def in_sphere(points: np.ndarray, sources: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Return (electrode, source) potentials in a four-shell sphere, into which the head is bent."""
    return sphere_lead_field(unit_length(points - CENTRE), places_in_sphere()[sources], moments)


@cache
def places_in_sphere() -> np.ndarray:
    """Keep each source's direction from the centre, and its share of the way to the scalp."""
    head = _template.template()
    radii = np.linalg.norm(head.scalp.project(head.sources) - CENTRE, axis=1, keepdims=True)
    return (head.sources - CENTRE) / radii


HEADS = {"sphere": in_sphere, "other skull": in_other_head}


@cache
def cap_points(n_channels: int) -> np.ndarray:
    """Return a cap's standard places in MNI millimetres."""
    return electrodes.to_mni(template_positions(CAPS[n_channels]))


@cache
def sources_at(depth: str) -> np.ndarray:
    """Return the indices of the template's sources at one of `DEPTHS`."""
    scalp = place_on_scalp(CAPS[61], template_positions(CAPS[61]))
    distances = np.linalg.norm(_template.template().sources[:, None] - scalp, axis=2).min(axis=1)
    least, most = DEPTHS[depth]
    return np.flatnonzero((distances >= least) & (distances <= most))


def unit_length(vectors: np.ndarray) -> np.ndarray:
    """Scale each row to a length of 1."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def random_directions(count: int, rng: np.random.Generator) -> np.ndarray:
    """Return (count, 3) unit vectors."""
    return unit_length(rng.standard_normal((count, 3)))


def planted_sources(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """Draw sources at the scenario's depth that lie well apart."""
    places, chosen = _template.template().sources, []
    for source in rng.permutation(sources_at(scenario.depth)):
        if all(np.linalg.norm(places[source] - places[chosen], axis=1) >= LEAST_SEPARATION):
            chosen.append(source)
    return np.array(chosen[: np.max(scenario.pairs) + 1])


def simulate_study(
    scenario: Scenario, n_channels: int, potentials: Potentials, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return (person, channel, channel) cross-spectra, and the (pair, 2) planted sources."""
    places = _template.template().sources
    planted = planted_sources(scenario, rng)
    nearby = [
        np.flatnonzero(np.linalg.norm(places - places[source], axis=1) <= SOURCE_MOVEMENT)
        for source in planted
    ]
    orientations = random_directions(len(planted), rng)
    lags = np.radians(rng.uniform(*scenario.lags, len(scenario.pairs)))
    cap = cap_points(n_channels) + ELECTRODE_ERROR * random_directions(1, rng)
    moment = typical_moment(potentials)

    spectra = []
    for group in scenario.groups:
        for _ in range(group.size):
            points = cap + ELECTRODE_ERROR * random_directions(len(cap), rng)
            own = np.array([rng.choice(sources) for sources in nearby])
            turned = unit_length(orientations + 0.2 * random_directions(len(own), rng))
            patterns = group.amplitude * moment * potentials(points, own, turned)
            mixing = patterns @ coupled_signals(scenario, group, lags, rng)
            covariance = background(points, potentials, rng) + mixing @ mixing.conj().T
            spectra.append(sampled(covariance, group.n_observations, rng))
    return np.array(spectra), planted[np.array(scenario.pairs)]


@cache
def typical_moment(potentials: Potentials) -> float:
    """Return the moment at which a typical superficial source's peak equals the background."""
    sources = sources_at("superficial")
    moments = random_directions(len(sources), np.random.default_rng(0))
    return 1 / np.median(np.abs(potentials(cap_points(61), sources, moments)).max(axis=0))


def coupled_signals(
    scenario: Scenario, group: Group, lags: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the planted sources' signals, as complex weights on independent ones."""
    weights = np.eye(np.max(scenario.pairs) + 1, dtype=complex)
    for (leader, follower), lag in zip(scenario.pairs, lags, strict=True):
        coherence = np.clip(group.coherence * rng.normal(1, group.variability), -1, 1)
        weights[follower] *= np.sqrt(1 - coherence**2)
        weights[follower] += coherence * np.exp(-1j * lag) * weights[leader]
    return weights


def background(points: np.ndarray, potentials: Potentials, rng: np.random.Generator) -> np.ndarray:
    """Return the covariance of unconnected sources of unequal strength, and of sensor noise."""
    sources = rng.choice(len(_template.template().sources), N_BACKGROUND)
    moments = random_directions(N_BACKGROUND, rng) * rng.lognormal(0, 0.5, (N_BACKGROUND, 1))
    patterns = potentials(points, sources, moments)
    covariance = patterns @ patterns.T
    return covariance / covariance.diagonal().mean() + SENSOR_NOISE**2 * np.eye(len(points))


def sampled(covariance: np.ndarray, n_observations: int, rng: np.random.Generator) -> np.ndarray:
    """Draw the cross-spectrum that so many independent Fourier coefficients would give."""
    white = rng.standard_normal((len(covariance), 2 * n_observations)).view(complex)
    coefficients = np.linalg.cholesky(covariance) @ white
    return coefficients @ coefficients.conj().T / (2 * n_observations)
