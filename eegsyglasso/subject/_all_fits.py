"""Run every fit of one subject: its own, those that rate it, and the two references."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from .._settings import SELECTING, Settings
from .._types import Array
from ..preprocessing import Prepared
from ._fit import fit
from ._penalties import shown_density
from ._reliability import edge_stability, split_half
from .references import BackgroundFits, conduction_reference, noise_reference

if TYPE_CHECKING:
    from ..models import TensorGraph


@dataclass(frozen=True, eq=False, kw_only=True)
class AllFits:
    """The subject's fitted estimator, and the fields of a `Result` that the other fits give."""

    model: "TensorGraph"
    density: dict[str, float]
    stability: dict[str, Array]
    split_half: dict[str, float]
    noise_factor: Array
    conduction_factor: Array | None
    notes: list[str]


def fit_all(prepared: Prepared, settings: Settings, bar: tqdm, threads: bool) -> AllFits:
    """Fit the subject, and with `threads` the references on a second thread meanwhile."""
    # A rule would choose the simulated head's penalties by the head's number of trials. So that
    # reference then waits for the subject's penalties.
    head_waits = settings.alpha in SELECTING
    fit_noise = partial(noise_reference, prepared, settings)
    fit_head = partial(conduction_reference, prepared, settings)
    references = BackgroundFits([fit_noise] if head_waits else [fit_noise, fit_head], bar.update)

    def on_step(solution: Any) -> None:
        # The second thread starts only now that the solver is loaded, since imports on two
        # threads can deadlock.
        if threads:
            references.start()
        bar.set_postfix_str(f"violation {solution.optimality:.0e}", refresh=False)
        bar.update()

    stability: dict[str, Array] = {}
    agreement: dict[str, float] = {}
    with references:
        bar.set_description("Fitting")
        model, notes = fit(prepared.tensor, settings, on_step)
        density = shown_density(model.factors_, settings)
        if settings.stability:
            bar.set_description("Edge stability")
            stability, more = edge_stability(
                prepared.tensor, settings, model.alpha_, density, on_step
            )
            notes += more
        if settings.split_half:
            bar.set_description("Split halves")
            agreement, more = split_half(prepared.tensor, settings, density, on_step)
            notes += more
        bar.set_description("References")
        fitted_references = references.collect()
    if head_waits:
        fitted_references.append(fit_head(lambda _: bar.update(), model.alpha_))
    (noise_factor, noise_notes), (conduction_factor, conduction_notes) = fitted_references
    return AllFits(
        model=model,
        density=density,
        stability=stability,
        split_half=agreement,
        noise_factor=noise_factor,
        conduction_factor=conduction_factor,
        notes=[*notes, *noise_notes, *conduction_notes],
    )
