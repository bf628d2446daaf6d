"""Take fields such as group and person from the end of each path."""

import os
import re
from collections.abc import Mapping, Sequence

from .._errors import InputError, listing, printable
from .._notes import Note
from ._cells import tidy
from ._repeats import is_run_label

_EXAMPLE = "as in '{group}/{person}.mat' or '{person}_{group}.edf'"
_TOKEN = re.compile(r"(\{[^{}]*\}|\*+)")
_SUFFIX = re.compile(r"(\.[a-z]\w*)(\.gz)?$", re.IGNORECASE)
# This field is a person's name that is only unique within the person's group.
PERSON_IN_GROUP = "person_in_group"
_NAME_FIELDS = ("group", "person", PERSON_IN_GROUP)

_FieldsByFile = dict[object, dict[str, str]]


class Pattern:
    """The end of a path, with ``{fields}``, ``*`` and ``?`` that each stay within one name."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._tokens = split_pattern(text)
        self._check()
        # Where a name can be divided in several ways, these two give its first field the most
        # and the least.
        self._greedy = self._compile(field="[^/]+")
        self._lazy = self._compile(field="[^/]+?")

    def matches(self, path: object) -> bool:
        """Tell whether a path ends as the pattern says."""
        return _read(self._greedy, path) is not None

    def fields(
        self, paths: Mapping[str, Sequence[object]]
    ) -> tuple[dict[str, dict[str, str]], list[str]]:
        """Return each field's value by subject, and notes, given each subject's matching paths."""
        files = [path for own in paths.values() for path in own]
        by_file, notes = self._divide(files)
        columns = {
            name: {
                subject: _one_value(name, subject, {by_file[path][name] for path in own})
                for subject, own in paths.items()
            }
            for name in by_file[files[0]]
        }
        if PERSON_IN_GROUP in columns:
            columns["person"] = {
                subject: f"{columns['group'][subject]}_{name}"
                for subject, name in columns.pop(PERSON_IN_GROUP).items()
            }
        return columns, [Note(text, "groups") for text in notes]

    def _divide(self, files: Sequence[object]) -> tuple[_FieldsByFile, list[str]]:
        """Return each file's fields, with a note if the pattern fits in more than one way."""
        greedy = {path: _read(self._greedy, path) or {} for path in files}
        lazy = {path: _read(self._lazy, path) or {} for path in files}
        best = min(greedy, lazy, key=_implausibility)
        unsure = [path for path in files if greedy[path] != lazy[path]]
        if not unsure:
            return best, []
        values = listing(f"{name} {value!r}" for name, value in best[unsure[0]].items())
        note = (
            f"The pattern fits {len(unsure)} of the paths in more than one way. {unsure[0]} "
            f"is read as {values}. If that is wrong, spell out more of the name."
        )
        return best, [note]

    def _check(self) -> None:
        literals, slots = self._tokens[::2], self._tokens[1::2]
        names = [slot[1:-1].strip() for slot in slots if slot.startswith("{")]
        if any("{" in literal or "}" in literal for literal in literals):
            problem = "has a brace without its partner. Put each field between { and }"
        elif not names:
            problem = "has no field. Put quotes around it, and name what the paths hold"
        elif bad := [name for name in names if not name.isidentifier()]:
            problem = f"has the field {{{bad[0]}}}. Name a field with letters, digits and _"
        elif not all(literals[1:-1]):
            problem = "has two fields with nothing between them. Give the text that divides them"
        elif PERSON_IN_GROUP in names and "group" not in map(str.lower, names):
            problem = f"has {{{PERSON_IN_GROUP}}}, and so needs {{group}} too"
        else:
            return
        raise InputError(f"The pattern {self.text!r} {problem}, {_EXAMPLE}.")

    def _compile(self, field: str) -> re.Pattern[str]:
        parts, seen = [], set()
        for token in self._tokens:
            if token.startswith("{"):
                name = token[1:-1].strip()
                name = name.lower() if name.lower() in _NAME_FIELDS else name
                parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>{field})")
                seen.add(name)
            elif token.startswith("*"):
                parts.append("[^/]*")
            else:
                parts.append(re.escape(token).replace(r"\?", "[^/]"))
        return re.compile(rf"(?:^|/){''.join(parts)}\Z", re.IGNORECASE)


def split_pattern(text: str) -> list[str]:
    """Return a pattern's tokens, which alternate between plain text and a field or a star."""
    # Any folders may come before the pattern and any suffix after it, so ./, **/ and .* add
    # nothing.
    plain = re.sub(r"^(\.?/|\*\*/)+|/+$|\.\*$", "", tidy(text).replace("\\", "/"))
    return _TOKEN.split(plain)


def _read(regex: re.Pattern[str], path: object) -> dict[str, str] | None:
    text = tidy(printable(str(path))).replace(os.sep, "/")
    # A pattern may leave out the suffix, which then is no part of its last field.
    found = regex.search(_SUFFIX.sub("", text)) or regex.search(text)
    return found.groupdict() if found else None


def _implausibility(by_file: _FieldsByFile) -> tuple[bool, int]:
    """Rank a way to divide the names, the likeliest lowest.

    Nobody is called run1. Beyond that, in s_01_rest or s01_eyes_open the true division is the one
    whose parts recur.
    """
    person_is_a_run = all(is_run_label(fields.get("person", "")) for fields in by_file.values())
    values = {item for fields in by_file.values() for item in fields.items()}
    return person_is_a_run, len(values)


def _one_value(field: str, subject: str, values: set[str]) -> str:
    """Return the value that all of a subject's files give a field, or else nothing."""
    if len(values) == 1:
        return next(iter(values))
    if field in _NAME_FIELDS:
        raise InputError(
            f"The pattern gives the files of {subject} more than one {field}: "
            f"{listing(sorted(values))}. They are one subject; to compare its tasks, sessions "
            "or conditions, use --within."
        )
    return ""
