"""Choose the channels on which every subject of a cohort is fitted."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from data_loaders import InputError, Note, listing, standard_names

from ..preprocessing import Survey
from ..subject.reconcile import ChannelMatch, match_channels

_MIN_CHANNELS = 2  # A graph needs a pair of nodes.
# A subject must have this share of the usual cap to be compared with the others.
_MIN_SHARE_OF_CAP = 1 / 2
# When this many subjects, and this share of them, have a smaller cap, they are a second site
# and not exceptions. Everyone is then fitted on the channels that both sites have.
_SITE_SUBJECTS = 3
_SITE_SHARE = 1 / 3
# A channel is rebuilt if at most this share of the subjects lack it. A subject is left out if
# more than this share of its channels would be rebuilt.
_MAX_SHARE_REBUILT = 1 / 3


@dataclass(frozen=True)
class CommonChannels:
    """The channels that all subjects are fitted on, and what it takes to get there."""

    labels: list[str]
    rebuilt: dict[str, list[str]]  # by subject, the channels to interpolate in it
    misfits: dict[str, str]  # by subject, why it has too few of the channels
    decisive: frozenset[str]  # the subjects that lack a channel which another one has
    notes: list[Note]

    def match(self, subject: str, survey: Survey) -> ChannelMatch:
        """Compare these channels with those of a subject's first survey."""
        measured = [label for label in survey.labels if label not in self.rebuilt[subject]]
        return match_channels(measured, self.labels)


def on_another_cap(surveys: Mapping[str, Survey]) -> dict[str, str]:
    """Return the few subjects that have under half of the usual channels, with the reason."""
    caps = {subject: frozenset(survey.labels) for subject, survey in surveys.items()}
    usual = _usual_cap(caps.values())
    needed = max(_MIN_CHANNELS, _MIN_SHARE_OF_CAP * len(usual))
    too_small = {subject: cap for subject, cap in caps.items() if len(cap & usual) < needed}

    is_second_site = len(too_small) >= max(_SITE_SUBJECTS, _SITE_SHARE * len(caps))
    if is_second_site and len(frozenset.intersection(*caps.values())) >= _MIN_CHANNELS:
        return {}
    return {
        subject: (
            f"only {len(cap & usual)} of its {len(cap)} channels are among the cohort's usual "
            f"{len(usual)}, too few to compare. To include it, pick those for everyone."
        )
        for subject, cap in too_small.items()
    }


def _usual_cap(caps: Iterable[frozenset[str]]) -> frozenset[str]:
    """Return the set of channels that overlaps most with everyone's; the larger one in a tie."""
    counts = Counter(caps)

    def overlap_and_size(cap: frozenset[str]) -> tuple[float, int]:
        overlap = sum(n * len(cap & other) / len(cap | other) for other, n in counts.items())
        return round(overlap, 9), len(cap)

    return max(counts, key=overlap_and_size)


def without_lost_channels(first: Survey, all_surveys: Iterable[Survey]) -> Survey:
    """Return a subject's first survey, less the channels that any survey found unusable."""
    lost = {
        label: reason
        for survey in all_surveys
        for label, reason in survey.unusable.items()
        if label not in survey.labels
    }
    labels = tuple(label for label in first.labels if label not in lost)
    return replace(first, labels=labels, unusable=lost | first.unusable)


def common_channels(surveys: Mapping[str, Survey], may_rebuild: bool) -> CommonChannels:
    """Keep the channels that all subjects have, and perhaps those that only a few lack."""
    every_label = sorted({label for survey in surveys.values() for label in survey.labels})
    lacking = {
        label: [subject for subject, survey in surveys.items() if label not in survey.labels]
        for label in every_label
    }
    lacking = {label: subjects for label, subjects in lacking.items() if subjects}
    rebuilt_in = _worth_rebuilding(lacking, every_label, surveys) if may_rebuild else {}
    left_out = {label: subjects for label, subjects in lacking.items() if label not in rebuilt_in}

    labels = [label for label in every_label if label not in left_out]
    if len(labels) < _MIN_CHANNELS:
        raise InputError("The subjects have fewer than two usable channels in common.")
    rebuilt = {
        subject: [label for label, subjects in rebuilt_in.items() if subject in subjects]
        for subject in surveys
    }
    misfits = {
        subject: (
            f"{len(own)} of the cohort's {len(labels)} channels are missing or unusable "
            f"({listing(own)}), too many to rebuild from the rest."
        )
        for subject, own in rebuilt.items()
        if len(own) > _MAX_SHARE_REBUILT * len(labels)
    }

    notes = []
    if left_out:
        notes.append(_left_out_note(left_out, len(labels), bool(rebuilt_in), may_rebuild))
    if rebuilt_in:
        notes.append(_rebuilt_note(rebuilt_in))
    decisive = frozenset(subject for subjects in lacking.values() for subject in subjects)
    return CommonChannels(labels, rebuilt, misfits, decisive, notes)


def _worth_rebuilding(
    lacking: Mapping[str, list[str]], every_label: list[str], surveys: Mapping[str, Survey]
) -> dict[str, list[str]]:
    """Return the channels that few subjects lack, and whose position is known in those."""
    standard = set(standard_names(every_label))
    chosen = {}
    for label, subjects in lacking.items():
        is_rarely_lacking = len(subjects) <= _MAX_SHARE_REBUILT * len(surveys)
        is_in_their_files = all(label in surveys[subject].unusable for subject in subjects)
        if is_rarely_lacking and (label in standard or is_in_their_files):
            chosen[label] = subjects
    return chosen


def _left_out_note(
    left_out: Mapping[str, list[str]], n_common: int, some_rebuilt: bool, may_rebuild: bool
) -> Note:
    lacking_subjects = sorted({subject for subjects in left_out.values() for subject in subjects})
    who = "most" if some_rebuilt else "all"
    text = (
        f"Channel sets differ, so every subject was fitted on the {n_common} channels that "
        f"{who} have. Left out: {', '.join(left_out)}; missing or unusable in one or more of "
        f"{', '.join(lacking_subjects)}."
    )
    if not may_rebuild:
        text += " With --clean, a channel that few subjects lack is rebuilt in those."
    return Note(text, "footing")


def _rebuilt_note(rebuilt_in: Mapping[str, list[str]]) -> Note:
    places = [f"{label} in {', '.join(subjects)}" for label, subjects in rebuilt_in.items()]
    return Note(
        "A channel that is missing or unusable in at most a third of the subjects was "
        f"interpolated in those, so that the others keep it: {'; '.join(places)}.",
        "footing",
    )
