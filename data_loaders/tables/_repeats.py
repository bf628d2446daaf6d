"""Notice names that differ only by a run, a session or the like, and so are one person's.

Nothing is merged here. The finding becomes a warning, and the user says who is who.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .._errors import listing
from .._notes import Note

SEPARATORS = "-_ .,()#"
# Where a name is matched, this character stands in for each character of a run's label.
HIDDEN = "\0"

_GAP = r"[-_ .#]*"
# A word starts after anything but a letter, or at a capital as in AnnaDay2.
_WORD_START = r"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))"
_COUNT = r"(?:\d+|(?:[a-f]|i{1,3}|iv|v|one|two|three|four)(?![a-z]))"
_ORDINAL = r"(?:\d+(?:st|nd|rd|th)|first|second|third|fourth)"
_OCCASIONS = (
    "run|session|sess|ses|trial|block|blk|visit|day|week|night|timepoint|segment|repetition|"
    "repeat|sitzung|sesi[oó]n|s[eé]ance|visite|visita|bloc|bloque|lauf|durchgang"
)
_STATES = (
    "pre|post|pretest|posttest|before|after|baseline|follow[-_ ]?up|retest|test|"
    "eyes[-_ ]?open|eyes[-_ ]?closed|open|closed|eo|ec|resting|rest|task"
)
_DATE = r"(?<!\d)(?:19|20)\d\d-?[01]\d-?[0-3]\d(?:[-_ t]?\d\d(?:[-:.]?\d\d){1,2})?(?!\d)"


def _label(expression: str) -> re.Pattern[str]:
    return re.compile(expression, re.IGNORECASE)


# These labels mean nothing else, so that two names are evidence enough.
_CLEAR_LABEL = _label(
    rf"{_WORD_START}(?:(?:{_OCCASIONS}){_GAP}{_COUNT}"
    rf"|{_ORDINAL}(?:{_GAP}(?:{_OCCASIONS}))?(?![a-z])"
    rf"|(?:{_STATES})(?![a-z]))"
    rf"|(?:run|session|trial|block|visit){_GAP}\d+"
    r"|(?<!\d)\d+of\d+"
)

_PERSON_WORDS = "p|pp|pt|pat|patient|participant|s|sub|subj|subject|c|ctrl|control|hc|id|vp"
_NAMES_A_PERSON = _label(rf"(?<![a-z])({_PERSON_WORDS}) ?\d")
_NAMES_A_SET = _label(
    r"(?<![a-z])(site|cent(re|er)|group|grp|cohort|study|exp|lab|fam|pair)|^(19|20)\d\d$"
)

# The remaining labels may as well number people, so the names as a whole must bear them out.
_DATE_LABEL = _label(_DATE)
_SHORT_WORDS = ("r", "t", "v", "b", "d", "rec", "recording", "part")
_WORD_LABELS = (
    *(_label(rf"{_WORD_START}{word}{_GAP}\d+") for word in _SHORT_WORDS),
    # Any other word that follows a number and has the last number, as in p01_wave2.
    _label(rf"(?:(?<=\d)|(?<=\d[-_ .]))(?!({_PERSON_WORDS})[^a-z])[a-z]+{_GAP}\d+(?=\D*$)"),
)
_BARE_LABELS = (
    _label(r"(?<=[-_ .(])\d+(?=\D*$)"),  # the last number, as in p01_2
    _label(r"(?<=\d[-_ .])\d+(?=[-_ .])"),  # a number that follows another, as in p01_2_256Hz
    _label(rf"(?<=[-_ .\d])s{_GAP}\d+"),  # as in p01_s2; a leading s stands for subject
    _label(r"(?:(?<=\d)|(?<=\d[-_ ]))(?:[a-f]|i{1,3}|iv)(?![a-z])(?=\D*$)"),  # as in p01b
)
# These stand where the number of a person or of a group often does, and need the most evidence.
_WEAK_LABELS = (
    _label(r"(?<![a-z\d])s?\d+(?=[-_ .]+[a-z])"),  # before the name, as in s1_p01 and 1_anna
    _label(r"(?<=[a-z])\d+(?=\D*$)"),  # joined to the name, as in anna1
)
_MOST_RUNS = 12  # A label with more values than this may well number people.
_FEWEST_PEOPLE = 4  # Fewer names than this before an unclear label may be those of groups.


@dataclass(frozen=True)
class Repeats:
    """Names that are probably fewer people."""

    people: dict[str, list[str]]  # every name, under what is left of it without its labels
    labels: tuple[re.Pattern[str], ...]

    def note(self, advice: str) -> Note:
        """Return the warning, which ends with the advice."""
        example = next(names for names in self.people.values() if len(names) > 1)
        n_names = sum(len(names) for names in self.people.values())
        return Note(
            f"Names such as {listing(example, 3)} look like recordings of one person, so the "
            f"{n_names} people counted may be only {len(self.people)}. {advice}",
            "people",
        )


def find_repeats(groups: Mapping[str, str | None]) -> Repeats | None:
    """Return who the names probably belong to, or None if each seems to be another person's.

    `groups` has every name, with its group if that is known.
    """
    names = sorted(groups)
    labels = [_CLEAR_LABEL]
    for label in (_DATE_LABEL, *_WORD_LABELS, *_BARE_LABELS, *_WEAK_LABELS):
        if _numbers_runs(label, {hide(name, labels): groups[name] for name in names}):
            labels.append(label)
    people = _by_stem(names, labels)
    return Repeats(people, tuple(labels)) if len(people) < len(names) else None


def repeats_note(names: Iterable[str], groups: Iterable[str | None] | None = None) -> Note | None:
    """Return a warning if the names of people look like runs, where no pattern could help.

    `groups` has the group of each name, where that is known.
    """
    repeats = find_repeats(
        dict.fromkeys(names) if groups is None else dict(zip(names, groups, strict=True))
    )
    if repeats is None:
        return None
    return repeats.note("If so, give each recording its person, or a table with a column 'person'.")


def is_run_label(text: str) -> bool:
    """Tell whether a text, such as run1, clearly names a run or a session and nothing else."""
    return _CLEAR_LABEL.fullmatch(text) is not None


def hide(name: str, labels: Sequence[re.Pattern[str]]) -> str:
    """Overwrite the labels in a name, and leave the rest of it in place."""
    for label in labels:
        name = label.sub(lambda found: HIDDEN * len(found[0]), name)
    return name


def _stem(name: str, labels: Sequence[re.Pattern[str]]) -> str:
    """Return the words of a name that are no labels."""
    words = re.split(f"[{re.escape(SEPARATORS + HIDDEN)}]", hide(name, labels).casefold())
    return " ".join(word for word in words if word)


def _by_stem(names: Iterable[str], labels: Sequence[re.Pattern[str]]) -> dict[str, list[str]]:
    people = defaultdict(list)
    for name in names:
        # A name that is only a label, such as trial01, is all that tells its person apart.
        people[_stem(name, labels) or name].append(name)
    return dict(people)


def _numbers_runs(label: re.Pattern[str], groups: Mapping[str, str | None]) -> bool:
    """Tell whether an unclear label counts each person's recordings, and not the people.

    `groups` goes by the names, in which the labels that were recognized before this one are hidden.
    """
    values = {found[0].casefold() for name in groups for found in label.finditer(name)}
    distinct = {_stem(name, []): name for name in groups}
    people = _by_stem(distinct.values(), [label])
    repeated = {stem: own for stem, own in people.items() if len(own) > 1}
    if not repeated or len(people) < 2:
        return False
    if repeated.keys() & {_stem(group, []) for group in groups.values() if group}:
        return False
    if label in _WEAK_LABELS:
        # With s1_p01 in one group and s2_p01 in the other, the label numbers the groups.
        in_one_group = all(len({groups[name] for name in own}) == 1 for own in repeated.values())
        return in_one_group and _are_many_people(people, len(values))
    # Different people have runs of the same numbers. Many runs are believable only with a word.
    recurs = len(repeated) == 1 or len(values) < sum(len(own) for own in repeated.values())
    is_short_series = len(values) <= _MOST_RUNS or label in _WORD_LABELS
    could_be_runs = label is _DATE_LABEL or (recurs and is_short_series)
    if could_be_runs and all(_NAMES_A_PERSON.search(stem) for stem in repeated):
        return True
    # Everyone may have other dates, so their number says nothing.
    return _are_many_people(people, n_runs=0 if label is _DATE_LABEL else len(values))


def _are_many_people(people: Mapping[str, list[str]], n_runs: int) -> bool:
    """Tell whether most of the names recur, and are too many to be those of groups or sites."""
    repeated = [stem for stem, own in people.items() if len(own) > 1]
    if any(_NAMES_A_SET.search(stem) for stem in repeated):
        return False
    most_repeat = 2 * len(repeated) >= len(people)
    return most_repeat and len(repeated) > n_runs and len(repeated) >= _FEWEST_PEOPLE
