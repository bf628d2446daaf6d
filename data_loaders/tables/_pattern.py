"""Take fields such as group and person from the end of each path."""

import os
import re
from collections.abc import Mapping, Sequence

from .._errors import InputError, listing, printable
from .._notes import Note
from ._cells import tidy

_EXAMPLE = "as in '{group}/{person}.mat' or '{person}_{group}.edf'"
_TOKEN = re.compile(r"(\{[^{}]*\}|\*+)")
_SUFFIX = re.compile(r"(\.[a-z]\w*)(\.gz)?$", re.IGNORECASE)
_PERSON_LIKE = ("subject", "sub", "subj", "participant", "id", "patient", "name")


class Pattern:
    """The end of a path, with ``{fields}`` and ``*`` that each stay within one name."""

    def __init__(self, text: str) -> None:
        self.text = text
        # Any suffix is allowed anyway.
        plain = re.sub(r"^(\.?/|\*\*/)+|/+$|\.\*$", "", tidy(text).replace("\\", "/"))
        self._tokens = _TOKEN.split(plain)
        self._check()
        self._readings = [self._compile("+"), self._compile("+?")]

    def matches(self, path: object) -> bool:
        """Tell whether a path ends as the pattern says."""
        return self._read(self._readings[0], path) is not None

    def fields(
        self, paths: Mapping[str, Sequence[object]]
    ) -> tuple[dict[str, dict[str, str]], list[str]]:
        """Return each field's value by subject, and notes, given each subject's matching paths."""
        files = [path for own in paths.values() for path in own]
        readings = [{f: self._read(regex, f) or {} for f in files} for regex in self._readings]
        # In s_01_rest or s01_eyes_open, the true division is the one whose parts recur.
        best, other = sorted(
            readings, key=lambda r: len({i for v in r.values() for i in v.items()})
        )
        notes = []
        if unsure := [path for path in files if best[path] != other[path]]:
            values = listing(f"{name} {value!r}" for name, value in best[unsure[0]].items())
            notes.append(
                f"The pattern fits {len(unsure)} of the paths in more than one way. {unsure[0]} "
                f"is read as {values}. If that is wrong, spell out more of the name."
            )
        columns: dict[str, dict[str, str]] = {name: {} for name in best[files[0]]}
        for name, column in columns.items():
            for subject, own in paths.items():
                found = sorted({best[path][name] for path in own})
                if len(found) > 1 and name in ("group", "person"):
                    raise InputError(
                        f"The pattern gives the files of {subject} more than one {name}: "
                        f"{listing(found)}. They are one subject; to compare its tasks, sessions "
                        "or conditions, use --within."
                    )
                column[subject] = found[0] if len(found) == 1 else ""
        for name, column in columns.items():
            repeats = len(set(column.values())) < len(column)
            if "person" not in columns and name.casefold() in _PERSON_LIKE and repeats:
                notes.append(
                    f"Recordings share the pattern's {{{name}}}, yet count as different people. "
                    "If they are one person's, call the field {person}."
                )
        return columns, [Note(text, "groups") for text in notes]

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
        else:
            return
        raise InputError(f"The pattern {self.text!r} {problem}, {_EXAMPLE}.")

    def _compile(self, repeat: str) -> re.Pattern[str]:
        parts, seen = [], set()
        for token in self._tokens:
            if token.startswith("{"):
                name = token[1:-1].strip()
                name = name.lower() if name.lower() in ("group", "person") else name
                parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]{repeat})")
                seen.add(name)
            elif token.startswith("*"):
                parts.append("[^/]*")
            else:
                parts.append(re.escape(token))
        return re.compile(rf"(?:^|/){''.join(parts)}\Z", re.IGNORECASE)

    def _read(self, regex: re.Pattern[str], path: object) -> dict[str, str] | None:
        text = tidy(printable(str(path))).replace(os.sep, "/")
        # A pattern may leave out the suffix, which then is no part of its last field.
        found = regex.search(_SUFFIX.sub("", text)) or regex.search(text)
        return found.groupdict() if found else None
