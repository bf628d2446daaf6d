"""How well `locate` finds planted couplings, beside LCMV and MIM on the same simulated studies.

    python benchmarks/cortex.py [accuracy] [caps] [false-alarms] [power] [--scale X]

Studies are simulated by cortex_studies.py, alternately in a sphere and in a head with another
skull, with misplaced electrodes and with sources that move between people. Both methods then
use the template head and the standard electrode places.

The peer is each person's MIM between regions, as `region_couplings` gives it. Its logarithm is
tested in the same design, and a pair passes at a family-wise 5%. --scale multiplies the numbers
of studies.
"""

import argparse
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from cortex_studies import HEADS, Group, Scenario, cap_points, simulate_study

from eegsyglasso import stats
from eegsyglasso.cortex import _template
from eegsyglasso.cortex._beamformer import interaction_matrix
from eegsyglasso.cortex._couplings import source_couplings
from eegsyglasso.cortex._head import Head, signal_space
from eegsyglasso.cortex._hypothesis import Hypothesis
from eegsyglasso.groups._power import _power_covariates

PERMUTATIONS = 199
NEAR = 30  # mm within which both ends of a reported pair must lie for a coupling to be found

COUPLINGS = {
    "one": Scenario(),
    "two": Scenario(pairs=((0, 1), (2, 3))),
    "three": Scenario(pairs=((0, 1), (2, 3), (4, 5))),
    # The two followers are in step, so that they have no lagged coupling with each other.
    "two that share a source": Scenario(pairs=((0, 1), (0, 2)), lags=(90, 90)),
    "one, deep": Scenario(depth="deep"),
    "one, weak": Scenario((Group(coherence=0.4, amplitude=0.6), Group(amplitude=0.6))),
}
NO_DIFFERENCE = {
    "no coupling, 12 against 12": Scenario((Group(), Group())),
    "coupling at zero lag in one group": Scenario(lags=(0, 0)),
    "8 with a quarter of the data, against 32": Scenario((Group(8, n_observations=50), Group(32))),
    "8 with sources 3 times as strong, against 32": Scenario((Group(8, amplitude=3), Group(32))),
    "6 with sources 3 times as strong, 12 and 18": Scenario(
        (Group(6, amplitude=3), Group(12), Group(18))
    ),
}
ADJUSTMENTS = {
    "a coupling in one group": Scenario(),
    "equal coherence, sources 1.6 times as strong": Scenario(
        (Group(coherence=0.7, amplitude=1.6), Group(coherence=0.7))
    ),
}


@cache
def head_for(n_channels: int) -> Head:
    """Return the template head under a standard cap, also one that the product would refuse."""
    solved = _template.template()
    space = signal_space(np.eye(n_channels)[None], [None] * n_channels)
    return Head(solved.lead_field(cap_points(n_channels)), solved.sources, solved.regions, space)


def studies(name: str, scenario: Scenario, n_channels: int, runs: int) -> Iterator[tuple]:
    """Yield each study's cross-spectra, planted sources and hypothesis."""
    groups = np.repeat(np.arange(len(scenario.groups)), [own.size for own in scenario.groups])
    design, heads = stats.between_groups(groups), list(HEADS.values())
    for run in range(runs):
        rng = np.random.default_rng([zlib.crc32(name.encode()), n_channels, run])
        spectra, planted = simulate_study(scenario, n_channels, heads[run % len(heads)], rng)
        hypothesis = Hypothesis(np.eye(len(groups)), design, seed=run, n_permutations=PERMUTATIONS)
        yield spectra, planted, hypothesis


def located_ends(couplings: pd.DataFrame) -> np.ndarray:
    """Return the (pair, end, 3) coordinates of the located pairs."""
    columns = [f"{axis}_{end}" for end in "ab" for axis in "xyz"]
    return couplings.loc[couplings["located"], columns].to_numpy().reshape(-1, 2, 3)


