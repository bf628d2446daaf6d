"""A simulated study with a task that the electrodes' positions cannot solve."""

from pathlib import Path

import numpy as np
import pandas as pd
import typer
from scipy.spatial.distance import cdist, pdist, squareform

from data_loaders import electrodes

from .._settings import Settings
from ..groups import Question, Study
from ..models import strongest_edges
from ..running import RunOptions
from ..simulation import simulate_head
from ..subject import Result
from ._run import run_cohort_command

# One source lies under each of these electrodes.
_PLACES = ("F3", "P4")
_LAG_DEGREES = 90
_COHERENCE_BY_GROUP = {"coupled": 0.8, "uncoupled": 0.0}
_N_PER_GROUP = 8  # With six, no single pair passes the false discovery rate.
_OWN_WORDS = 72  # The demo prints at most this many beside the summary of the run.
# fmt: off
_CAP = (
    "Fp1", "Fp2", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "T7",
    "C3", "Cz", "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO3", "PO4",
    "O1", "Oz", "O2",
)
# fmt: on


def run_demo(out: Path) -> None:
    """Simulate two groups of heads, analyse them, and compare what is found with the truth."""
    typer.echo(
        f"Simulating two groups of heads. In one, sources under {' and '.join(_PLACES)} are "
        "coupled at a lag."
    )
    cohort, truths = {}, {}
    for seed, group in enumerate(list(_COHERENCE_BY_GROUP) * _N_PER_GROUP):
        subject = f"sim{seed + 1:02d}"
        coupling = (*_PLACES, _COHERENCE_BY_GROUP[group], _LAG_DEGREES)
        cohort[subject], truths[subject] = simulate_head(
            [coupling], ch_names=_CAP, subject=subject, group=group, seed=seed
        )
    bands, options = [Settings(preset="study")], RunOptions(cortex=True, progress=True)
    contents = run_cohort_command(cohort, out, bands, Question(), options, _OWN_WORDS)

    (study,) = contents.studies.values()
    typer.echo(_score_on_the_scalp(study, truths))
    for located in contents.cortex.values():
        typer.echo(_score_in_the_brain(located.couplings, next(iter(study.values()))))


def _score_on_the_scalp(study: Study, truths: dict[str, pd.DataFrame]) -> str:
    results = list(study.values())
    coupled = [result for result in results if result.group == "coupled"]
    uncoupled = [result for result in results if result.group != "coupled"]
    n_found = sum(_joins(r.edges("lagged").head(1), truths[r.subject]) for r in coupled)
    n_guessed = sum(_joins(_nearest_pairs(r), truths[r.subject]) for r in coupled)
    n_false = sum(result.graph("lagged").any() for result in uncoupled)
    return (
        f"The strongest lagged edge recovered the planted coupling in {n_found} of {len(coupled)} "
        f"coupled heads; joining the nearest electrodes, in {n_guessed}. A false one appeared in "
        f"{n_false} of {len(uncoupled)} uncoupled heads."
    )


def _score_in_the_brain(couplings: pd.DataFrame, result: Result) -> str:
    located = couplings[couplings["located"]]
    if located.empty:
        return "In the template brain, the planted coupling was not located."
    strongest = located.iloc[0]
    ends = [[strongest[f"{axis}_{end}"] for axis in "xyz"] for end in "ab"]
    distances = cdist(ends, electrodes.to_mni(result.positions))
    above = [result.labels[nearest] for nearest in distances.argmin(axis=1)]
    verdict = "where it was planted" if set(above) == set(_PLACES) else "not where it was planted"
    which = "one pair" if len(located) == 1 else f"strongest of {len(located)} pairs"
    return f"The {which} of coupled sources lies under {' and '.join(above)}, {verdict}."


def _joins(edges: pd.DataFrame, truth: pd.DataFrame) -> bool:
    """Tell whether any edge joins the scalp above one source to that above the other."""
    first, second = truth.loc[0, ["source_patch", "target_patch"]]
    forwards = edges["source"].isin(first) & edges["target"].isin(second)
    backwards = edges["source"].isin(second) & edges["target"].isin(first)
    return bool((forwards | backwards).any())


def _nearest_pairs(result: Result) -> pd.DataFrame:
    """Return the closest pairs of electrodes, as many as the scalp graph has edges."""
    closeness = squareform(1 / pdist(result.positions))
    sources, targets = strongest_edges(closeness, len(result.edges()))
    names = np.array(result.ch_names)
    return pd.DataFrame({"source": names[sources], "target": names[targets]})
