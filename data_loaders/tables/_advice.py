"""Warn when recordings that count as different people seem to be one person's.

The warning gives the pattern that would count them rightly. Each pattern that is advised has
first been tried on the cohort's own paths.
"""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from os.path import commonprefix
from string import ascii_letters, digits

from .._cohort import Source
from .._errors import InputError
from .._notes import Note
from ._pattern import PERSON_IN_GROUP, Pattern, split_pattern
from ._repeats import HIDDEN, SEPARATORS, Repeats, find_repeats, hide

# A pattern's field with one of these names was probably meant to be {person}.
_PERSON_LIKE = ("subject", "sub", "subj", "participant", "id", "patient", "name")
_PERSON_FIELDS = ("person", PERSON_IN_GROUP)
_FOLDERS_TRIED = 3  # A person's name is looked for this far above what the pattern describes.
_USE_A_TABLE = "If so, say whose each file is in a column 'person' of a --groups table."

Files = Mapping[str, Sequence[object]]  # by subject


def notes_on_people(sources: Sequence[Source], pattern: Pattern | None) -> list[Note]:
    """Return a warning if the names or the pattern suggest fewer people than are counted."""
    if any(_has_person_from_table(source) for source in sources):
        return []
    names = {source.subject: source.person or source.subject for source in sources}
    repeats = find_repeats({names[source.subject]: source.group for source in sources})
    if repeats is None:
        return _notes_on_misnamed_field(sources, pattern)
    stems = {name: stem for stem, own in repeats.people.items() for name in own}
    people = {subject: stems[name] for subject, name in names.items()}
    files = {source.subject: source.files for source in sources}
    for text in _candidates(pattern, files, repeats):
        if _tells_people_apart(text, files, people, pattern):
            return [repeats.note(f"If so, give --pattern {shlex.quote(text)}")]
    return [repeats.note(_USE_A_TABLE)]


def _has_person_from_table(source: Source) -> bool:
    """Tell whether a table gave a subject a person that its name and its path do not."""
    without_table = {source.subject.casefold(), source.fields.get("person", "").casefold()}
    return source.person is not None and source.person.casefold() not in without_table


def _notes_on_misnamed_field(sources: Sequence[Source], pattern: Pattern | None) -> list[Note]:
    if pattern is None or "person" in sources[0].fields:
        return []
    for field in sources[0].fields:
        values = {source.fields[field] for source in sources}
        if field.casefold() in _PERSON_LIKE and len(values) < len(sources):
            better = pattern.text.replace(f"{{{field}}}", "{person}")
            text = (
                f"Some recordings share their {{{field}}}, yet count as different people. "
                f"If they are one person's, give --pattern {shlex.quote(better)}"
            )
            return [Note(text, "people")]
    return []


def _candidates(pattern: Pattern | None, files: Files, repeats: Repeats) -> Iterator[str]:
    """Yield patterns that take the person from some part of the path, less any run's label."""
    for before, after in _places_for_person(pattern.text if pattern else "*"):
        fields = _fields(f"{before}{{person}}{after}", files)
        if fields is None:
            continue
        around = _around_person(list(fields["person"].values()), repeats)
        if around is not None:
            lead, trail = around
            # Where a star leaves open how a name divides, a field may settle it.
            for ending in (trail, trail.replace("*", "{run}")):
                for field in _PERSON_FIELDS:
                    yield f"{before}{lead}{{{field}}}{ending}{after}"


def _places_for_person(text: str) -> Iterator[tuple[str, str]]:
    """Yield the pattern's text before and after each place where the person could stand."""
    tokens = split_pattern(text)
    own = [at for at, token in enumerate(tokens) if _field_name(token) in _PERSON_FIELDS]
    misnamed = [at for at, token in enumerate(tokens) if _field_name(token) in _PERSON_LIKE]
    stars = [at for at, token in enumerate(tokens) if token.startswith("*")]
    for at in own:
        tokens[at] = "*"
    for at in own + misnamed + stars[::-1]:
        yield "".join(tokens[:at]), "".join(tokens[at + 1 :])
    for n_between in range(_FOLDERS_TRIED):
        yield "", "/" + "*/" * n_between + "".join(tokens)


def _field_name(token: str) -> str | None:
    return token.strip("{ }").casefold() if token.startswith("{") else None


def _around_person(texts: list[str], repeats: Repeats) -> tuple[str, str] | None:
    """Return the patterns for what comes before and after the person's name in these texts."""
    edge = f"[^{re.escape(SEPARATORS + HIDDEN)}]"
    unlabelled = re.compile(f"{edge}(?:[^{HIDDEN}]*{edge})?")
    pieces = [list(unlabelled.finditer(hide(text, repeats.labels))) for text in texts]
    if not all(pieces):
        return None
    # Labels may cut a name into several pieces. The person is the piece that varies most.
    names = max(zip(*pieces, strict=False), key=lambda found: len({piece[0] for piece in found}))
    leads = [text[: name.start()] for text, name in zip(texts, names, strict=True)]
    trails = [text[name.end() :] for text, name in zip(texts, names, strict=True)]
    # What leads up to the name is described from its end, which is next to the name.
    lead = _wildcard_for([text[::-1] for text in leads])[::-1]
    return lead, _wildcard_for(trails)


def _wildcard_for(texts: list[str]) -> str:
    """Return a pattern for all the texts: how they all begin, and a wildcard for the rest."""
    if len(set(texts)) == 1:
        return texts[0]
    if all(len(text) == 1 for text in texts):
        return "?"
    start = commonprefix([text.lower() for text in texts])  # noqa: RUF071
    # A shared start must not end within a word or a number, as that of _pre and _post would.
    if any(text[len(start) : len(start) + 1].isalpha() for text in texts):
        start = start.rstrip(ascii_letters)
    return texts[0][: len(start.rstrip(digits))] + "*"


def _tells_people_apart(
    text: str, files: Files, people: Mapping[str, str], earlier: Pattern | None
) -> bool:
    """Tell whether a pattern gives exactly these people, and the same groups as before."""
    fields = _fields(text, files)
    if fields is None:
        return False
    if earlier is not None and fields.get("group") != earlier.fields(files)[0].get("group"):
        return False
    pairs = {(people[subject], name.casefold()) for subject, name in fields["person"].items()}
    expected, found = zip(*pairs, strict=True)
    return len(pairs) == len(set(expected)) == len(set(found))


def _fields(text: str, files: Files) -> dict[str, dict[str, str]] | None:
    """Return a pattern's fields by subject, or None unless it fits every file."""
    try:
        pattern = Pattern(text)
        if all(pattern.matches(path) for own in files.values() for path in own):
            return pattern.fields(files)[0]
    except InputError:
        pass
    return None