def distances_to_nearest(pairs: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the (pair, end) distances from some (pair, end, 3) to the nearest of the others."""
    if not len(others):
        return np.full((len(pairs), 2), np.inf)
    either_way = np.concatenate([others, others[:, ::-1]])
    distances = np.linalg.norm(pairs[:, None] - either_way, axis=3)
    return distances[np.arange(len(pairs)), distances.max(axis=2).argmin(axis=1)]


def score_search(
    spectra: np.ndarray, planted: np.ndarray, head: Head, hypothesis: Hypothesis
) -> dict:
    """Score `locate` on one study. Every row counts as a pair, also one that is not located."""
    couplings, _ = source_couplings(spectra, head, hypothesis)
    ends, truth = located_ends(couplings), head.sources[planted]
    radii = couplings.loc[couplings["located"], ["radius_a", "radius_b"]].to_numpy()
    off_by = np.linalg.norm(ends[:, :, None] - truth.reshape(-1, 3), axis=3).min(axis=2)
    return {
        "detected": [not couplings.empty],
        "found": distances_to_nearest(truth, ends).max(axis=1) <= NEAR,
        "error": distances_to_nearest(ends, truth).ravel(),
        "pairs": [len(couplings)],
        "within radius": (off_by <= radii).ravel(),
    }


def peer_tests(spectra: np.ndarray, head: Head, hypothesis: Hypothesis) -> pd.DataFrame:
    """Return the pairs of regions that pass, the strongest first, by their place in the atlas."""
    first, second = np.triu_indices(len(head.sources_by_region), 1)
    values = np.log([interaction_matrix(spectrum, head)[first, second] for spectrum in spectra])
    summaries = {"largest": stats.largest_size}
    test = stats.permutation_test(
        values, hypothesis.design, PERMUTATIONS, hypothesis.seed, summaries
    )
    table = pd.DataFrame({"a": first, "b": second, "size": np.abs(test.statistic)})
    passes = stats.tail(test.nulls["largest"], table["size"].to_numpy()) <= stats.SIGNIFICANCE_LEVEL
    return table[passes].sort_values("size", ascending=False)


def score_peer(
    spectra: np.ndarray, planted: np.ndarray, head: Head, hypothesis: Hypothesis
) -> dict:
    """Score LCMV and MIM: whether the true regions pass, and how far the strongest pair is off."""
    passing = peer_tests(spectra, head, hypothesis)[["a", "b"]].to_numpy()
    centres = head.region_table()[["x", "y", "z"]].to_numpy()
    strongest = centres[passing[:1]]
    return {
        "detected": [len(passing) > 0],
        "found": [sorted(pair) in passing.tolist() for pair in head.regions[planted].tolist()],
        "error": distances_to_nearest(strongest, head.sources[planted]).ravel(),
        "pairs": [len(passing)],
    }


def summary(scores: list[dict]) -> dict[str, str]:
    """Pool the studies' scores into the cells of a table."""
    pooled = {name: np.concatenate([own[name] for own in scores]) for name in scores[0]}
    cells = {name: f"{pooled[name].mean():.0%}" for name in ("detected", "found")}
    cells["error"] = f"{np.median(pooled['error']):.0f}" if len(pooled["error"]) else "none"
    cells["pairs"] = f"{pooled['pairs'].mean():.1f}"
    if "within radius" in pooled:
        inside = pooled["within radius"]
        cells["within radius"] = f"{inside.mean():.0%}" if len(inside) else "none"
    return cells


def accuracy(scale: float) -> Iterator[dict]:
    """Yield how both methods do on each kind of coupling, with each usual cap."""
    for name, scenario in COUPLINGS.items():
        runs = round(scale * (60 if name == "one" else 12))
        for n_channels in (19, 32, 61):
            ours, peer, head = [], [], head_for(n_channels)
            for spectra, planted, hypothesis in studies(name, scenario, n_channels, runs):
                ours.append(score_search(spectra, planted, head, hypothesis))
                peer.append(score_peer(spectra, planted, head, hypothesis))
            theirs = {f"MIM {column}": cell for column, cell in summary(peer).items()}
            yield (
                {"couplings": name, "channels": n_channels, "studies": runs}
                | summary(ours)
                | theirs
            )


def with_delays(spectra: np.ndarray, n_people: int, rng: np.random.Generator) -> np.ndarray:
    """Delay one to three channels of the first people, by 5 to 20 ms at 10 Hz."""
    n_channels = spectra.shape[1]
    phases = np.ones(n_channels, dtype=complex)
    delayed = rng.choice(n_channels, rng.integers(1, 4), replace=False)
    phases[delayed] = np.exp(-2j * np.pi * 10 * rng.uniform(0.005, 0.02))
    turned = spectra[:n_people] * np.outer(phases, phases.conj())
    return np.concatenate([turned, spectra[n_people:]])


def located_delays(n_channels: int, runs: int) -> float:
    """Return the share of studies in which one group's delayed channels are named as regions."""
    scenario, named = Scenario((Group(), Group())), []
    for spectra, _, hypothesis in studies("delays", scenario, n_channels, runs):
        rng = np.random.default_rng(hypothesis.seed)
        delayed = with_delays(spectra, scenario.groups[0].size, rng)
        couplings, _ = source_couplings(delayed, head_for(n_channels), hypothesis)
        named.append(couplings["located"].any())
    return float(np.mean(named))


def caps(scale: float) -> Iterator[dict]:
    """Yield how small caps do on one superficial coupling, and on delayed channels."""
    runs = round(scale * 60)
    for n_channels in (8, 12, 14, 16):
        scores = [
            score_search(spectra, planted, head_for(n_channels), hypothesis)
            for spectra, planted, hypothesis in studies("one", Scenario(), n_channels, runs)
        ]
        delays = {"delays located": f"{located_delays(n_channels, runs // 3):.0%}"}
        yield {"channels": n_channels, "studies": runs} | summary(scores) | delays


def false_alarm_rates(name: str, n_channels: int, runs: int) -> dict[str, float]:
    """Return the shares of studies in which each method reports anything."""
    head, alarms = head_for(n_channels), []
    for spectra, _, hypothesis in studies(name, NO_DIFFERENCE[name], n_channels, runs):
        couplings, _ = source_couplings(spectra, head, hypothesis)
        peer = peer_tests(spectra, head, hypothesis)
        alarms.append([not couplings.empty, couplings["located"].any(), not peer.empty])
    return dict(zip(("any row", "a located pair", "MIM"), np.mean(alarms, axis=0), strict=True))


def false_alarms(scale: float) -> Iterator[dict]:
    """Yield the rates where the groups have no lagged coupling."""
    first, *others = NO_DIFFERENCE
    rows = [(first, 19), (first, 32), (first, 61), *((name, 19) for name in others)]
    runs = round(scale * 50)
    for name, n_channels in rows:
        rates = false_alarm_rates(name, n_channels, runs)
        cells = {column: f"{rate:.0%}" for column, rate in rates.items()}
        yield {"groups": name, "channels": n_channels, "studies": runs} | cells


def power(scale: float) -> Iterator[dict]:
    """Yield how often a pair passes before and after the adjustment for band power."""
    runs = round(scale * 30)
    for name, scenario in ADJUSTMENTS.items():
        passes = []
        for spectra, _, hypothesis in studies(name, scenario, 19, runs):
            design = hypothesis.design
            decibels = 10 * np.log10(spectra.diagonal(axis1=1, axis2=2).real)
            covariates = _power_covariates(decibels, design, with_mean=True)
            adjusted = replace(hypothesis, power_design=replace(design, nuisance=covariates))
            couplings, _ = source_couplings(spectra, head_for(19), adjusted)
            p_values = couplings[["p_value", "p_beyond_power"]]
            passes.append((p_values <= stats.SIGNIFICANCE_LEVEL).any())
        cells = pd.DataFrame(passes).mean().map("{:.0%}".format).to_dict()
        yield {"difference": name, "studies": runs} | cells


TABLES = {"accuracy": accuracy, "caps": caps, "false-alarms": false_alarms, "power": power}


def main() -> None:
    """Print the tables in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--scale", type=float, default=1.0)
    arguments = parser.parse_args()
    for name in arguments.tables:
        for number, row in enumerate(TABLES[name](arguments.scale)):
            if number == 0:
                print(f"\n| {' | '.join(row)} |\n{'| --- ' * len(row)}|")
            print(f"| {' | '.join(map(str, row.values()))} |", flush=True)


if __name__ == "__main__":
    main()
