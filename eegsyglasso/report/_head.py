"""What the head explains of a result, and what it cannot, in plain words."""

import math

from ..subject import Result


def head_findings(result: Result) -> list[str]:
    """Return sentences on the two; why one is missing or doubtful is among the result's notes."""
    return [*_conduction(result), *_lagged(result)]


def head_methods(result: Result) -> list[str]:
    """Return a methods paragraph's sentences on the references and the lagged test."""
    sentences = []
    if result.noise_factor.any():
        sentences.append("White noise was put through the same steps as a temporal reference.")
    if result.conduction_factor is not None:
        sentences.append(
            "As a volume-conduction reference, unconnected dipoles in MNE's four-shell sphere "
            "model, with sensor noise of a fifth of their amplitude, were put through the same "
            "electrodes and steps, and their graph was kept at the same density."
        )
    if result.lagged is not None:
        unit = "blocks of neighbouring epochs" if result.continuous else "trials"
        sentences.append(
            "Lagged coupling was the normalized score for the imaginary part of a Hermitian "
            "Ψ_node, from each trial's Fourier coefficients in the band, after removing each "
            "condition's evoked response. Pairs were tested at a family-wise level of 5% against "
            f"the largest value of any pair when the signs of {unit} were flipped (2000 patterns, "
            "or all where there were fewer), allowing for any correlation between successive "
            f"{'blocks' if result.continuous else 'trials'}."
        )
    return sentences


def _conduction(result: Result) -> list[str]:
    if result.conduction_factor is None or (edges := result.edges()).empty:
        return []
    left = edges[~edges["conduction"]]
    explained = (
        f"Unconnected sources in a spherical head give {len(edges) - len(left)} of the "
        f"{len(edges)} edges between electrodes ({edges['conduction'].mean():.0%})"
    )
    if left.empty:
        return [f"{explained}, so the graph shows nothing that volume conduction does not."]
    strongest = ", ".join(left["source"][:3] + "–" + left["target"][:3])
    return [
        f"{explained}, which leaves {len(left)} (strongest: {strongest}). A sphere is a rough "
        "head, so an edge outside this reference is no proof of coupling."
    ]


def _lagged(result: Result) -> list[str]:
    if result.lagged is None:
        return []
    edges, n_pairs = result.edges("lagged"), math.comb(len(result.labels), 2)
    if edges.empty:
        return [
            "No pair of electrodes passes the family-wise 5% test of lagged coupling. That does "
            "not show that there is none: the test misses weak coupling and short lags."
        ]
    strongest = ", ".join(edges["source"][:3] + " leads " + edges["target"][:3])
    return [
        f"Lagged coupling, which volume conduction cannot make, passes a family-wise 5% test in "
        f"{len(edges)} of {n_pairs} pairs (strongest: {strongest}). A lead in phase is not "
        "causation, and is ambiguous by whole cycles."
    ]
