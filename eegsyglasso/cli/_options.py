"""The options that stand for keywords of the Python functions, each declared once."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from data_loaders import InputError

from .._settings import Settings
from ._option_groups import Option

# These are the keywords of data_loaders.load.
SOURCE = {
    "montage": Option(
        "--montage", str, metavar="NAME|FILE", help="Electrode positions, in place of the file's."
    ),
    "groups": Option(
        "--groups", Path, metavar="TABLE", help="A table of groups, persons and covariates."
    ),
    "group_column": Option(
        "--group-column", str, metavar="NAME", help="The column of groups there or in BIDS."
    ),
    "person_column": Option(
        "--person-column",
        str,
        metavar="NAME",
        help="The column there that says whose each file is.",
    ),
    "pattern": Option(
        "--pattern", str, metavar="PATTERN", help="Fields in each path, as in {group}/{person}.edf."
    ),
    "sfreq": Option("--sfreq", float, metavar="HZ", help="The sampling rate of bare matrices."),
    "ch_names": Option(
        "--ch-names", str, metavar="A,B,…|FILE", help="The channels of bare matrices."
    ),
    "unit": Option("--unit", str, metavar="V|mV|uV", help="The unit of bare matrices."),
    "variable": Option(
        "--variable",
        str,
        metavar="NAME",
        help="Which array, FieldTrip struct or XDF stream to read, of a file that has several.",
    ),
    "axes": Option(
        "--axes",
        str,
        metavar="A,B[,C]",
        help="The order of channel, time and trial, where it is open.",
    ),
    "cache_dir": Option("--cache-dir", Path, metavar="DIR", help="Where uci: downloads are kept."),
    "mirror": Option("--mirror", str, metavar="URL", help="Where uci: downloads come from."),
}

# These are the keywords of run_cohort that say what is tested.
DESIGN = {
    "contrast": Option(
        "--contrast", tuple[str, str], metavar="A B", help="The two groups to compare."
    ),
    "within": Option(
        "--within",
        tuple[str, str],
        metavar="A B",
        help="Two conditions, events, tasks or sessions to pair.",
    ),
    "covariates": Option(
        "--covariate", list[str], metavar="NAME", help="A column to adjust for. Repeatable."
    ),
    "predictor": Option(
        "--predictor", str, metavar="NAME", help="A numeric column to test, not the groups."
    ),
}

# These are further keywords of run_cohort.
RUN = {
    "predict": Option("--predict", bool, help="Find out how well a new person can be predicted."),
    "jobs": Option("--jobs", int, metavar="N", help="Worker processes. Default: one a core."),
    "scheduler": Option("--scheduler", str, metavar="ADDRESS", help="Run on this Dask cluster."),
    "figures": Option(
        "--figures/--no-figures", bool, help="Draw each subject's figures. Default: yes."
    ),
    "equalize_trials": Option(
        "--equalize-trials", bool, help="Use equally many trials of each subject."
    ),
}

# These are the fields of Settings.
SETTINGS = {
    "preset": Option(
        "--preset",
        str,
        metavar="paper|study",
        help="The defaults: the paper's, or for your own study.",
    ),
    "channels": Option(
        "--channels", str, metavar="scalp|all", help="Which channels are nodes. Default: scalp."
    ),
    "picks": Option("--pick", list[str], metavar="NAME", help="Use only this channel. Repeatable."),
    "interpolate": Option(
        "--interpolate", list[str], metavar="NAME", help="Rebuild this channel. Repeatable."
    ),
    "clean": Option(
        "--clean/--no-clean", bool, help="Leave out outlying trials and noisy channels."
    ),
    "conditions": Option(
        "--condition", list[str], metavar="NAME", help="Use only this condition. Repeatable."
    ),
    "include_errors": Option("--include-errors", bool, help="Keep trials labelled as errors."),
    "max_amplitude_uv": Option(
        "--max-amplitude", float, metavar="µV", help="Drop trials that exceed this."
    ),
    "max_trials": Option(
        "--max-trials", int, metavar="N", help="Use a random subset of the trials."
    ),
    "events": Option(
        "--event", list[str], metavar="NAME", help="Cut continuous data at this event. Repeatable."
    ),
    "epoch_start": Option(
        "--epoch-start", float, metavar="S", help="Start of an epoch after its event. Default: 0."
    ),
    "epoch_duration": Option(
        "--epoch-duration", float, metavar="S", help="Length of a cut epoch. Default: 1."
    ),
    "crop": Option(
        "--crop",
        str,
        metavar="START,STOP",
        help="Shorten each trial before it is filtered, in seconds.",
    ),
    "band": Option(
        "--band",
        list[str],
        metavar="BAND",
        help="delta, theta, alpha (default), beta, gamma, LOW-HIGH or none. Repeatable.",
    ),
    "taper": Option("--taper", float, metavar="HZ", help="Width of the band's flanks. Default: 2."),
    "reference": Option(
        "--reference", str, metavar="NAME", help="recorded (default), average or laplacian."
    ),
    "window": Option(
        "--window", str, metavar="START,STOP", help="Keep this part of each trial, in seconds."
    ),
    "resample": Option(
        "--resample", str, metavar="HZ", help="A sampling rate, auto (default), band or none."
    ),
    "standardize": Option(
        "--standardize",
        str,
        metavar="entry|channel",
        help="What gets unit variance. Default: entry.",
    ),
    "model": Option(
        "--model", str, metavar="NAME", help="syglasso (default), exact, teralasso or tlasso."
    ),
    "density": Option(
        "--density",
        str,
        metavar="D[,D]|auto",
        help="Share of pairs kept (node, time). Default: 0.05.",
    ),
    "alpha": Option(
        "--alpha",
        str,
        metavar="A[,A]|RULE",
        help="Penalties, light, cv or ebic. Default: by density.",
    ),
    "lagged": Option("--lagged/--no-lagged", bool, help="Also test for coupling at a lag."),
    "views": Option(
        "--view",
        list[str],
        metavar="NAME",
        help="Also test coh, imcoh, wpli, plv or aec. Repeatable.",
    ),
    "refit": Option("--refit", bool, help="Refit the kept edges without penalty."),
    "trial_graph": Option("--trial-graph", bool, help="Also fit a graph over trials."),
    "solver": Option(
        "--solver", str, metavar="NAME", help="newton (default), or the paper's coordinate."
    ),
    "tol": Option(
        "--tol", float, metavar="TOL", help="Tolerance on the optimality conditions. Default: 1e-6."
    ),
    "max_iter": Option("--max-iter", int, metavar="N", help="Iterations for one set of penalties."),
    "stability": Option(
        "--stability", int, metavar="N", help="Rate each edge in N resamples of the trials."
    ),
    "split_half": Option(
        "--split-half", bool, help="Measure how well two halves of the trials agree."
    ),
    "seed": Option("--seed", int, metavar="N", help="Seed of all random choices. Default: 0."),
}

# Each of these settings is either a word, such as "auto", or one or more numbers.
_WORD_OR_NUMBERS = ("band", "crop", "window", "resample", "density", "alpha")
# A dash or a colon after a digit divides two numbers, as in 8-13. Any other dash is a sign.
_RANGE_MARK = re.compile(r"(?<=\d)\s*[-–:]")


def settings_by_band(given: Mapping[str, Any]) -> list[Settings]:
    """Return the settings of each band that the options name."""
    bands = given.get("band") or ["alpha"]
    return [_settings({**given, "band": band}) for band in bands]


def numbers(flag: str, text: str) -> tuple[float, ...]:
    """Read comma-separated numbers, each perhaps a percentage."""
    try:
        return tuple(_number(part.strip()) for part in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas; got {text!r}.") from None


def _number(text: str) -> float:
    if text.endswith("%"):
        return float(text.removesuffix("%")) / 100
    return float(text)


def _settings(given: Mapping[str, Any]) -> Settings:
    parsed = {
        name: _word_or_numbers(name, given[name]) for name in _WORD_OR_NUMBERS if name in given
    }
    return Settings(**{**given, **parsed})


def _word_or_numbers(name: str, text: str) -> str | float | tuple[float, ...] | None:
    if text.lower() == "none":
        return None
    if text.isalpha():
        return text.lower()
    values = numbers(f"--{name}", _RANGE_MARK.sub(",", text))
    return values[0] if len(values) == 1 else values
