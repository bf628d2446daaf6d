"""A simulated study, scored against the graphs that were planted in it."""

from pathlib import Path

import numpy as np
import typer

from .._settings import Settings
from ..analysis import planted_graph, simulate_cohort
from ._run import analyse_cohort


def run_demo(out: Path) -> None:
    """Simulate two groups, run the cohort analysis, and say how much it recovered."""
    typer.echo("Simulating two groups whose planted graphs differ in a tenth of their edges.")
    study = analyse_cohort(simulate_cohort(), out, Settings())
    recovered = []
    for result in study.values():
        planted = planted_graph(str(result.group)) != 0
        recovered.append(np.mean(result.graph()[planted] != 0))
    typer.echo(
        f"Simulated data: recovered {np.mean(recovered):.0%} of the planted edges on average "
        f"({min(recovered):.0%} to {max(recovered):.0%} by subject; chance is 5%)."
    )
