"""Put subjects on the same channels, sampling rate and epoch length, and say what that cost."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from data_loaders import InputError, Note, listing, standard_names

from .._settings import Settings
from ..preprocessing import Survey

Surveys = Mapping[str, Survey]
# Surveys subjects under their own settings; those that fail are missing from what it returns.
Look = Callable[[Mapping[str, Settings]], Surveys]

# Of the subjects that lack a channel, and of a subject's channels: up to here, it is rebuilt.
_REBUILT = 1 / 3


@dataclass
class Footing:
    """Each subject's settings; or else why some subjects cannot join the others."""

    settings: dict[str, Settings]
    notes: list[str] = field(default_factory=list)
    misfits: dict[str, str] = field(default_factory=dict)
    unusual: set[str] = field(default_factory=set)  # those for whose sake the others may differ


def common_footing(subjects: list[str], settings: Settings, look: Look, equalize: bool) -> Footing:
    """Agree on one footing. It is unfinished if it has misfits, or if a survey failed."""
    footing = Footing(dict.fromkeys(subjects, settings))
    surveys = look(footing.settings)
    if len(surveys) < len(subjects) or not subjects:
        return footing
    footing.misfits = _strangers(surveys)
    if footing.misfits:
        return footing
    _common_timing(footing, surveys, settings)
    # A change in the data can change which channels look noisy, so look until nothing moves.
    usable = dict(surveys)
    while True:
        notes = _common_channels(footing, usable, surveys, settings)
        if footing.misfits or len(now := look(footing.settings)) < len(subjects):
            return footing
        before, usable = usable, {name: _less(usable[name], now[name]) for name in subjects}
        if all(usable[name].labels == before[name].labels for name in subjects):
            break
    footing.notes += notes
    if len({survey.n_times for survey in now.values()}) > 1:
        _trim(footing, now)
    if equalize:
        fewest = min(now, key=lambda subject: now[subject].n_trials)
        count = now[fewest].n_trials
        footing.settings = {
            s: replace(own, max_trials=count) for s, own in footing.settings.items()
        }
        footing.notes.append(_note(f"Trials were equalized to {count}, the number of {fewest}."))
        footing.unusual.add(fewest)
    return footing


def _less(before: Survey, now: Survey) -> Survey:
    """Take from a subject's channels those that have turned out unusable."""
    lost = {label: why for label, why in now.unusable.items() if label not in now.labels}
    labels = tuple(label for label in before.labels if label not in lost)
    return replace(before, labels=labels, unusable=lost | before.unusable)


def _strangers(surveys: Surveys) -> dict[str, str]:
    """Find the few subjects that have under half of the usual channels."""
    sets = {subject: frozenset(survey.labels) for subject, survey in surveys.items()}
    counts = Counter(sets.values())

    def likeness(own: frozenset[str]) -> tuple[float, int]:
        return round(sum(n * len(own & s) / len(own | s) for s, n in counts.items()), 9), len(own)

    usual = max(counts, key=likeness)
    strangers = [name for name, own in sets.items() if len(own & usual) < max(2, len(usual) / 2)]
    # A third of a cohort on a smaller cap is a second site, and no exception.
    if len(strangers) >= max(3, len(sets) / 3) and len(frozenset.intersection(*counts)) >= 2:
        return {}
    return {
        name: f"only {len(sets[name] & usual)} of its {len(sets[name])} channels are among the "
        f"cohort's usual {len(usual)}, too few to compare. To include it, pick those for everyone."
        for name in strangers
    }


