"""The errors raised for bad input."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file and the cause, and says what to do."""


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
