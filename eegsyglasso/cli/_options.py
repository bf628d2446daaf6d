"""The options that several commands share, declared once."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from data_loaders import InputError

from .._settings import Settings

Command = Callable[..., None]
Declarations = dict[str, tuple[Any, str, str | None, str]]  # type, flag, metavar, help

Paths = Annotated[
    list[str],
    typer.Argument(
        metavar="PATH...",
        help="Files, folders, archives, or uci:small, uci:train, uci:test, uci:full.",
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")]

# Keyed by the arguments of data_loaders.load.
_SOURCE: Declarations = {
    "montage": (str, "--montage", "NAME|FILE", "Electrode positions, in place of the file's."),
    "groups": (Path, "--groups", "TABLE", "A table of groups, persons and covariates."),
    "group_column": (str, "--group-column", "NAME", "The column of groups there or in BIDS."),
    "pattern": (str, "--pattern", "PATTERN", "Fields in each path, as in {group}/{person}.edf."),
    "sfreq": (float, "--sfreq", "HZ", "The sampling rate of bare matrices."),
    "ch_names": (str, "--ch-names", "A,B,…|FILE", "The channels of bare matrices."),
    "unit": (str, "--unit", "V|mV|uV", "The unit of bare matrices."),
    "variable": (str, "--variable", "NAME", "Which array to read, of a file that has several."),
    "axes": (str, "--axes", "A,B[,C]", "The order of channel, time and trial, where it is open."),
    "cache_dir": (Path, "--cache-dir", "DIR", "Where uci: downloads are kept."),
    "mirror": (str, "--mirror", "URL", "Where uci: downloads come from."),
}
# Keyed by the fields of Settings, which holds the defaults.
_SETTINGS: Declarations = {
    "preset": (str, "--preset", "paper|study", "The defaults: the paper's, or for your own study."),
    "channels": (str, "--channels", "scalp|all", "Which channels are nodes. Default: scalp."),
    "picks": (list[str], "--pick", "NAME", "Use only this channel. Repeatable."),
    "interpolate": (list[str], "--interpolate", "NAME", "Rebuild this channel. Repeatable."),
    "clean": (bool, "--clean/--no-clean", None, "Leave out outlying trials and noisy channels."),
    "conditions": (list[str], "--condition", "NAME", "Use only this condition. Repeatable."),
    "include_errors": (bool, "--include-errors", None, "Keep trials labelled as errors."),
    "max_amplitude_uv": (float, "--max-amplitude", "µV", "Drop trials that exceed this."),
    "max_trials": (int, "--max-trials", "N", "Use a random subset of the trials."),
    "events": (list[str], "--event", "NAME", "Cut continuous data at this event. Repeatable."),
    "epoch_start": (float, "--epoch-start", "S", "Start of an epoch after its event. Default: 0."),
    "epoch_duration": (float, "--epoch-duration", "S", "Length of a cut epoch. Default: 1."),
    "crop": (str, "--crop", "START,STOP", "Shorten each trial before it is filtered, in seconds."),
    "band": (
        list[str],
        "--band",
        "BAND",
        "delta, theta, alpha (default), beta, gamma, LOW-HIGH or none. Repeatable.",
    ),
    "taper": (float, "--taper", "HZ", "Width of the band's flanks. Default: 2."),
    "reference": (str, "--reference", "NAME", "recorded (default), average or laplacian."),
    "window": (str, "--window", "START,STOP", "Keep this part of each trial, in seconds."),
    "resample": (str, "--resample", "HZ", "A sampling rate, auto (default), band or none."),
    "standardize": (
        str,
        "--standardize",
        "entry|channel",
        "What gets unit variance. Default: entry.",
    ),
    "model": (str, "--model", "NAME", "syglasso (default), exact, teralasso or tlasso."),
    "density": (str, "--density", "D[,D]|auto", "Share of pairs kept (node, time). Default: 0.05."),
    "alpha": (str, "--alpha", "A[,A]|RULE", "Penalties, light, cv or ebic. Default: by density."),
    "lagged": (bool, "--lagged/--no-lagged", None, "Also test for coupling at a lag."),
    "refit": (bool, "--refit", None, "Refit the kept edges without penalty."),
    "trial_graph": (bool, "--trial-graph", None, "Also fit a graph over trials."),
    "solver": (str, "--solver", "NAME", "newton (default), or the paper's coordinate."),
    "tol": (float, "--tol", "TOL", "Tolerance on the optimality conditions. Default: 1e-6."),
    "max_iter": (int, "--max-iter", "N", "Iterations for one set of penalties."),
    "stability": (int, "--stability", "N", "Rate each edge in N resamples of the trials."),
    "split_half": (bool, "--split-half", None, "Measure how well two halves of the trials agree."),
    "seed": (int, "--seed", "N", "Seed of all random choices. Default: 0."),
}


def numbers(flag: str, text: str) -> tuple[float, ...]:
    """Read comma-separated numbers, each perhaps a percentage."""
    try:
        parts = [part.strip() for part in text.split(",")]
        return tuple(float(p[:-1]) / 100 if p.endswith("%") else float(p) for p in parts)
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas; got {text!r}.") from None


def _bands(given: dict[str, Any]) -> list[Settings]:
    """Return the settings of each band."""
    return [_settings(given | {"band": band}) for band in given.get("band") or ["alpha"]]


def _settings(given: dict[str, Any]) -> Settings:
    for name in ("band", "crop", "window", "resample", "density", "alpha"):
        text = given.get(name)
        if text is None:
            continue
        if text.isalpha():
            given[name] = None if text.lower() == "none" else text.lower()
        else:
            values = numbers(f"--{name}", re.sub(r"(?<=\d)\s*[-–:]", ",", text))
            given[name] = values[0] if len(values) == 1 else values
    return Settings(**given)


def _shared(
    target: str, declarations: Declarations, build: Callable[[dict[str, Any]], Any]
) -> Callable[[Command], Command]:
    """Return a decorator that shows Typer many options, and hands the command one object."""
    options = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text)],
        )
        for name, (kind, flag, metavar, text) in declarations.items()
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in declarations}
            built = build({name: value for name, value in given.items() if value is not None})
            command(**arguments, **{target: built})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != target]
        wrapper.__signature__ = inspect.Signature([*own, *options])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in (*own, *options)}
        return wrapper

    return decorate


with_source = _shared("source", _SOURCE, dict)
with_settings = _shared("bands", _SETTINGS, _bands)
