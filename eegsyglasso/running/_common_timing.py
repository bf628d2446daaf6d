"""Choose the epoch length and the sampling rate with which every subject of a cohort is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from data_loaders import Note, listing

from .._settings import Settings
from ..preprocessing import Survey
from ._setup import SubjectSetup

# Times and rates are rounded before they are compared, to leave out floating-point error.
_TIME_DIGITS = 9
_RATE_DIGITS = 6
# Below this share of the recorded rate, a survey's rate shows that the epochs were decimated.
_DECIMATED_SHARE = 0.99
# An end that lies this many samples after the last wanted sample is safe from rounding.
_END_MARGIN = 0.25


@dataclass(frozen=True)
class CommonTiming:
    """How to bring all subjects to one epoch length and one sampling rate."""

    crops: dict[str, tuple[float, float]]  # in s, for the subjects whose epochs are too long
    resample: str | float | None  # as in Settings, for everyone
    decisive: frozenset[str]  # the subjects with the shortest epochs or the lowest rate
    notes: list[Note]


def common_timing(surveys: Mapping[str, Survey], settings: Settings) -> CommonTiming:
    """Crop all epochs to the shortest before the filter, and sample all at the lowest rate."""
    notes, decisive = [], set()

    # When the user has cropped the epochs, they are equally long already.
    crops = {} if settings.crop else _crops(surveys)
    if crops:
        uncropped = [subject for subject in surveys if subject not in crops]
        notes.append(_cropped_note(surveys, list(crops), uncropped))
        decisive.update(uncropped)

    resample = settings.resample
    rates = {subject: round(survey.sfreq, _RATE_DIGITS) for subject, survey in surveys.items()}
    # How far "auto" decimates an epoch depends on its length, so cropping could part the rates.
    crop_moves_rate = resample == "auto" and any(
        rates[subject] < _DECIMATED_SHARE * surveys[subject].recorded_sfreq for subject in crops
    )
    if len(set(rates.values())) > 1 or crop_moves_rate:
        resample = min(rates.values())
        notes.append(_resampled_note(surveys, resample))
        decisive.update(subject for subject, rate in rates.items() if rate == resample)
    return CommonTiming(crops, resample, frozenset(decisive), notes)


def trim_to_equal_length(setup: SubjectSetup, survey: Survey, n_times: int) -> SubjectSetup:
    """Drop the last sample that rounding at different rates leaves to some subjects."""
    if survey.n_times <= n_times:
        return setup
    stop = survey.start + (n_times - 1 + _END_MARGIN) / survey.sfreq
    if setup.window:
        return replace(setup, window=(setup.window[0], stop))
    return replace(setup, crop=(survey.start, stop))


def _duration(survey: Survey) -> float:
    """Return the length of an epoch as it was recorded or cut, in s."""
    first, last = survey.span
    return round(last - first + 1 / survey.recorded_sfreq, _TIME_DIGITS)


def _crops(surveys: Mapping[str, Survey]) -> dict[str, tuple[float, float]]:
    """Return the times to keep of each subject whose epochs are longer than the shortest."""
    shortest = min(surveys.values(), key=_duration)
    duration = _duration(shortest)
    crops = {}
    for subject, survey in surveys.items():
        sample = 1 / survey.recorded_sfreq
        excess = _duration(survey) - duration
        if excess <= sample / 2:
            continue
        # Start where the shortest epochs do, or as near to that as this subject's epochs allow.
        first, last = survey.span
        start = min(max(shortest.span[0], first), first + excess)
        stop = min(start + duration - sample, last)
        crops[subject] = (round(start, _TIME_DIGITS), round(stop, _TIME_DIGITS))
    return crops


def _cropped_note(surveys: Mapping[str, Survey], cropped: list[str], uncropped: list[str]) -> Note:
    durations = [_duration(survey) for survey in surveys.values()]
    return Note(
        f"Epoch lengths differ, so all were cut to {min(durations):.4g} s, the length of "
        f"{listing(uncropped)}. Cut from up to {max(durations):.4g} s: {listing(cropped)}.",
        "footing",
    )


def _resampled_note(surveys: Mapping[str, Survey], rate: float) -> Note:
    recorded = sorted({survey.recorded_sfreq for survey in surveys.values()})
    return Note(
        f"For a common sampling rate, all subjects were resampled to {rate:g} Hz. They "
        f"were recorded at {listing(f'{value:g}' for value in recorded)} Hz.",
        "footing",
    )
