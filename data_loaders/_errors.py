"""The errors raised for bad input."""

import re
from collections.abc import Iterable

from ._notes import Note

# Python keeps the bytes of a file name that it cannot decode as these code points.
_UNDECODED = r"[\ud800-\udfff]"


class InputError(ValueError):
    """Bad input. The message names the file and the cause, and says what to do."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(printable(arg) if isinstance(arg, str) else arg for arg in args))


class UnknownSubjectError(InputError, KeyError):
    """A subject that the cohort does not hold."""

    def __str__(self) -> str:
        # KeyError would print the message in quotes.
        return str(self.args[0])


class UnreadableError(InputError):
    """Why one file is unusable. The caller knows the file's name, and adds it."""


def listing(items: Iterable[object], most: int = 12, separator: str = ", ") -> str:
    """Join items for a message, counting those beyond the first ``most``."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return separator.join(words[:most]) + rest


def describe_error(error: Exception) -> str:
    """Return a library's message on one line and without a full stop, to quote in our own."""
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def printable(text: str) -> str:
    """Write the bytes of a file name that are not UTF-8 as a web address does: ``Ren%E9``."""
    if not re.search(_UNDECODED, text):
        return text
    clean = re.sub(_UNDECODED, lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", text)
    return Note(clean, text.kind) if isinstance(text, Note) else clean