def _common_channels(
    footing: Footing, usable: Surveys, original: Surveys, settings: Settings
) -> list[str]:
    """Set each subject's picks and rebuilt channels; return notes on them."""
    counts = Counter(label for survey in usable.values() for label in survey.labels)
    lacking = {
        label: [s for s in usable if label not in usable[s].labels] for label in sorted(counts)
    }
    named = {
        label for label, name in zip(counts, standard_names(list(counts)), strict=True) if name
    }
    rebuilt = {
        label: subjects
        for label, subjects in lacking.items()
        if settings.clean
        and 0 < len(subjects) <= _REBUILT * len(usable)
        and (label in named or all(label in usable[s].unusable for s in subjects))
    }
    common = [label for label, subjects in lacking.items() if not subjects or label in rebuilt]
    if len(common) < 2:
        raise InputError("The subjects have fewer than two usable channels in common.")
    for subject, survey in original.items():
        own = [label for label, subjects in rebuilt.items() if subject in subjects]
        if len(own) > _REBUILT * len(common):
            footing.misfits[subject] = (
                f"{len(own)} of the cohort's {len(common)} channels are missing or unusable "
                f"({listing(own)}), too many to rebuild from the rest."
            )
        interpolate = sorted({*own, *(settings.interpolate or ())} & set(common)) or None
        picks = settings.picks if {*survey.labels, *own} == set(common) else common
        footing.settings[subject] = replace(
            footing.settings[subject], picks=picks, interpolate=interpolate
        )

    notes, lost = [], [label for label in lacking if label not in common]
    footing.unusual |= {subject for subjects in lacking.values() for subject in subjects}
    if lost:
        culprits = sorted({subject for label in lost for subject in lacking[label]})
        advice = " With --clean, a channel that few subjects lack is rebuilt in those."
        notes.append(
            f"Channel sets differ, so every subject was fitted on the {len(common)} channels that "
            f"{'most' if rebuilt else 'all'} have. Left out: {', '.join(lost)}; missing or "
            f"unusable in one or more of {', '.join(culprits)}.{advice * (not settings.clean)}"
        )
    if rebuilt:
        where = "; ".join(
            f"{label} in {', '.join(subjects)}" for label, subjects in rebuilt.items()
        )
        notes.append(
            "A channel that is missing or unusable in at most a third of the subjects was "
            f"interpolated in those, so that the others keep it: {where}."
        )
    return list(map(_note, notes))


def _common_timing(footing: Footing, surveys: Surveys, settings: Settings) -> None:
    """Crop all trials to the shortest before the filter, and sample all at the lowest rate."""
    spans = {s: tuple(settings.crop or survey.span) for s, survey in surveys.items()}
    steps = {s: 1 / survey.recorded_sfreq for s, survey in surveys.items()}
    lengths = {s: round(stop - start + steps[s], 9) for s, (start, stop) in spans.items()}
    shortest = min(lengths, key=lengths.__getitem__)
    length, rates = lengths[shortest], {s: round(v.sfreq, 6) for s, v in surveys.items()}
    long = [s for s in surveys if lengths[s] - length > steps[s] / 2 and not settings.crop]
    for subject in long:
        first, last = spans[subject]
        start = min(max(spans[shortest][0], first), first + lengths[subject] - length)
        crop = (round(start, 9), round(min(start + length - steps[subject], last), 9))
        footing.settings[subject] = replace(footing.settings[subject], crop=crop)
    if long:
        short = [subject for subject in surveys if subject not in long]
        footing.notes.append(
            _note(
                f"Epoch lengths differ, so all were cut to {length:.4g} s, the length of "
                f"{listing(short)}. Cut from up to {max(lengths.values()):.4g} s: {listing(long)}."
            )
        )
        footing.unusual |= set(short)
    # How far "auto" decimates an epoch depends on its length, so cutting it could part the rates.
    decimated = settings.resample == "auto" and any(rates[s] * steps[s] < 0.99 for s in long)
    if len(set(rates.values())) > 1 or decimated:
        rate = min(rates.values())
        footing.settings = {s: replace(own, resample=rate) for s, own in footing.settings.items()}
        footing.unusual |= {subject for subject in rates if rates[subject] == rate}
        recorded = sorted({survey.recorded_sfreq for survey in surveys.values()})
        footing.notes.append(
            _note(
                f"For a common sampling rate, all subjects were resampled to {rate:g} Hz. They "
                f"were recorded at {listing(f'{value:g}' for value in recorded)} Hz."
            )
        )


def _trim(footing: Footing, surveys: Surveys) -> None:
    """Drop the last sample that rounding at different rates leaves to some subjects."""
    n_times = min(survey.n_times for survey in surveys.values())
    for subject, survey in surveys.items():
        own, stop = footing.settings[subject], survey.start + (n_times - 0.75) / survey.sfreq
        if survey.n_times > n_times and own.window:
            footing.settings[subject] = replace(own, window=(own.window[0], stop))
        elif survey.n_times > n_times:
            footing.settings[subject] = replace(own, crop=(survey.start, stop))
    footing.notes.append(_note(f"Trials were trimmed to a common {n_times} samples."))


def _note(text: str) -> Note:
    return Note(text, "footing")
