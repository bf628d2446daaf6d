"""Every choice that affects a result, checked once and stored with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from data_loaders import InputError

BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
MODES = ("node", "time", "trial")
MIN_TRIALS = 3

_CHOICES = {
    "channels": ("scalp", "all"),
    "reference": ("recorded", "average", "laplacian"),
    "model": ("syglasso", "exact", "teralasso", "tlasso"),
    "solver": ("newton", "coordinate"),
}
_LEAST = {"max_trials": MIN_TRIALS, "max_iter": 1, "stability": 0, "seed": 0}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a recording is prepared and fitted. Bad values raise `InputError`.

    Parameters
    ----------
    channels : {"scalp", "all"}
        Usable scalp electrodes, or every channel of the file.
    picks : sequence of str, optional
        Use only these channels, by name or label in any case.
    conditions : sequence of str, optional
        Use only trials of these conditions, in any case.
    include_errors : bool
        Keep trials labelled as errors, such as UCI's ``err``.
    max_amplitude_uv : float, optional
        Drop trials in which an unfiltered channel strays further from its mean, in µV.
    max_trials : int, optional
        Use a random subset of at most this many trials.
    events : sequence of str, optional
        Cut continuous data at these events, and not into consecutive epochs.
    epoch_start, epoch_duration : float
        Start (relative to the event) and length of epochs cut from continuous data, in s.
    band : str, (float, float) or None
        "delta", "theta", "alpha", "beta", "gamma", limits in Hz, or None for no filter.
        Stored as limits.
    taper : float
        Width in Hz of the raised cosine on each side of the band.
    reference : {"recorded", "average", "laplacian"}
        The reference as recorded, the average of the scalp channels, or the surface Laplacian.
    window : (float, float), optional
        Keep these times of each trial, both ends included, in s. Applied after filtering.
    resample : "auto", float or None
        A sampling rate in Hz, or None to keep the recorded one. "auto" decimates epochs of
        more than 256 samples, as far as the band allows.
    model : {"syglasso", "exact", "teralasso", "tlasso"}
        The paper's estimator, the exact Sylvester likelihood, or a comparator.
    density : float or sequence of float
        Share of possible pairs kept, for all graphs or for (node, time[, trial]).
        Stored with one value a mode.
    alpha : float, sequence of float, "cv", "ebic" or None
        Penalties, or a rule that selects them. By default they are searched for to reach
        `density`.
    refit : bool
        Refit the kept edges without penalty.
    trial_graph : bool
        Fit trials as a third mode of a single observation.
    solver : {"newton", "coordinate"}
        The solver of the "syglasso" model.
    tol : float
        Largest violation of the optimality conditions that counts as converged.
    max_iter : int, optional
        Iterations allowed for one set of penalties; by default the solver's own limit.
    stability : int
        Number of bootstrap resamples of the trials from which to rate each edge.
    split_half : bool
        Measure how well graphs from two disjoint halves of the trials agree.
    seed : int
        Seeds the noise reference, trial subsets and resampling.
    """

    channels: str = "scalp"
    picks: Sequence[str] | None = None
    conditions: Sequence[str] | None = None
    include_errors: bool = False
    max_amplitude_uv: float | None = None
    max_trials: int | None = None
    events: Sequence[str] | None = None
    epoch_start: float = 0.0
    epoch_duration: float = 1.0
    band: Any = "alpha"
    taper: float = 2.0
    reference: str = "recorded"
    window: Sequence[float] | None = None
    resample: str | float | None = "auto"
    model: str = "syglasso"
    density: Any = 0.05
    alpha: Any = None
    refit: bool = False
    trial_graph: bool = False
    solver: str = "newton"
    tol: float = 1e-6
    max_iter: int | None = None
    stability: int = 0
    split_half: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        # One spelling for each choice, so that equal settings compare equal after storage.
        for name, value in (self._checked_preparation() | self._checked_fit()).items():
            object.__setattr__(self, name, value)
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}; got {getattr(self, name)!r}."
                )
        if self.solver == "coordinate" and self.model != "syglasso":
            raise InputError("The coordinate solver fits only the model 'syglasso'.")
        if self.trial_graph and (self.stability or self.split_half or self.alpha == "cv"):
            raise InputError(
                "A trial graph treats all trials as one observation, so it cannot be combined "
                "with stability, split-half agreement or cross-validation."
            )

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the fitted modes: node, time and perhaps trial."""
        return MODES if self.trial_graph else MODES[:2]

    def _checked_preparation(self) -> dict[str, Any]:
        checked: dict[str, Any] = {
            "band": _band(self.band),
            "epoch_start": _number("epoch_start", self.epoch_start, above=-math.inf),
            "epoch_duration": _number("epoch_duration", self.epoch_duration),
            "taper": _number("taper", self.taper),
        }
        for name in ("picks", "conditions", "events"):
            if (names := getattr(self, name)) is not None:
                checked[name] = (names,) if isinstance(names, str) else tuple(map(str, names))
                if not checked[name]:
                    raise InputError(f"{name} is empty; name at least one, or leave it unset.")
        if self.max_amplitude_uv is not None:
            checked["max_amplitude_uv"] = _number("max_amplitude_uv", self.max_amplitude_uv)
        if self.window is not None:
            checked["window"] = _interval("window", self.window, "seconds")
        if self.resample not in ("auto", None):
            checked["resample"] = _number("resample", self.resample)
        return checked

    def _checked_fit(self) -> dict[str, Any]:
        checked: dict[str, Any] = {
            "density": self._per_mode("density", self.density),
            "tol": _number("tol", self.tol),
        }
        if max(checked["density"]) > 1:
            raise InputError(f"density is a share of at most 1 (5% is 0.05); got {self.density}.")
        if not (
            self.alpha is None or (isinstance(self.alpha, str) and self.alpha in ("cv", "ebic"))
        ):
            checked["alpha"] = self._per_mode("alpha", self.alpha)
        for name in ("include_errors", "refit", "trial_graph", "split_half"):
            checked[name] = bool(getattr(self, name))
        for name, least in _LEAST.items():
            value = getattr(self, name)
            if value is None and name.startswith("max_"):
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"{name} must be a whole number from {least} up; got {value!r}.")
            checked[name] = int(value)
        return checked

    def _per_mode(self, name: str, value: Any) -> tuple[float, ...]:
        values = [value] if isinstance(value, Real | str | None) else list(value)
        numbers = tuple(_number(name, item) for item in values)
        if len(set(numbers)) == 1:
            return numbers[:1] * len(self.modes)
        if len(numbers) != len(self.modes):
            raise InputError(
                f"{name} takes one number, or one each for {', '.join(self.modes)}; got {value}."
            )
        return numbers


def _number(name: str, value: Any, above: float = 0.0) -> float:
    if not isinstance(value, Real) or not above < float(value) < math.inf:
        kind = "positive" if above == 0 else "finite"
        raise InputError(f"{name} must be a {kind} number; got {value!r}.")
    return float(value)


def _interval(name: str, value: Any, unit: str) -> tuple[float, float]:
    try:
        low, high = (_number(name, limit, above=-math.inf) for limit in value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two numbers, in {unit}; got {value!r}.") from None
    if low >= high:
        raise InputError(f"{name} must run from low to high; got {low:g} to {high:g} {unit}.")
    return low, high


def _band(band: Any) -> tuple[float, float] | None:
    if band is None:
        return None
    if isinstance(band, str):
        if band.lower() not in BANDS:
            raise InputError(
                f"There is no band {band!r}. Give limits in Hz, or {', '.join(BANDS)}."
            )
        return BANDS[band.lower()]
    limits = _interval("band", band, "Hz")
    if limits[0] < 0:
        raise InputError(f"A band cannot start below 0 Hz; got {limits[0]:g}.")
    return limits
