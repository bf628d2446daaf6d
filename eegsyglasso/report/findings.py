"""What a result shows, in plain words."""

import math
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from data_loaders import Note, kind_of

from ..groups import Comparison, Study
from ..subject import Result
from ._design import design_sentence, verdict, where
from ._head import head_findings
from .quality import cleaning

_SIMULATED = "This data is simulated. It says nothing about any brain."
_LIKE_NOISE = 0.9
_FAINT = 0.4  # with the study preset, real EEG shares 0.6 to 0.8 of its edges with the head


def subject_findings(result: Result) -> list[str]:
    """Return the sentences that open a subject's report."""
    scores, edges = result.measures(), result.edges()
    findings = [_SIMULATED] * result.simulated
    if not result.converged:
        findings.append(
            f"The fit did not converge (violation {result.optimality:.1e}, tolerance "
            f"{result.settings.tol:g}). Do not interpret these graphs."
        )
    strongest = ", ".join(edges["source"][:3] + "–" + edges["target"][:3]) or "none"
    findings.append(
        f"From {len(result.trials)} trials, the graph over {len(result.labels)} channels has "
        f"{len(edges)} edges (strongest: {strongest}), and the graph over {len(result.times)} "
        f"time points has {len(result.edges('time'))}."
    )
    findings += result.shortfalls()
    findings += _neighbours(scores["neighbour_share"], result.density["node"])
    findings += head_findings(result) + _faint(scores["conduction_share"], result)
    findings += [note for note in result.notes if kind_of(note) in ("view", "quality")]
    if not math.isnan(scores["asymmetry"]):
        frontal = scores["frontal_asymmetry"]
        among = "" if math.isnan(frontal) else f" ({frontal:.0%} of the frontal ones)"
        findings.append(
            f"{scores['asymmetry']:.0%} of the edges have no left-right mirror image{among}. "
            "One subject cannot show whether that is unusual."
        )
    findings += _time(pd.Series(scores))
    if "trial" in result.factors:
        findings.append(
            f"The graph over trials has {len(result.edges('trial'))} edges. It rests on a single "
            "observation, and removing the mean over trials links all trials slightly."
        )
    if result.split_half:
        shares = " and ".join(f"{dice:.2f} ({mode})" for mode, dice in result.split_half.items())
        findings.append(f"Graphs from two halves of the trials agree at a Dice index of {shares}.")
    if result.stability:
        findings.append(
            f"{(edges['stability'] >= 0.8).sum()} of the {len(edges)} node edges recur in at "
            f"least 80% of {result.settings.stability} resamples of the trials."
        )
    return findings


def cohort_findings(
    studies: Mapping[str, Study], comparisons: Mapping[str, Comparison]
) -> list[str]:
    """Return the sentences that open a cohort's report, given its study and tests by band."""
    first = next(iter(comparisons.values()))
    findings = [_SIMULATED] * bool(first.subjects["simulated"].any())
    changes = {band: c.interaction for band, c in comparisons.items() if c.interaction}
    for title, some in (("Design", comparisons), ("Second design", changes)):
        designs = {band: design_sentence(c) for band, c in some.items()}
        findings += _by_band(
            {band: [f"{title}: {text}."] * bool(text) for band, text in designs.items()}
        )
        if some:
            findings += verdict(some) + _by_band(
                {band: _cautions(c) + where(c) for band, c in some.items()}
            )
    return findings + _by_band({band: _cohort(s, comparisons[band]) for band, s in studies.items()})


def _cautions(comparison: Comparison) -> list[str]:
    return [note for note in comparison.notes if kind_of(note) in ("confound", "design")]


def _cohort(study: Study, comparison: Comparison) -> list[str]:
    subjects = comparison.subjects
    sizes = ", ".join(group.title for group in comparison.groups.values())
    kind = "Conditions" if comparison.within else "Groups"
    findings = [f"Subjects analysed: {len(subjects)}." + f" {kind}: {sizes}." * bool(sizes)]
    if study.failed:
        findings.append(f"Subjects that could not be analysed: {', '.join(study.failed)}.")
    findings += study.notes + [
        note for note in comparison.notes if note not in _cautions(comparison)
    ]
    first, remarks = next(iter(study.values())), comparison.remarks
    findings += cleaning(comparison, first.settings.clean)
    means = subjects[subjects["converged"]].mean(numeric_only=True)
    averages = _neighbours(means["neighbour_share"], first.density["node"])
    if not math.isnan(share := means["conduction_share"]):
        averages.append(
            f"{share:.0%} of a subject's drawn edges are also in the graph of unconnected sources "
            "in a spherical head. Groups can differ in their heads as well as in their brains."
        )
    findings += [f"On average, {text[0].lower()}{text[1:]}" for text in averages + _time(means)]
    findings += _faint(share, first)
    doubts = Counter(n for own in remarks.values() for n in own.notes if kind_of(n) == "view")
    findings += [note for note, count in doubts.items() if count == len(study)]
    if some := [note for note, count in doubts.items() if count < len(study)]:
        n = sum(not set(some).isdisjoint(own.notes) for own in remarks.values())
        findings.append(f"In {n} of {len(study)} subjects a view has a caveat, such as: {some[0]}")
    if not subjects["n_node_edges"].any():
        findings += first.shortfalls()[:1]
    elif short := [subject for subject, own in remarks.items() if own.shortfalls]:
        findings.append(f"Fewer edges than the density asks for, never padded: {', '.join(short)}.")
    return findings


def _by_band(sentences: Mapping[str, list[str]]) -> list[str]:
    """Say once what holds for every band, and name the band of the rest."""
    said: dict[str, None] = {}
    for band, own in sentences.items():
        for text in own:
            shared = all(text in others for others in sentences.values())
            said[text if shared else Note(f"[{band}] {text}", kind_of(text))] = None
    return list(said)


def _neighbours(share: float, density: float) -> list[str]:
    if math.isnan(share):
        return []
    cause = " Volume conduction alone produces such edges." if share > 2 * density else ""
    return [
        f"{share:.0%} of the edges join the closest {100 * density:.3g}% of electrode pairs.{cause}"
    ]


def _faint(share: float, result: Result) -> list[str]:
    if not (share < _FAINT and result.settings.model == "syglasso"):
        return []
    return [
        "So small a share of the head's edges suggests that the graph over electrodes is largely "
        "noise, as the paper's estimator leaves it on small caps. Try --preset study."
    ]


def _time(scores: pd.Series) -> list[str]:
    correlation = scores["noise_weight_correlation"]
    if math.isnan(correlation):
        return []
    cause = ": the temporal bands are mostly the filter's" * bool(correlation > _LIKE_NOISE)
    return [
        f"Temporal weight by lag correlates at {correlation:.4f} with that of white noise put "
        f"through the same pipeline{cause}. The number of edges by lag correlates at "
        f"{scores['noise_edge_correlation']:.2f}; the bandwidth is {scores['bandwidth_ms']:.0f} ms "
        f"(noise: {scores['noise_bandwidth_ms']:.0f} ms) and the disorder {scores['disorder']:.2f} "
        f"(noise: {scores['noise_disorder']:.2f})."
    ]
