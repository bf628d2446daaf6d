"""A simulated study with a task that the electrodes' positions cannot solve."""

from pathlib import Path

import numpy as np
import pandas as pd
import typer
from scipy.spatial.distance import pdist, squareform

from .._settings import Settings
from ..models import strongest_edges
from ..simulation import simulate_head
from ..subject import Result
from ._run import analyse_cohort

SOURCE, TARGET, LAG = "F3", "P4", 90
STRENGTHS = {"coupled": 0.8, "uncoupled": 0.0}
N_PER_GROUP = 8  # with six, no single pair passes the false discovery rate
_CAP = (
    *("Fp1", "Fp2", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "T7"),
    *("C3", "Cz", "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO3"),
    *("PO4", "O1", "Oz", "O2"),
)


def run_demo(out: Path) -> None:
    """Simulate two groups of heads, run the cohort analysis, and score it beside a guess."""
    typer.echo(
        f"Simulating two groups of {N_PER_GROUP} heads. In one, a source under {SOURCE} leads a "
        f"source under {TARGET} by {LAG}°; in the other, the same sources are unconnected."
    )
    cohort, truths = {}, {}
    for seed, group in enumerate(list(STRENGTHS) * N_PER_GROUP):
        subject, coupling = f"sim{seed + 1:02d}", (SOURCE, TARGET, STRENGTHS[group], LAG)
        cohort[subject], truths[subject] = simulate_head(
            [coupling], ch_names=_CAP, subject=subject, group=group, seed=seed
        )
    study = analyse_cohort(cohort, out, [Settings(preset="study")])
    coupled = [result for result in study.values() if result.group == "coupled"]
    others = [result for result in study.values() if result.group != "coupled"]
    found = sum(_joins(r.edges("lagged")[:1], truths[r.subject]) for r in coupled)
    guessed = sum(_joins(_nearest(r), truths[r.subject]) for r in coupled)
    false = sum(r.graph("lagged").any() for r in others)
    typer.echo(
        "Simulated data: the strongest lagged edge recovered the planted coupling and its "
        f"direction in {found} of {len(coupled)} coupled heads. Joining the nearest electrodes, "
        f"with no data, finds it in {guessed} of {len(coupled)}. A false lagged edge appeared in "
        f"{false} of {len(others)} uncoupled heads, where the test allows 1 in 20."
    )


def _joins(edges: pd.DataFrame, truth: pd.DataFrame) -> bool:
    """Tell whether any edge leads from above the source to above the target."""
    source, target = truth.loc[0, ["source_patch", "target_patch"]]
    return bool((edges["source"].isin(source) & edges["target"].isin(target)).any())


def _nearest(result: Result) -> pd.DataFrame:
    """Return the closest pairs, as many as the scalp graph has edges, in both directions."""
    i, j = strongest_edges(squareform(1 / pdist(result.positions)), len(result.edges()))
    names = np.array(result.ch_names)
    return pd.DataFrame({"source": names[np.r_[i, j]], "target": names[np.r_[j, i]]})
