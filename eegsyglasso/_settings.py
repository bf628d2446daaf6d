"""Every choice that affects a result, checked once and stored with it."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, TypeVar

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
# These rules for the penalties also decide how many edges are drawn.
SELECTING = ("cv", "ebic")
# What each preset changes in the defaults, which are the paper's.
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "study": {
        "clean": True,
        "resample": "band",
        "standardize": "channel",
        "model": "exact",
        "alpha": "light",
        "density": "auto",
        "lagged": True,
    },
}

_CHOICES = {
    "preset": tuple(PRESETS),
    "channels": ("scalp", "all"),
    "reference": ("recorded", "average", "laplacian"),
    "standardize": ("entry", "channel"),
    "model": ("syglasso", "exact", "teralasso", "tlasso"),
    "solver": ("newton", "coordinate"),
}
_SWITCHES = ("clean", "include_errors", "lagged", "refit", "trial_graph", "split_half")
_LISTS_OF_NAMES = ("picks", "interpolate", "conditions", "events")

Class = TypeVar("Class", bound=type)


def _preset_fills_in(cls: Class) -> Class:
    """Make the preset supply the fields that the caller leaves out.

    A dataclass cannot tell a default from the same value given on purpose, so this wraps its
    ``__init__``, where the given keywords are still known.
    """
    initialize = vars(cls)["__init__"]

    @functools.wraps(initialize)
    def with_preset(self: Any, **given: Any) -> None:
        from_preset = PRESETS.get(str(given.get("preset")), {})
        initialize(self, **(from_preset | given))

    cls.__init__ = with_preset  # type: ignore[misc]
    return cls


@_preset_fills_in
@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a recording is prepared and fitted. Bad values raise `InputError`.

    Parameters
    ----------
    preset : {"paper", "study"}
        The values of the fields that are not given. The defaults below are the paper's.
        "study", for one's own data, is ``clean=True, resample="band",
        standardize="channel", model="exact", alpha="light", density="auto", lagged=True``.
    channels : {"scalp", "all"}
        Usable scalp electrodes, or every channel of the file.
    picks : sequence of str, optional
        Use only these channels, by name or label in any case.
    interpolate : sequence of str, optional
        Rebuild these channels from the others, whether they are bad or missing from the file.
    clean : bool
        Leave out outlying trials and loose or noisy channels. Otherwise they are only noted.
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
    crop : (float, float), optional
        Shorten each trial to these times, both ends included, in s, as if no more had been
        recorded. Unlike `window`, it comes before the filter.
    band : str, (float, float) or None
        "delta", "theta", "alpha", "beta", "gamma", limits in Hz, or None for no filter.
        Stored as limits.
    taper : float
        Width in Hz of the raised cosine on each side of the band.
    reference : {"recorded", "average", "laplacian"}
        The reference as recorded, the average of the scalp channels, or the surface Laplacian.
    window : (float, float), optional
        Keep these times of each trial, both ends included, in s. Applied after filtering.
    resample : "auto", "band", float or None
        A sampling rate in Hz, or None to keep the recorded one. "auto" decimates epochs of
        more than 256 samples, as far as the band allows. "band" is the band's own rate, just
        over twice the highest frequency that passes: 32 Hz for alpha. "auto" means the same
        when "cv" or "ebic" selects the penalties.
    standardize : {"entry", "channel"}
        After the mean over trials is removed, scale each (channel, sample) entry to unit
        variance, as the paper does, or each channel as a whole.
    model : {"syglasso", "exact", "teralasso", "tlasso"}
        The paper's estimator, the exact Sylvester likelihood, or a comparator.
    density : float, sequence of float or "auto"
        Share of possible pairs kept, for all graphs or for (node, time[, trial]).
        Stored with one value a mode. "auto" gives a mean degree of about 3 on any cap.
    alpha : float, sequence of float, "light", "cv", "ebic" or None
        Penalties, or a rule that gives them. By default they are searched for to reach
        `density`. "light" follows from the data's shape, and leaves a dense fit to test.
    lagged : bool
        Also test each pair of electrodes for coupling at a lag.
    views : sequence of str
        Further measures to take on the same trials, such as "coh" or "wpli". The manual's page
        on views lists them. The analysis checks the names before it starts.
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

    preset: str = "paper"
    channels: str = "scalp"
    picks: Sequence[str] | None = None
    interpolate: Sequence[str] | None = None
    clean: bool = False
    conditions: Sequence[str] | None = None
    include_errors: bool = False
    max_amplitude_uv: float | None = None
    max_trials: int | None = None
    events: Sequence[str] | None = None
    epoch_start: float = 0.0
    epoch_duration: float = 1.0
    crop: Sequence[float] | None = None
    band: Any = "alpha"
    taper: float = 2.0
    reference: str = "recorded"
    window: Sequence[float] | None = None
    resample: str | float | None = "auto"
    standardize: str = "entry"
    model: str = "syglasso"
    density: Any = 0.05
    alpha: Any = None
    lagged: bool = False
    views: Sequence[str] = ()
    refit: bool = False
    trial_graph: bool = False
    solver: str = "newton"
    tol: float = 1e-6
    max_iter: int | None = None
    stability: int = 0
    split_half: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        # Each choice is given one spelling while the object is made, so that equal settings
        # compare equal after storage.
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
        for name in _LISTS_OF_NAMES:
            if getattr(self, name) is not None:
                checked[name] = _names(getattr(self, name))
                if not checked[name]:
                    raise InputError(f"{name} is empty; name at least one, or leave it unset.")
        if self.max_amplitude_uv is not None:
            checked["max_amplitude_uv"] = _number("max_amplitude_uv", self.max_amplitude_uv)
        for name in ("crop", "window"):
            if getattr(self, name) is not None:
                checked[name] = _interval(name, getattr(self, name), "seconds")
        if self.resample not in ("auto", "band", None):
            checked["resample"] = _number("resample", self.resample)
        return checked

    def _checked_fit(self) -> dict[str, Any]:
        checked: dict[str, Any] = {"tol": _number("tol", self.tol)}
        if not _is_one_of(self.density, "auto"):
            checked["density"] = self._per_mode("density", self.density)
            if max(checked["density"]) > 1:
                raise InputError(
                    f"density is a share of at most 1 (5% is 0.05); got {self.density}."
                )
        if not (self.alpha is None or _is_one_of(self.alpha, "light", *SELECTING)):
            checked["alpha"] = self._per_mode("alpha", self.alpha)
        checked["views"] = _view_names(self.views)
        for name in _SWITCHES:
            checked[name] = bool(getattr(self, name))
        if self.max_trials is not None:
            checked["max_trials"] = _whole_number("max_trials", self.max_trials, least=MIN_TRIALS)
        if self.max_iter is not None:
            checked["max_iter"] = _whole_number("max_iter", self.max_iter, least=1)
        checked["stability"] = _whole_number("stability", self.stability, least=0)
        checked["seed"] = _whole_number("seed", self.seed, least=0)
        return checked

    def _per_mode(self, name: str, value: Any) -> tuple[float, ...]:
        """Return one number for each mode, from one number for all or from one for each."""
        values = [value] if isinstance(value, Real | str | None) else list(value)
        numbers = tuple(_number(name, item) for item in values)
        if len(set(numbers)) == 1:
            return numbers[:1] * len(self.modes)
        if len(numbers) != len(self.modes):
            raise InputError(
                f"{name} takes one number, or one each for {', '.join(self.modes)}; got {value}."
            )
        return numbers


def band_name(band: tuple[float, float] | None) -> str:
    """Name a band for a folder or a heading."""
    if band is None:
        return "unfiltered"
    for name, limits in BANDS.items():
        if limits == band:
            return name
    return f"{band[0]:g}-{band[1]:g}Hz"


def combine(settings: Settings | None, options: dict[str, Any]) -> Settings:
    """Return `settings` with `options`; another preset gives what neither of them has changed."""
    if settings is None:
        return Settings(**options)
    if options.get("preset", settings.preset) == settings.preset:
        return replace(settings, **options)
    defaults = vars(Settings(preset=settings.preset))
    changed = {name: value for name, value in vars(settings).items() if value != defaults[name]}
    return Settings(**(changed | options))


def _is_one_of(value: Any, *words: str) -> bool:
    """Tell whether a value is one of some words, also if it is an array, which ``in`` refuses."""
    return isinstance(value, str) and value in words


def _names(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return (value,)
    return tuple(str(name) for name in value)


def _view_names(value: Any) -> tuple[str, ...]:
    """Return each name once, in lower case and in alphabetical order."""
    if value is None:
        return ()
    if not isinstance(value, Iterable):
        raise InputError(f"views must be a list of names, such as ['wpli']; got {value!r}.")
    return tuple(sorted({name.lower() for name in _names(value)}))


def _whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least} up; got {value!r}.")
    return int(value)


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
