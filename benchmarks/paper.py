"""The simulations of Wang, Jang and Hero (2020), seeded: four figures and a table.

    python benchmarks/paper.py --out DIR [--small]

All data here is simulated. --small shrinks every experiment to seconds.
"""

import argparse
import itertools
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from eegsyglasso.models import SyGlasso, TeraLasso, Tlasso, penalty_path, simulation

Array = NDArray[np.float64]
Row = tuple[int, str, str, float]  # experiment, case, quantity, value

STRUCTURES: dict[Any, str] = {
    "sylvester": "Sylvester",
    "sum": "Kronecker sum",
    "product": "Kronecker product",
}
ESTIMATORS = {
    "SyGlasso": SyGlasso(standardize=False, tol=1e-4),
    "SyGlasso, exact": SyGlasso(loss="exact", standardize=False, tol=1e-4),
    "TeraLasso": TeraLasso(standardize=False, tol=1e-4),
    "Tlasso": Tlasso(standardize=False, tol=1e-4),
}
STYLES = [("#D55E00", "-"), ("#0072B2", "--"), ("#009E73", "-."), ("#000000", ":")]


@dataclass(frozen=True)
class Case:
    """True factors, and ten observations of their Sylvester model."""

    name: str
    truth: list[Array]
    X: Array

    def penalties(self, levels: Array) -> Array:
        """Scale each level by the noise in a mode's gradient, the root of its fibres over N."""
        *shape, n = self.X.shape
        return np.outer(levels, np.sqrt(np.prod(shape) / np.array(shape) / n))


def two_way_cases(m: int) -> list[Case]:
    """Return the cases of size m × 2m."""
    star = simulation.star_block(m, 0.6, 16)
    truths = {
        "star-block × AR1": [star, simulation.ar1(2 * m, 0.6)],
        "star-block × Erdős–Rényi": [star, simulation.erdos_renyi(2 * m, 2 * m, 0)],
    }
    return [Case(name, t, simulation.sample(t, 10, random_state=1)) for name, t in truths.items()]


def panels(title: str, n_rows: int, n_columns: int) -> tuple[Figure, np.ndarray]:
    """Return a figure that says that its data is simulated."""
    figure = Figure((4.4 * n_columns, 3.7 * n_rows + 0.4), layout="constrained")
    figure.suptitle(f"{title} (simulated)")
    return figure, figure.subplots(n_rows, n_columns, squeeze=False)


def patterns(rows: list[Row]) -> Figure:
    """Experiment 1: where each model's precision is nonzero."""
    figure, axes = panels("Nonzeros of the precision, from three 4 × 4 AR1 factors", 1, 3)
    for ax, (structure, name) in zip(axes[0], STRUCTURES.items(), strict=True):
        support = simulation.precision([simulation.ar1(4, 0.6)] * 3, structure) != 0
        ax.imshow(support, cmap="Greys")
        ax.set(title=f"{name}: {support.sum()}", xlabel="Entry", ylabel="Entry")
        rows.append((1, name, "nonzeros", support.sum()))
    return figure


def support_errors(cases: list[Case], rows: list[Row]) -> tuple[Figure, list[Array]]:
    """Experiment 3: FPR + FNR over the penalty. Also return each case's best raw penalty."""
    figure, axes = panels("Support recovery by SyGlasso, N = 10", 1, len(cases))
    levels, best = np.geomspace(60, 1.5, 25), []
    for ax, case in zip(axes[0], cases, strict=True):
        for (colour, line), standardize in zip(STYLES, (True, False), strict=False):
            path = penalty_path(SyGlasso(standardize=standardize), case.X, case.penalties(levels))
            scores = pd.DataFrame(simulation.recovery(m.factors_, case.truth) for m in path)
            errors, label = scores["fpr"] + scores["fnr"], "standardized" if standardize else "raw"
            ax.semilogx(levels, errors, line, color=colour, label=label)
            rows.append((3, case.name, f"least FPR + FNR, {label}", errors.min()))
        best.append(path[errors.idxmin()].alpha_)
        ax.set(title=case.name, xlabel="Penalty α / √(fibres / N)", ylabel="FPR + FNR")
        ax.minorticks_off()
        ax.set_xticks(ticks := [2, 5, 10, 20, 50], map(str, ticks))
        ax.legend(frameon=False)
    return figure, best


