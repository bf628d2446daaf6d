"""A methods paragraph, built from the settings that were used."""

from ..analysis import SURPLUS, Comparison, Result

_MODELS = {
    "syglasso": "the Sylvester graphical lasso (Wang, Jang and Hero, 2020)",
    "exact": "the ℓ1-penalized exact likelihood of the Sylvester model (Wang, Jang and Hero, 2020)",
    "teralasso": "TeraLasso, a Kronecker-sum graphical lasso (Greenewald, Zhou and Hero)",
    "tlasso": "Tlasso, a Kronecker-product graphical lasso (Lyu and others)",
}
_REFERENCES = {
    "recorded": "The reference was left as recorded.",
    "average": "The scalp channels were re-referenced to their average.",
    "laplacian": "The scalp channels were transformed by a spherical-spline surface Laplacian.",
}
_RULES = {"cv": "cross-validation over trials", "ebic": "the extended BIC"}


def methods(result: Result, comparison: Comparison | None = None) -> str:
    """Describe how `result` was obtained, or a cohort of which it is one subject."""
    sentences = [*_preparation(result), *_fit(result)]
    if comparison is not None and comparison.tests["p_value"].notna().any():
        sentences += _tests(comparison)
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    return " ".join([*sentences, f"The seed was {result.settings.seed}. Software: {versions}."])


def _preparation(result: Result) -> list[str]:
    s = result.settings
    kind = "scalp channels" if s.channels == "scalp" else "channels"
    conditions = f"the conditions {', '.join(s.conditions)}" if s.conditions else "all conditions"
    sentences = [
        f"{'Simulated data' if result.simulated else 'EEG'} from {len(result.labels)} {kind} was "
        f"analysed, using trials of {conditions}. Trials labelled as errors were "
        f"{'kept' if s.include_errors else 'left out'}. A channel that was flat in most trials "
        "was dropped, and otherwise the trials in which it was flat."
    ]
    if s.max_amplitude_uv:
        sentences.append(
            f"Trials in which an unfiltered channel strayed more than {s.max_amplitude_uv:g} µV "
            "from its mean were rejected."
        )
    if s.max_trials:
        sentences.append(f"At most {s.max_trials} trials, drawn at random, were used.")
    sentences.append(
        f"The band from {s.band[0]:g} to {s.band[1]:g} Hz was kept by a zero-phase frequency mask "
        f"with raised-cosine flanks of up to {s.taper:g} Hz, after removing the mean and padding "
        "with zeros."
        if s.band
        else "No filter was applied."
    )
    sentences += [note for note in result.notes if note.startswith(("Continuous", "Resampled"))]
    return [
        *sentences,
        _REFERENCES[s.reference],
        f"The {len(result.times)} samples from {1000 * result.times[0]:.0f} to "
        f"{1000 * result.times[-1]:.0f} ms ({result.sfreq:g} Hz) were standardized across trials.",
    ]


def _fit(result: Result) -> list[str]:
    s = result.settings
    observations = "trials as a third mode" if s.trial_graph else "trials as observations"
    sentences = [
        f"Graphs were fitted with {_MODELS[s.model]}, with {observations}, to a tolerance of "
        f"{s.tol:g} on the optimality conditions"
        f"{' by coordinate descent' * (s.solver == 'coordinate')}."
    ]
    shares = ", ".join(f"{100 * share:.3g}% of {m} pairs" for m, share in result.density.items())
    if isinstance(s.alpha, str):
        sentences.append(f"Penalties were chosen by {_RULES[s.alpha]}.")
    elif s.alpha is None:
        sentences.append(
            f"Penalties were searched for so that the node graph had about {SURPLUS['node']:g} "
            "times the edges needed, and the others just enough; the strongest "
            f"{shares} were kept."
        )
    else:
        penalties = ", ".join(f"{a:g} ({m})" for m, a in zip(s.modes, s.alpha, strict=True))
        sentences.append(f"The penalties were {penalties}; the strongest {shares} were kept.")
    if s.refit:
        sentences.append(
            "Each graph's edges were refitted without penalty where that had a finite optimum, "
            "and otherwise kept their penalized weights."
        )
    if s.stability:
        sentences.append(f"Edges were rated in {s.stability} bootstrap resamples of the trials.")
    if s.split_half:
        sentences.append("Two random halves of the trials were also fitted separately.")
    return [*sentences, "White noise was put through the same steps as a temporal reference."]


def _tests(comparison: Comparison) -> list[str]:
    return [
        "Groups were compared with the subject as the unit, by two-sided permutation tests of "
        f"Welch's t ({comparison.n_permutations} permutations, or all where there were fewer), "
        f"with Holm's correction across {comparison.tests['p_value'].count()} measures.",
        "Edges present in at least three subjects were tested on their share of a subject's "
        "absolute weight, with the Benjamini–Hochberg false discovery rate, and by the "
        "network-based statistic (summed t over edges that share an electrode, formed at "
        "p < 0.01).",
    ]
