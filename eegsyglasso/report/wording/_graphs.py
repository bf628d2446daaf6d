"""What the drawn graphs show, for one subject or for the mean of a cohort's measures."""

import math
from collections.abc import Mapping

from ...subject import Pairs, Result, pair_name
from ._design import band_phrase
from ._text import LEVEL, counted, joined

ARROW_CAVEAT = "An arrow's direction is ambiguous by half a cycle."
HEAD_CAVEAT = "A sphere is a rough head, so an edge that it does not give is no proof of coupling."

_LIKE_NOISE = 0.9  # a correlation of two lag profiles
_NAMED_EDGES = 3
_RECURRING = 0.8  # the share of resamples in which an edge must occur to count as stable


def subject_question(result: Result, band: str) -> str:
    """Ask what one subject's report answers."""
    return f"Which electrodes of {result.subject} are coupled in {band_phrase([band])}?"


def recording_sentence(result: Result) -> str:
    """Say whose data was fitted, and how much."""
    seconds = len(result.times) / result.sfreq
    return (
        f"{result.title}: {counted(len(result.trials), 'trial')} of {seconds:.3g} s, "
        f"{len(result.labels)} electrodes."
    )


def subject_answer(result: Result) -> str:
    """Say in one sentence what the graph over electrodes and the lagged test found."""
    if not result.converged:
        return "The fit did not converge, so there is no answer."
    edges = result.edges()
    text = f"The graph over electrodes has {counted(len(edges), 'edge')}"
    if "conduction" in edges and len(edges):
        text += f", of which the head alone would give {edges['conduction'].sum()}"
    if result.lagged is not None:
        n_lagged = len(result.edges("lagged"))
        if n_lagged:
            text += f"; {counted(n_lagged, 'pair is', 'pairs are')} coupled at a lag"
        else:
            text += "; no pair was found to be coupled at a lag"
    return f"{text}."


def strongest_edges(result: Result) -> str:
    """Name the few strongest edges of the graph over electrodes."""
    edges = result.edges().head(_NAMED_EDGES)
    label_of = dict(zip(result.ch_names, result.labels, strict=True))
    return ", ".join(map(pair_name, edges["source"].map(label_of), edges["target"].map(label_of)))


def lagged_sentence(result: Result) -> str:
    """Say how many pairs pass the subject's own test of lagged coupling."""
    n_passing, n_pairs = len(result.edges("lagged")), len(Pairs(result.labels))
    if n_passing:
        verb = "passes" if n_passing == 1 else "pass"
        return f"{n_passing} of {n_pairs} pairs {verb} a family-wise {LEVEL} test."
    return (
        f"No pair passes the family-wise {LEVEL} test. That does not show that there is no "
        "coupling at a lag: the test misses weak coupling and short lags."
    )


def head_sentences(measures: Mapping[str, float], density: float) -> list[str]:
    """Say how much of the graph over electrodes volume conduction could have made."""
    sentences = []
    if not math.isnan(share := measures["neighbour_share"]):
        sentences.append(
            f"{share:.0%} of the edges join the closest {100 * density:.3g}% of electrode pairs."
        )
    if not math.isnan(share := measures["conduction_share"]):
        sentences.append(
            f"Unconnected sources in a spherical head give {share:.0%} of the edges too."
        )
    return sentences


def is_like_noise(measures: Mapping[str, float]) -> bool:
    """Tell whether filtered white noise gives nearly the same graph over time."""
    return measures["noise_weight_correlation"] > _LIKE_NOISE


def time_sentences(measures: Mapping[str, float]) -> list[str]:
    """Compare the graph over time with that of white noise."""
    correlation = measures["noise_weight_correlation"]
    if math.isnan(correlation):
        return []
    text = (
        f"The weight at each lag correlates at {correlation:.4f} with that of white noise put "
        "through the same steps"
    )
    if is_like_noise(measures):
        text += ", so the bands of the graph over time are mostly the filter's"
    return [
        f"{text}.",
        f"The number of edges at each lag correlates at {measures['noise_edge_correlation']:.2f}. "
        f"The bandwidth is {measures['bandwidth_ms']:.0f} ms (noise: "
        f"{measures['noise_bandwidth_ms']:.0f} ms), and the disorder is "
        f"{measures['disorder']:.2f} (noise: {measures['noise_disorder']:.2f}).",
    ]


def reliability_sentences(result: Result) -> list[str]:
    """Say how much the graphs depend on which trials were recorded, if that was measured."""
    sentences = []
    if result.split_half:
        shares = joined(f"{dice:.2f} ({mode})" for mode, dice in result.split_half.items())
        sentences.append(f"Graphs from two halves of the trials agree at a Dice index of {shares}.")
    if result.stability:
        stability = result.edges()["stability"]
        sentences.append(
            f"{(stability >= _RECURRING).sum()} of the {len(stability)} edges recur in at least "
            f"{_RECURRING:.0%} of {result.settings.stability} resamples of the trials."
        )
    return sentences