def convergence(cases: list[Case], penalties: list[Array], rows: list[Row]) -> Figure:
    """Experiment 2: distance to the truth and to the optimum by iteration, on raw data."""
    figure, axes = panels("Relative error by iteration, N = 10", 2, len(cases))
    solvers: dict[str, dict[str, Any]] = {
        "Algorithm 1": {"solver": "coordinate"},
        "Newton": {},
    }
    for column, case, alpha in zip(axes.T, cases, penalties, strict=True):
        for (colour, line), (name, options) in zip(STYLES, solvers.items(), strict=False):
            steps: list[Any] = []
            model = SyGlasso(alpha, standardize=False, tol=1e-10, **options)
            optimum = model.fit(case.X, callback=steps.append).factors_
            statistical, optimization = (
                np.array([simulation.recovery(s.factors, aim)["relative_error"] for s in steps])
                for aim in (case.truth, optimum)
            )
            for ax, errors in zip(column, (statistical, optimization), strict=True):
                shown = errors[errors > 1e-9]
                ax.plot(np.arange(1, len(shown) + 1), shown, line, color=colour, label=name)
            for quantity, value in {
                "final statistical error": statistical[-1],
                "iterations to an optimization error of 1e-3": 1 + np.argmax(optimization < 1e-3),
            }.items():
                rows.append((2, case.name, f"{name}: {quantity}", value))
        column[0].set(title=case.name, ylabel="Statistical error", xlabel="Iteration", ylim=0)
        column[1].set(ylabel="Optimization error", xlabel="Iteration", yscale="log")
        column[1].legend(frameon=False)
    return figure


def mismatch(m: int, n_seeds: int, n_alphas: int, rows: list[Row]) -> Figure:
    """Experiment 4: each estimator on data from each model."""
    figure, axes = panels(f"Three {m} × {m} Erdős–Rényi factors, mean of {n_seeds} seeds", 2, 3)
    shares = np.geomspace(1, 0.01, n_alphas)
    for ax, (n, structure) in zip(axes.flat, itertools.product((1, 5), STRUCTURES), strict=True):
        case = f"{STRUCTURES[structure]} data, N = {n}"
        for (colour, line), (name, estimator) in zip(STYLES, ESTIMATORS.items(), strict=True):
            mcc, short = np.zeros(n_alphas), 0
            for rng in map(np.random.default_rng, range(n_seeds)):
                truth = [simulation.erdos_renyi(m, m, rng) for _ in range(3)]
                X = simulation.sample(truth, n, structure, rng)
                with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                    path = penalty_path(estimator, X, n_alphas=n_alphas, eps=shares[-1])
                mcc += [simulation.recovery(fit.factors_, truth)["mcc"] / n_seeds for fit in path]
                short += sum(not fit.converged_ for fit in path)
            ax.semilogx(shares, mcc, line, color=colour, label=name)
            rows += [(4, case, f"{name}: best MCC", mcc.max())]
            rows += [(4, case, f"{name}: fits not converged", short)]
        ax.set(title=case, xlabel="Penalty / smallest that leaves no edge", ylabel="MCC")
        ax.set_ylim(-0.05, 1.05)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def bias(rows: list[Row]) -> None:
    """Beyond the paper: the error of each loss's weights when data is plentiful."""
    truth = [simulation.ar1(12, 0.6), simulation.ar1(16, 0.6)]
    X = simulation.sample(truth, 10_000, random_state=0)
    for loss in ("pseudo", "exact"):
        fit = SyGlasso(1e-4, loss=loss, standardize=False).fit(X)
        error = simulation.recovery(fit.factors_, truth)["relative_error"]
        rows.append((5, "AR1 12 × 16, N = 10,000", f"{loss}: relative error", error))


def main() -> None:
    """Run all experiments."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--small", action="store_true")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    with threadpool_limits(1):
        cases = two_way_cases(32 if arguments.small else 128)
        figures = {"1_patterns": patterns(rows)}
        figures["3_support"], penalties = support_errors(cases, rows)
        figures["2_convergence"] = convergence(cases, penalties, rows)
        figures["4_mismatch"] = mismatch(*((10, 1, 8) if arguments.small else (16, 5, 25)), rows)
        bias(rows)
    for name, figure in figures.items():
        figure.savefig(arguments.out / f"{name}.png", dpi=110)
    table = pd.DataFrame(rows, columns=["experiment", "simulated_case", "quantity", "value"])
    table = table.sort_values("experiment", kind="stable")
    table.to_csv(arguments.out / "results.tsv", sep="\t", index=False)
    print(table.to_string(index=False, float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
